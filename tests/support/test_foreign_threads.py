"""A fork would inherit the locks of threads that Python does not know."""

import os
import subprocess
import sys

import pytest

from skygrids.support.threads import thread_count

SCRIPT = """
import ctypes, os, time
from skygrids.support import forks

def processes():
    return len(set(forks.map_forks(lambda _: time.sleep(0.05) or os.getpid(), range(20), "")))

before, libc = processes(), ctypes.CDLL(None)
libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None)
print(before > 1, processes())
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or thread_count() < 2, reason="nothing forks here")
def test_no_fork_beside_a_thread_that_c_started():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    shown = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert shown.split() == ["True", "1"]
