"""How commands fail, what reaches the terminal, and what the dependencies promise."""

import io
import os
import runpy
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest

from skygrids.cli import console, streams
from skygrids.formats.files import naming
from skygrids.grids import registry
from skygrids.runner import plan
from skygrids.runner.experiment import Experiment, GridEntry, SkySettings, make_experiment
from skygrids.runner.toml_file import read_toml
from skygrids.support import checks, progress
from skygrids.support.errors import BadInput, RunError

ROOT = Path(__file__).parent.parent
CONTROLS = "\x1b]0;x\x07\x9b\r\u202e\u2066"
SPELLED = r"\x1b]0;x\x07\x9b\r\u202e\u2066"


@pytest.fixture
def running(cli, monkeypatch):
    """Run a command whose work is the given function."""
    monkeypatch.delenv("SKYGRIDS_DEBUG", raising=False)

    def run(work, status):
        monkeypatch.setattr(registry, "schemes", lambda: work() or {})
        return cli("schemes", status=status)

    return run


def relayed(work):
    def relay():
        with plan._blamed_on(Path("a.toml"), "grids"), naming("b.txt"):
            work()

    return relay


BUGS = {
    "in numpy": lambda: np.stack([]),
    "in our expression": lambda: checks.place(7, (2,)),
    "in our call": lambda: checks.unknown("key", "a", None),
    "of another kind": lambda: {}["a\nb"],
    "of the system": lambda: os.close(-1),
}


@pytest.mark.parametrize("wrap", [lambda work: work, relayed], ids=["bare", "relayed"])
@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_is_not_blamed_on_the_input(running, bug, wrap):
    (line,) = running(wrap(BUGS[bug]), 1).stderr.splitlines()
    assert "internal error" in line and "SKYGRIDS_DEBUG=1" in line


def test_bad_input_exits_2(running, cli):
    cli("run", "absent.toml", status=2)
    Path("broken.toml").write_text("a = = 1")
    assert "not valid TOML" in cli("run", "broken.toml", status=2).stderr
    shown = running(relayed(lambda: checks.whole_number(0, "N", 1)), 2).stderr
    assert shown == "skygrids: a.toml: grids: b.txt: N must be at least 1, not 0\n"
    assert "ragged" in running(relayed(lambda: checks.numeric([[1], [1, 2]], "x")), 2).stderr


def test_a_bug_in_a_check_of_an_experiment_is_a_bug(monkeypatch):
    monkeypatch.setattr(checks, "one_of", lambda *_: np.stack([]))
    with pytest.raises(ValueError, match="to stack") as raised:
        make_experiment({"weights": "equal"}, [])
    assert not isinstance(raised.value, BadInput)


def test_debugging_shows_the_root_of_every_error(running, monkeypatch):
    monkeypatch.setenv("SKYGRIDS_DEBUG", "1")
    assert "in place\n" in running(relayed(BUGS["in our expression"]), 1).stderr
    assert "in whole_number\n" in running(lambda: checks.whole_number(0, "N", 1), 2).stderr
    monkeypatch.setenv("SKYGRIDS_DEBUG", "0")
    assert "Traceback" not in running(BUGS["in numpy"], 1).stderr


def test_a_failed_run_gives_only_its_message(running):
    def fail():
        raise RunError("no worker is left")

    assert running(fail, 1).stderr == "skygrids: no worker is left\n"


def test_every_way_of_printing_is_escaped(running):
    def talk():
        print(CONTROLS)
        print(CONTROLS, file=sys.stderr)
        progress.note(CONTROLS)
        warnings.warn(CONTROLS, stacklevel=1)
        console.print_table([CONTROLS], [[CONTROLS]], 1)

    result = running(talk, 0)
    assert result.stdout.count(SPELLED) == result.stderr.count(SPELLED) == 3


@pytest.mark.parametrize("words", [["run"], ["plot"], ["schemes"]])
def test_names_in_errors_are_escaped(cli, words):
    shown = cli(*words, f"a{CONTROLS}", status=2).stderr
    assert r"\u202e" in shown and shown.replace("\n", "").isprintable()


def test_usage_errors_are_escaped_in_an_ascii_locale():
    command = [sys.executable, "-m", "skygrids", "schemes", "a\x1b]0;x\x07"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    shown = subprocess.run(command, env=environment, capture_output=True).stderr
    assert b"]0;x" in shown and b"\x1b" not in shown


def test_bars_still_draw_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with streams.escaping(), console.reporting():
        progress.advance("\u202elabel", 0, 2)
        print("\u202eprinted", file=sys.stderr)
    shown = terminal.getvalue()
    assert sys.stderr is terminal and "\x1b[" in shown and r"\x1b" not in shown
    assert r"\u202elabel" in shown and r"\u202eprinted" in shown


def test_notes_in_python_are_escaped_and_other_scripts_are_not(capsys):
    progress.note(f"{CONTROLS}\udc9b 星\tمی\u200cشود")
    assert capsys.readouterr().err == f"{SPELLED}\\udc9b 星\tمی\u200cشود\n"


@pytest.mark.parametrize("part", ["a.", '"a".', "'#' . ", '"\\"".', '"".'])
@pytest.mark.parametrize("form", ["%s = 1", "[%s]", "[[%s]]", 'x = {y = """a"""", %s = 1}'])
def test_deep_keys_are_refused(tmp_path, form, part):
    path = tmp_path / "deep.toml"
    path.write_text("# it's\n" + form % (part * 2000 + "z"))
    with pytest.raises(ValueError, match="line 2: a key has more than 8 dotted parts"):
        read_toml(path)


def test_deep_brackets_are_refused(tmp_path):
    path = tmp_path / "deep.toml"
    path.write_text("title = " + "{a.a.a.a.a.a = " * 250 + "1" + "}" * 250)
    with pytest.raises(ValueError, match="nested more than 8 deep"):
        read_toml(path)


def test_dots_outside_keys_are_harmless(tmp_path):
    dots = "a.[" * 20 + "a." * 500
    text = (
        f"npix = [{'1.5e3,' * 5000}] # {dots}\nsky.slope = -2.5\n"
        f'a = "\\"{dots}"\nb = \'{dots}\'\n"{dots}" = [{"{a.b = 1.0}, " * 50}]\n'
        f"c = \"\"\"\n\"\"{dots}\\\n{dots}\"\"\"\nd = '''\n''{dots}\n{dots}'''\n"
    )
    path = tmp_path / "long.toml"
    path.write_text(text)
    assert read_toml(path) == tomllib.loads(text)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": 3}, "columns: input should be a valid string or a valid list, not 3"),
        ({"units": ["deg", 3]}, "units[2]: input should be a valid string, not 3"),
        ({"sky": 3}, "sky: input should be a table, not 3"),
        (
            {"grids": [{"grid": "a", "select": 1.5}]},
            "grids[1].select: input should be a valid integer or a valid string, not 1.5",
        ),
    ],
)
def test_a_mistake_is_told_once(settings, message):
    with pytest.raises(ValueError) as caught:
        make_experiment(settings, ["globes"])
    assert str(caught.value) == message


@pytest.mark.parametrize("value", [[[None]], {"int": None}])
def test_no_key_leaks_a_union_tag(value):
    cases = [{key: value} for key in Experiment.model_fields if key not in ("grids", "schemes")]
    cases += [{"sky": {key: value}} for key in SkySettings.model_fields]
    cases += [{"grids": {"grid": "a", k: value}} for k in GridEntry.model_fields if k != "grid"]
    for settings in cases:
        with pytest.raises(ValueError) as caught:
            make_experiment(settings, ["globes"])
        for tag in ("list[", ".str", ".int", "function-", "skysettings"):
            assert tag not in str(caught.value).lower(), settings


def test_the_oldest_versions_are_the_declared_bounds():
    oldest = runpy.run_path(str(ROOT / "tools/oldest_requirements.py"))["oldest"]
    extras = {"x": ["b[c]>=2.1,<3"], "dev": ["pytest"]}
    project = {"dependencies": ["a>=1"], "optional-dependencies": extras}
    assert oldest(project) == ["a==1", "b==2.1"]
    with pytest.raises(SystemExit, match="lower bound"):
        oldest(project | {"dependencies": ["a"]})
    assert oldest(tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"])
