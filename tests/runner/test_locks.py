"""A store is locked while it is written, where the file system has locks."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

from skygrids.runner.store import Store

COMPARE = ["compare", "healpix:2", "--figures", "none", "--metrics", "covering_radius", "--out"]


@pytest.mark.slow
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_run_without_locks_works_and_says_so_once(cli, monkeypatch, number):
    def refuse(descriptor, how):
        raise OSError(number, os.strerror(number))

    assert "no locks" not in cli(*COMPARE, "locked").stderr
    monkeypatch.setattr(fcntl, "flock", refuse)
    assert cli(*COMPARE, "out").stderr.count("no locks") == 1
    assert Path("out/results.csv").read_text() == Path("locked/results.csv").read_text()
    cli("plot", "out")


def test_a_store_is_held_while_it_is_written(tmp_path):
    store = Store(tmp_path)
    with store.writing(), open(store.folder / "lock") as other, pytest.raises(BlockingIOError):
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
