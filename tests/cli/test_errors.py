"""How commands fail, and what reaches the terminal."""

import io
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from helpers.terminal import CONTROLS, SPELLED
from skygrids.cli import console, streams
from skygrids.formats.files import naming
from skygrids.grids import registry
from skygrids.runner import plan
from skygrids.support import checks, progress
from skygrids.support.errors import RunError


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


def test_a_lack_of_memory_is_no_bug(running):
    def exhaust():
        raise MemoryError

    assert "ran out of memory" in running(exhaust, 1).stderr


def test_lines_written_together_are_escaped(running):
    assert SPELLED in running(lambda: sys.stdout.writelines([CONTROLS]), 0).stdout
