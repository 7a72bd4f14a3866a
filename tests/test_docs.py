"""What `help()` says of each public name, and the pages that the manual generates."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest

import skygrids as sg
from skygrids.grids import registry
from skygrids.testing import check_pixelization

ROOT = Path(__file__).parent.parent
MOST_LINES = 20
PUBLIC = {name: getattr(sg, name) for name in sg.__all__}
PUBLIC["testing.check_pixelization"] = check_pixelization
PUBLIC |= {
    f"Pixelization.{name}": member
    for name, member in vars(sg.Pixelization).items()
    if inspect.isfunction(member) and not name.startswith("_")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_REGISTERED", {})
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    own_name = name.rpartition(".")[2]
    assert any(own_name in step.source for step in example.examples)
    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("name", PUBLIC)
def test_help_is_short_and_mentions_every_argument(name):
    text = inspect.cleandoc(PUBLIC[name].__doc__)
    prose = text.partition(">>>")[0]
    mentioned = {re.match(r"\w*", quoted)[0] for quoted in re.findall(r"`([^`]+)`", prose)}
    arguments = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert not arguments - mentioned
    assert len(text.splitlines()) <= MOST_LINES


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(ROOT / "docs/_ext/generated.py"))


def test_the_reference_lists_every_public_name(pages):
    listed = re.findall(r":: skygrids\.([\w.]+)", pages["api"]())
    assert sorted(listed) == sorted([*sg.__all__, "testing.check_pixelization"])


def test_the_commands_page_has_every_command_and_flag(pages, cli):
    from skygrids.cli import app

    text = pages["commands"]()
    for command in app.registered_commands:
        name = command.callback.__name__
        section = text.partition(f"## skygrids {name}\n")[2].partition("\n## ")[0]
        flags = set(re.findall(r"--[a-z][a-z-]*", cli(name, "--help").output)) - {"--help"}
        assert section and all(flag in section for flag in flags), name


def test_the_gallery_shows_every_figure_under_its_experiment(pages):
    sections = pages["gallery"]().split("\n## ")
    for figure in ROOT.glob("figures/**/*.png"):
        experiment = "paper" if figure.parent == ROOT / "figures" else figure.parent.name
        (section,) = [text for text in sections if figure.relative_to(ROOT).as_posix() in text]
        assert f"experiments/{experiment}.toml" in section
