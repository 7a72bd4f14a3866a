"""Full disks, and outputs that cannot be written."""

import contextlib
import errno
import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from helpers.processes import linux
from skygrids import comparison
from skygrids.formats import export, files, maps
from skygrids.maps import regrid
from skygrids.placement import improve
from skygrids.runner.tasks import Task

GRID = sg.Healpix(4)
SKY = sg.SkyMap(GRID, np.random.default_rng(0).normal(size=GRID.npix))
COMPARE = ["compare", "healpix:2", "--figures", "none", "--metrics", "covering_radius", "--out"]


@contextlib.contextmanager
def room_for(size):
    """A limit on file size fails a write partway, as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


WRITES = [["export", "healpix:4", f"out{suffix}"] for suffix in export._WRITERS]
WRITES += [["convert", "in.fits", "--to", "healpix:8", f"out.fits{end}"] for end in ("", ".gz")]
WRITES += [["plot", "in.fits", "--out", f"out.{kind}"] for kind in ("png", "pdf")]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("words", WRITES, ids=lambda words: f"{words[0]} {words[-1]}")
def test_a_disk_that_fills_at_any_byte_keeps_the_old_file(cli, monkeypatch, words):
    monkeypatch.delattr(os, "posix_fallocate", raising=False)  # it fills after the first check
    sg.write_map("in.fits", SKY)
    cli(*words)
    out = Path(words[-1])
    size = out.stat().st_size
    out.write_bytes(b"old")
    for room in [size - 100] if words[0] == "plot" else [*range(1, size, size // 7), size - 1]:
        with room_for(room):
            result = cli(*words, "--overwrite", status=1)
        assert f"{out}: File too large; make room" in result.stderr
        assert out.read_bytes() == b"old" and sorted(os.listdir()) == ["in.fits", out.name]


@pytest.mark.slow
@pytest.mark.parametrize(
    "words", [["schemes"], ["measure", "healpix:1", "--metrics", "separation", "--json"]]
)
@pytest.mark.usefixtures("children_without_coverage")
def test_printing_to_a_full_disk(tmp_path, words):
    with open(tmp_path / "printed", "w") as printed, room_for(10):
        done = subprocess.run(
            [sys.executable, "-B", "-m", "skygrids", *words],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
        )
    assert done.returncode == 1 and done.stderr.endswith("make room, then repeat the command\n")


@pytest.fixture
def no_work(cli, monkeypatch):
    sg.write_map("in.fits", SKY)
    cli(*COMPARE, "old")
    steps = [(improve, "improve"), (export, "quadrature_weights"), (regrid, "regrid")]
    for owner, name in [*steps, (Task, "compute"), (comparison, "write_outputs")]:
        monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail("the work began"))


COMMANDS = [
    ["optimize", "500", "old/a.csv"],
    ["export", "healpix:8", "old/a.npy"],
    ["convert", "in.fits", "--to", "healpix:8", "old/a.fits"],
    ["plot", "in.fits", "--out", "old/a.png"],
    [*COMPARE[:1], "ivea:2", *COMPARE[2:], "old"],
    ["plot", "old"],
]


@pytest.mark.slow
@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_folder_that_takes_no_file_is_found_before_the_work(cli, no_work, monkeypatch, words):
    def guarded(path, flags, *rest, usual=os.open):  # a mode would not stop root
        if flags & os.O_CREAT and Path(path).parent.name == "old":
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
        return usual(path, flags, *rest)

    monkeypatch.setattr(maps, "read_fields", lambda *_: pytest.fail("the work began"))
    with room_for(0):
        assert "make room" in cli(*words, status=1).stderr
    monkeypatch.setattr(os, "open", guarded)
    shown = cli(*words, status=2).stderr
    assert "Permission denied" in shown and files.TEMPORARY_SUFFIX not in shown


@linux
@pytest.mark.parametrize("words", COMMANDS[:3], ids=" ".join)
def test_too_little_room_is_found_before_the_work(cli, no_work, words):
    with room_for(5000):
        assert "make room" in cli(*words, status=1).stderr
    assert not list(Path("old").glob(".*"))


def test_other_hopeless_outputs_are_found_before_the_search(cli, no_work, monkeypatch):
    Path("lost.csv").symlink_to("absent/a.csv")
    assert "No such file" in cli("optimize", 9, "lost.csv", "--overwrite", status=2).stderr
    assert "too long" in cli("optimize", 9, "a" * 300 + ".csv", status=2).stderr
    monkeypatch.setattr(export, "MOST_CELLS", 8)
    assert "GeoJSON is limited" in cli("optimize", 9, "a.geojson", status=2).stderr
    Path().chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert "not permitted" in cli("optimize", 9, "in.fits", "--overwrite", status=2).stderr
