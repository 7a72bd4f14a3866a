"""No finished work is lost or done twice."""

import dataclasses
import errno
import hashlib
import json
import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest

import skygrids as sg
from helpers.paths import FIXTURES
from helpers.runs import entries, finish, start, wait_until
from skygrids.runner import store, tasks

SMALL = [
    "compare",
    "icosahedron:2",
    "healpix:2",
    "--metrics",
    "separation,bandlimit",
    "--out",
    "out",
]
SMALL += ["--figures", "none"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken") / "out"
    finish(start(folder))
    return (folder / "results.csv").read_bytes()


def test_only_what_is_missing_or_changed_is_computed(cli, monkeypatch):
    Path("p.txt").write_text("1 0 0\n0 1 0\n0 0 1\n")
    assert "6 tasks to compute" in cli(*SMALL, "p.txt").stderr
    first = entries()
    assert "0 tasks to compute" in cli(*SMALL, "p.txt", "--threshold", "0.1").stderr
    assert entries() == first
    assert (
        sg.load_results("out")["bandlimit"][0]
        == sg.measure(sg.Icosahedron(2), threshold=0.1).bandlimit
    )
    Path("p.txt").write_text("1 0 0\n0 1 0\n0 0 -1\n1 1 1\n")
    assert "2 tasks to compute" in cli(*SMALL, "p.txt").stderr
    assert "4 tasks to compute" in cli(*SMALL, "--force").stderr
    corrected = dataclasses.replace(tasks.KINDS["window"], revision=99)
    monkeypatch.setitem(tasks.KINDS, "window", corrected)
    assert "predates a correction" in cli("plot", "out").stderr
    assert "2 tasks to compute" in cli(*SMALL).stderr
    assert "0 tasks to compute" in cli(*SMALL).stderr


def test_entries_carry_their_provenance(cli):
    Path("p.txt").write_text("0 0 1\n")
    cli("compare", "p.txt", "--metrics", "bandlimit", "--out", "out", "--figures", "none")
    (name,) = entries()
    document = json.loads(Path("out", store.FOLDER, name).read_text())
    provenance = document["content"]["provenance"]
    assert document["format"] == 1 and len(document["content"]["values"]["window"]) == 13
    assert provenance["versions"]["skygrids"] == sg.__version__
    assert provenance["experiment"]["grids"] == [{"grid": "p.txt"}]
    assert provenance["file_sha256"] == hashlib.sha256(b"0 0 1\n").hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:100],
        lambda text: "[1]",
        lambda text: text.replace("0.", "1."),
    ],
)
def test_a_damaged_entry_is_reported_and_recomputed(cli, damage):
    cli(*SMALL)
    table, path = Path("out/results.csv").read_bytes(), Path("out", store.FOLDER, min(entries()))
    path.write_text(damage(path.read_text()))
    assert "is damaged" in cli("plot", "out", status=1).stderr
    notes = cli(*SMALL).stderr
    assert f"{path.name} is damaged" in notes and "1 tasks to compute" in notes
    assert Path("out/results.csv").read_bytes() == table


@pytest.mark.parametrize("pattern", ["run.json", "cells-*.json"])
def test_a_newer_format_is_refused_and_kept(cli, pattern):
    cli(*SMALL)
    path = next(Path("out", store.FOLDER).glob(pattern))
    path.write_text('{"format": 2}')
    for words in (SMALL, [*SMALL, "--force"], ["plot", "out"]):
        assert "newer than this skygrids" in cli(*words, status=2).stderr
    assert path.read_text() == '{"format": 2}'


def test_one_failing_task_does_not_stop_the_rest(cli, monkeypatch):
    def fail_once(study, **parameters):
        return 1 / (study.grid.npix - 48) and working.compute(study, **parameters)

    working = tasks.KINDS["window"]
    monkeypatch.setitem(tasks.KINDS, "window", dataclasses.replace(working, compute=fail_once))
    assert "failed: window of healpix:2: division by zero" in cli(*SMALL, status=1).stderr
    assert sg.load_results("out")["bandlimit"].tolist() == [11, None]
    assert "incomplete" in Path("out/report.html").read_text(encoding="utf-8")
    monkeypatch.setitem(tasks.KINDS, "window", working)
    assert "1 tasks to compute" in cli(*SMALL).stderr


def test_other_files_are_left_alone(cli):
    Path("out").mkdir()
    theirs = [
        Path("out", name) for name in ("notes.txt", "distance.png", ".hidden.tmp", "results.csv")
    ]
    for path in theirs:
        path.write_text("mine")
    assert "results.csv was not written by skygrids" in cli(*SMALL, status=2).stderr
    assert theirs.pop().read_text() == "mine" and not entries()
    Path("out/results.csv").unlink()
    cli(*SMALL), cli(*SMALL, "--force"), cli("plot", "out")
    assert all(path.read_text() == "mine" for path in theirs)


def test_dry_run_writes_nothing(cli):
    assert "4 tasks to compute, 0 already stored" in cli(*SMALL, "--dry-run").stdout
    assert not Path("out").exists()
    cli(*SMALL)
    shown = cli(*SMALL, "healpix:100000", "--dry-run").stdout
    assert "2 tasks to compute, 4 already stored" in shown and " GB of memory" in shown


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_carries_on(tmp_path, unbroken, how, jobs):
    folder = tmp_path / "out"
    process = start(
        folder, "--jobs", jobs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: len(entries(folder)) >= 5)
    workers = psutil.Process(process.pid).children()
    process.send_signal(how)
    finish(process, 130 if how == signal.SIGINT else -9)
    wait_until(
        lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)
    )
    kept = entries(folder)
    assert f"{36 - len(kept)} tasks to compute" in finish(start(folder, "--jobs", jobs))
    assert len(kept) < 36 and kept.items() <= entries(folder).items()
    assert (folder / "results.csv").read_bytes() == unbroken
    assert not list(folder.rglob("*tmp"))


@pytest.mark.slow
def test_a_killed_worker_fails_one_task_at_most(tmp_path, unbroken):
    folder = tmp_path / "out"
    process = start(folder, "--jobs", "2")
    wait_until(lambda: len(entries(folder)) >= 5)
    children = psutil.Process(process.pid).children()
    next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
    errors = process.communicate(timeout=300)[1]
    assert len(entries(folder)) == 36 - process.returncode
    assert ("its process died" in errors) == (process.returncode == 1)


@pytest.mark.slow
@pytest.mark.usefixtures("children_without_coverage")
def test_a_run_that_cannot_write_carries_on_later(tmp_path, unbroken):
    """A limit on file size fails a write halfway, as a full disk does."""
    import resource

    folder = tmp_path / "out"
    limited = start(
        folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000))
    )
    assert "make room" in finish(limited, 1)
    assert 0 < len(entries(folder)) < 36 and not list(folder.rglob("*tmp"))
    assert "damaged" not in finish(start(folder))
    assert (folder / "results.csv").read_bytes() == unbroken


def test_a_full_disk_keeps_the_old_outputs(cli, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    cli(*SMALL)
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli(*SMALL, "quadcube:2", status=1).stderr
    assert {path: path.read_bytes() for path in Path("out").rglob("*.*")} == before


@pytest.mark.slow
def test_two_runs_into_one_folder(tmp_path, unbroken):
    folder = tmp_path / "out"
    for process in [start(folder), start(folder)]:
        assert "damaged" not in finish(process)
    assert (folder / "results.csv").read_bytes() == unbroken
    assert "0 tasks to compute" in finish(start(folder))


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, store.FORMAT + 1))
def test_every_released_format_opens_whole(cli, version):
    shutil.copytree(FIXTURES / f"run-format-{version}", "old")
    expected = Path("old/results.csv").read_text()
    table = sg.load_results("old")
    assert table["covering_radius"][0] == pytest.approx(0.24046043677)
    assert table.meta["windows"]["Icosahedron"]["icosahedron:2"][18] == pytest.approx(62.38770158)
    cli("plot", "old")
    assert Path("old/results.csv").read_text() == expected and Path("old/globes.png").exists()
    assert " 0 already stored" not in cli("run", "old/experiment.toml", "--out", "old").stderr
