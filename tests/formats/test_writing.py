"""Replacing files, and what a killed writer leaves."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from skygrids.formats import files
from skygrids.runner.store import Store

WRITER = """
import sys
from skygrids.formats.files import atomic_write
with atomic_write(sys.argv[1]) as stream:
    stream.write(b"slow")
    print(flush=True)
    sys.stdin.read()
"""


def leftovers(folder):
    return list(folder.glob(f".*{files.TEMPORARY_SUFFIX}"))


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_overwriting_keeps_the_link_and_the_mode(tmp_path, mode):
    real, link = tmp_path / "data/real", tmp_path / "link"
    real.parent.mkdir()
    real.write_bytes(b"old")
    real.chmod(mode)
    link.symlink_to("data/real")
    with files.atomic_write(link) as stream:
        stream.write(b"new")
        assert not leftovers(real.parent)[0].stat().st_mode & 0o077
    assert link.is_symlink() and real.read_bytes() == b"new"
    assert real.stat().st_mode & 0o777 == mode


def test_a_new_file_has_the_usual_mode(tmp_path):
    files.write_bytes(tmp_path / "ours", b"")
    (tmp_path / "usual").touch()
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_links_that_lead_to_no_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, target in {"piped": "pipe", "loop": "loop", "dangling": "absent"}.items():
        (tmp_path / name).symlink_to(target)
    with pytest.raises(ValueError, match="device, pipe"):
        files.write_bytes(tmp_path / "piped", b"")
    with pytest.raises(OSError, match="symbolic links"):
        files.write_bytes(tmp_path / "loop", b"")
    with pytest.raises(files.OutputExistsError):
        files.refuse_existing(tmp_path / "dangling", overwrite=False)
    files.write_bytes(tmp_path / "dangling", b"new")
    assert (tmp_path / "absent").read_bytes() == b"new"


def test_the_store_does_not_write_through_links(tmp_path):
    store, notes = Store(tmp_path), tmp_path / "notes"
    notes.write_text("mine")
    with store.writing():
        (store.folder / "run.json").symlink_to(notes)
        store.put_run({"rows": []})
    assert notes.read_text() == "mine" and store.run() == {"rows": []}


def sweep_by_writing(folder):
    files.write_bytes(folder / "other", b"")


def sweep_by_running(folder):
    with Store(folder).writing():
        pass


@pytest.mark.parametrize("sweep", [sweep_by_writing, sweep_by_running])
def test_only_dead_writers_files_are_removed(tmp_path, sweep):
    def writer(name):
        command = [sys.executable, "-c", WRITER, tmp_path / name]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    with writer("live") as live, writer("dead") as dead:
        assert live.stdout.readline() and dead.stdout.readline()
        dead.kill()
        dead.wait()
        assert len(leftovers(tmp_path)) == 2
        sweep(tmp_path)
        assert len(leftovers(tmp_path)) == 1
        live.communicate()
    assert (tmp_path / "live").read_bytes() == b"slow" and not leftovers(tmp_path)


def test_a_sweep_just_before_the_lock_does_no_harm(tmp_path, monkeypatch):
    def late_lock(descriptor, how):
        monkeypatch.undo()
        files.remove_leftovers(tmp_path)
        fcntl.flock(descriptor, how)

    monkeypatch.setattr(fcntl, "flock", late_lock)
    files.write_bytes(tmp_path / "file", b"whole")
    assert (tmp_path / "file").read_bytes() == b"whole"


def test_without_locks_only_old_files_are_removed(tmp_path, monkeypatch):
    def unsupported(descriptor, how):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    old, recent = (tmp_path / f".{name}{files.TEMPORARY_SUFFIX}" for name in "ab")
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    sweep_by_writing(tmp_path)
    assert leftovers(tmp_path) == [recent]
