"""The process that libraries read files in."""

import contextlib
import functools
import os
import subprocess
import sys

import psutil
import pytest

from helpers import confined_jobs as jobs
from helpers.processes import linux
from skygrids.support.confinement import Bounds, CrashError, confined

AMPLE = Bounds(2**26, 60)


def test_the_child_asks_once_for_each_word():
    asked = []
    assert confined(jobs.asks, [], AMPLE, lambda w: asked.append(w) or w * 2) == ["aa", "bb", "aa"]
    assert asked == ["a", "b"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "error"),
    [
        pytest.param(jobs.allocates, MemoryError, marks=linux),
        (jobs.grows_past_any_rlimit, MemoryError),
        (jobs.spins, TimeoutError),
        (jobs.crashes, CrashError),
        (jobs.has_a_bug, RuntimeError),  # and not a ValueError, which would blame the file
    ],
)
def test_how_a_child_fails(job, error):
    before = psutil.Process().children()
    with pytest.raises(error):
        confined(job, [], AMPLE._replace(seconds=0.1) if job is jobs.spins else AMPLE, str)
    assert psutil.Process().children() == before


def test_the_child_opens_no_file(tmp_path):
    (tmp_path / "secret").touch()
    assert confined(functools.partial(jobs.opens, tmp_path / "secret"), [], AMPLE, str) == []


def test_the_child_ends_with_its_parent():
    script = (
        "from helpers import confined_jobs; import skygrids.support.confinement as c;"
        "c.confined(confined_jobs.waits, [], c.Bounds(2**26, 60), lambda pid: print(pid, flush=True))"
    )
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, env=os.environ | paths, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(600):  # nothing may reap an orphan in a container
            if child.status() == psutil.STATUS_ZOMBIE:
                return
            psutil.wait_procs([child], 0.1)
        child.kill()
        pytest.fail("the child outlived its parent")
