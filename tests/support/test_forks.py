"""Work in copies of the process."""

import os
import subprocess
import sys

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


@pytest.mark.skipif(sys.platform != "linux" or forks.thread_count() < 2, reason="it never forks")
def test_the_idle_threads_of_ducc0_neither_prevent_a_fork_nor_are_lost():
    script = """if True:
        import os, time, ducc0
        from skygrids.support import forks
        ducc0.misc.resize_thread_pool(2)
        found = forks.map_forks(lambda _: time.sleep(0.2) or os.getpid(), range(6), "")
        assert len(set(found)) > 1 and ducc0.misc.thread_pool_size() == 2
    """
    lean = os.environ | {"OPENBLAS_NUM_THREADS": "1", "DUCC0_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script], check=True, env=lean)
