"""CONTRIBUTING's examples, followed to the letter in a copy of the package."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import skygrids as sg
from helpers.paths import ROOT
from skygrids.support import kernel_cache

pytestmark = pytest.mark.slow

PAGE = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
STEPS = re.findall(r"^```python\n# (\S+\.py)(?:, (.*))?\n((?s:.*?))^```", PAGE, re.M)


def line_for(text, place):
    """Where to insert: before the first import, or before the line that closes a table."""
    for node in ast.parse(text).body:
        if place == "among the imports" and isinstance(node, ast.Import | ast.ImportFrom):
            return node.lineno - 1
        if isinstance(node, ast.Assign) and place == f"in {ast.unparse(node.targets[0])}":
            return node.end_lineno - 1
    raise AssertionError(f"no such place: {place}")


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "skygrids", folder / "skygrids", ignore=ignored)
    for name, place, code in STEPS:
        if place:
            lines = (folder / name).read_text(encoding="utf-8").splitlines(keepends=True)
            lines.insert(line_for("".join(lines), place), code)
            code = "".join(lines)
        (folder / name).write_text(code, encoding="utf-8")
    settings = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(kernel_cache._root().parent)}

    def run(*words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(
            command, cwd=folder, env=os.environ | settings, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_command_uses_the_new_scheme_metric_and_figure(python, tmp_path):
    (command,) = re.findall(r"`skygrids (compare bands [^`]*)`", PAGE)
    python("-m", "skygrids", *shlex.split(command), "--out", tmp_path)
    assert (tmp_path / "polar.png").read_bytes().startswith(b"\x89PNG")
    assert "Polar share × N |" in (tmp_path / "results.md").read_text(encoding="utf-8")
    assert r"$\times$~$N$" in (tmp_path / "results.tex").read_text(encoding="utf-8")
    assert "bands:9" in (tmp_path / "results.csv").read_text(encoding="utf-8")
    shown = python("-m", "skygrids", "measure", "healpix:4", "--metrics", "polar_share")
    inside = (sg.Healpix(4).centers()[:, 2] > 0.75**0.5).sum()
    assert f"{inside / 192:.4f} / N" in shown


def test_the_new_scheme_keeps_the_contract_and_serves_every_metric(python, tmp_path):
    script = """if True:
        import numpy as np, skygrids as sg
        from skygrids.metrics.catalogue import GRID_METRICS
        for rings in (2, 3, 8, 21):
            grid = sg.grid(f"bands:{rings}")
            sg.testing.check_pixelization(grid)
            ours, bare = (sg.measure(g, GRID_METRICS) for g in (grid, sg.PointSet(grid.centers())))
            assert np.isclose(ours.covering_radius, bare.covering_radius, 1e-12, 0)
            assert ours.weights == "equal" and ours.bandlimit == bare.bandlimit
            shared = sg.overlaps(grid, "healpix:2").sum(axis=0)
            assert np.allclose(shared, sg.pixel_areas(grid, "native"), 1e-6, 0)
    """
    python("-c", script)
    old = shutil.copytree(ROOT / "tests/fixtures/run-format-1", tmp_path / "run")
    opened = (
        f"import skygrids; print(skygrids.load_results({str(old)!r})['polar_share'].mask.all())"
    )
    assert python("-c", opened) == "True\n"
