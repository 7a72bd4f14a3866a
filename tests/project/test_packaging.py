"""The built wheel, and the bounds on dependencies."""

import runpy
import subprocess
import sys
import tomllib
import zipfile

import pytest

from helpers.paths import ROOT


def test_the_oldest_versions_are_the_declared_bounds():
    oldest = runpy.run_path(str(ROOT / "tools/oldest_requirements.py"))["oldest"]
    extras = {"x": ["b[c]>=2.1,<3"], "dev": ["pytest"]}
    project = {"dependencies": ["a>=1"], "optional-dependencies": extras}
    assert oldest(project) == ["a==1", "b==2.1"]
    with pytest.raises(SystemExit, match="lower bound"):
        oldest(project | {"dependencies": ["a"]})
    assert oldest(tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"])


@pytest.mark.slow
def test_the_wheel_holds_the_whole_package(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    files = (path for path in (ROOT / "skygrids").rglob("*.*") if "__pycache__" not in path.parts)
    assert {path.relative_to(ROOT).as_posix() for path in files} <= packed
