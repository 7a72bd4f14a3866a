"""Python in a process of its own."""

import os
import subprocess
import sys
import textwrap

import pytest


def python(script, **environment):
    command = [sys.executable, "-c", "import skygrids as sg\n" + textwrap.dedent(script)]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


MB = 10**6
linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


def under_ulimit(flag, kilobytes, *words):
    command = ["sh", "-c", f'ulimit {flag} {kilobytes} && exec "$@"', "sh", sys.executable, *words]
    few_threads = os.environ | {"OPENBLAS_NUM_THREADS": "1", "SKYGRIDS_THREADS": "2"}
    done = subprocess.run(command, capture_output=True, text=True, env=few_threads)
    assert done.returncode == 0, done.stderr
    return done.stdout
