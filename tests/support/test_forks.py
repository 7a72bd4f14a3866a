"""Work in copies of the process."""

import os

import pytest

from skygrids.support import forks


def test_forked_work_keeps_its_order_and_survives_a_child(monkeypatch):
    monkeypatch.setattr(forks, "_spare_cores", lambda: 2)
    parent = os.getpid()
    assert forks.map_forks(lambda i: i * i, range(300), "squares") == [i * i for i in range(300)]
    assert forks.map_forks(lambda i: i if os.getpid() == parent else os._exit(1), range(9), "") == [
        *range(9)
    ]
    with pytest.raises(ZeroDivisionError):
        forks.map_forks(lambda i: 1 / i, [3, 2, 1, 0], "")
