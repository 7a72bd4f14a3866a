"""Compiled kernels on disk are never stale, and nothing depends on their being there."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skygrids as sg

# `normalize` is a kernel that inlines `fma` from another module.
SCRIPT = """
import numpy as np
from skygrids.sphere import vectors
from skygrids.support import progress
class Listener(progress.Listener):
    def compiling(self):
        self.compiled = True
listener, rows = Listener(), np.array([[3.0], [0.0], [4.0]])
with progress.listening(listener):
    vectors.normalize(*rows)
print(round(rows[0, 0], 3), hasattr(listener, "compiled"))
"""


@pytest.fixture
def run(tmp_path):
    """Run the script on a copy of the package, with a cache of its own."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(sg.__file__).parent, tmp_path / "skygrids", ignore=ignored)

    def run(largest_file=None, script=SCRIPT, **environment):
        def limit():
            if largest_file:
                resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        environment = {
            "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
            "PYTHONDONTWRITEBYTECODE": "1",
        } | environment
        command = [sys.executable, "-c", script]
        return subprocess.check_output(
            command, cwd=tmp_path, env=os.environ | environment, preexec_fn=limit, text=True
        ).strip()

    return run


def test_the_cache_is_used_and_survives_damage(run, tmp_path):
    assert [run(), run()] == ["0.6 True", "0.6 False"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:50])
    assert [run(), run()] == ["0.6 True", "0.6 False"]


def test_an_edit_to_inlined_code_counts_though_its_write_fails(run, tmp_path):
    run()
    inlined = tmp_path / "skygrids/support/arithmetic.py"
    inlined.write_text(inlined.read_text().replace("multiply_add(a, b, c), 3", "c, 3"))
    assert [run(largest_file=4000), run(), run()] == ["0.75 True", "0.75 True", "0.75 False"]


def test_unlike_processors_keep_their_own_code(run):
    other = {"NUMBA_CPU_NAME": "generic"}
    assert [run(), run(**other), run(), run(**other)] == ["0.6 True"] * 2 + ["0.6 False"] * 2


def test_kernels_work_where_no_cache_can_be_written(run, tmp_path):
    """Permissions do not stop root, so a file stands where each folder would."""
    for blocked in ("cache", "skygrids/__pycache__"):
        (tmp_path / blocked).touch()
    assert run(XDG_CACHE_HOME=str(tmp_path / "cache")) == "0.6 True"
    assert not list(tmp_path.rglob("*.nb?"))


def test_kernels_run_as_python_for_debugging(run):
    specs = [
        "icosahedron:4",
        "ivea:1",
        "cobe:side=5",
        "cobe:2,projection=qsc",
        "healpix:3",
        "fibonacci:9",
    ]
    script = f"""
import skygrids as sg
for g in map(sg.grid, {specs}):
    print(sg.covering_radius(g), sg.sobolev_error(g), g.vec2pix(0.1, 0.2, 0.4), g.nearest(1, 2, 4))
"""
    lines = run(
        script=script, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning"
    ).splitlines()
    for grid, line in zip(map(sg.grid, specs), lines, strict=True):
        expected = (
            sg.covering_radius(grid),
            sg.sobolev_error(grid),
            grid.vec2pix(1, 2, 4),
            grid.nearest(1, 2, 4),
        )
        assert [*map(float, line.split())] == pytest.approx(expected, rel=1e-10)
