"""Starting a long run, waiting for it, and reading what it wrote."""

import csv
import subprocess
import sys
import time
from pathlib import Path

from skygrids.runner import store


def read_rows(folder="skygrids-results"):
    with open(Path(folder) / "results.csv", encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


LONG = """
schemes = ["icosahedron", "quadcube", "healpix"]
npix = {from = 1e3, to = 1.5e6, count = 6}
metrics = ["covering_radius", "bandlimit"]
figures = []
"""


def entries(folder="out"):
    """Each stored result's inode, which a rewrite changes."""
    return {path.name: path.stat().st_ino for path in Path(folder, store.FOLDER).glob("*-*.json")}


def start(folder, *options, **keywords):
    Path(folder.parent, "long.toml").write_text(LONG)
    command = [sys.executable, "-m", "skygrids", "run", "long.toml", "--out", folder.name, *options]
    return subprocess.Popen(
        command, cwd=folder.parent, stderr=subprocess.PIPE, text=True, **keywords
    )


def finish(process, status=0):
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == status and "Traceback" not in errors, errors
    return errors


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
