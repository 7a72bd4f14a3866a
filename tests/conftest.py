import contextlib
import os
import subprocess

import numpy as np
import pytest
from hypothesis import settings

from helpers.paths import ROOT

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

SECONDS_TO_SAVE = 2


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference values and real files in ../shared are absent")
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(1996)


@pytest.fixture
def directions(rng):
    def draw(count):
        vectors = rng.normal(size=(count, 3))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    return draw


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder, and require its exit status."""
    from typer.testing import CliRunner

    from skygrids.cli import app

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def read(tmp_path):
    """Read points from a file with that content."""
    import skygrids as sg

    def read(content, **options):
        path = tmp_path / "points.fits"  # extensions lie
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sg.read_points(path, **options)

    return read


@pytest.fixture
def grid(request):
    """One of the awkward grids, by its name."""
    from helpers import awkward

    return awkward.named(request.param)


@pytest.fixture(scope="session", autouse=True)
def confined_children_save_their_coverage():
    """They are killed as soon as they have answered, which is before they have written it."""
    from skygrids.support import confinement
    from skygrids.support.errors import InputError

    def converse_and_wait(child, *arguments, converse=confinement._converse):
        try:
            result = converse(child, *arguments)
        except (InputError, RuntimeError):
            with contextlib.suppress(subprocess.TimeoutExpired):  # it still awaits an answer
                child.wait(SECONDS_TO_SAVE)
            raise
        child.wait()
        return result

    with pytest.MonkeyPatch.context() as patch:
        if "COVERAGE_RUN" in os.environ:
            patch.setattr(confinement, "_converse", converse_and_wait)
        yield


@pytest.fixture
def children_without_coverage(monkeypatch):
    """For a child that has no room to write it."""
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)
