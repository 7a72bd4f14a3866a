"""No child process outlives a killed parent, and none takes the wrong number of threads."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from helpers.processes import linux
from skygrids.support.threads import thread_count

two_cores = pytest.mark.skipif(thread_count() < 2, reason="it needs two cores")


# Each child tells its number, and then holds the GIL for good, as compiled code may.
STUCK = """
import itertools, os, sys
from skygrids.support import forks

class Stuck:
    shared_work = None
    def compute(self):
        if os.getpid() != int(os.environ["FIRST"]):
            os.write(os.open(sys.argv[2], os.O_WRONLY), b"%d" % os.getpid())
        sum(itertools.repeat(0))

if __name__ == "__main__":
    os.environ["FIRST"] = str(os.getpid())
    if sys.argv[1] == "in_spare_fork":
        with forks.in_spare_fork(Stuck().compute):
            Stuck().compute()
    elif sys.argv[1] == "map_forks":
        forks.map_forks(Stuck.compute, [Stuck(), Stuck()], "")
    else:
        from skygrids.runner.processes import on_processes
        list(on_processes([Stuck()], 2))
"""


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@linux
@two_cores
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("kind", ["in_spare_fork", "map_forks", "jobs"])
def test_children_end_with_a_killed_parent(tmp_path, kind, how):
    script, told = tmp_path / "stuck.py", tmp_path / "told"
    script.write_text(STUCK)
    told.touch()

    def comes_true(condition):
        return any(condition() or time.sleep(0.05) for _ in range(1200))

    parent, children = psutil.Popen([sys.executable, script, kind, told]), []
    try:
        assert comes_true(told.read_text)
        children = parent.children()
        assert int(told.read_text()) in [child.pid for child in children]
        parent.send_signal(how)
        assert comes_true(lambda: not any(map(is_alive, children)))
    finally:
        for process in filter(is_alive, [parent, *children]):
            process.kill()
        parent.wait()


@two_cores
def test_duccs_pool_under_dasks_environment():
    script = (
        "import ducc0, hashlib, numpy as np, skygrids as sg\n"
        "grid = sg.grid('gauss-legendre:64')\n"
        "alm = sg.map2alm(grid, np.random.default_rng(0).normal(size=grid.npix), 60)\n"
        "print(ducc0.misc.thread_pool_size(), hashlib.sha256(alm).hexdigest())"
    )
    usual = {key: value for key, value in os.environ.items() if "_NUM_THREADS" not in key}
    sizes, digests = zip(
        *(
            subprocess.check_output(
                [sys.executable, "-c", script], env=usual | {"OMP_NUM_THREADS": "1"} | cap
            ).split()
            for cap in ({}, {"SKYGRIDS_THREADS": "1"}, {"DUCC0_NUM_THREADS": "1"})
        ),
        strict=True,
    )
    assert list(map(int, sizes)) == [thread_count(), 1, 1] and len(set(digests)) == 1
