"""Work for a confined child, which imports this module and so should find it light."""

import contextlib
import ctypes
import os
import resource
import signal
import time
import urllib.request
from pathlib import Path

from skygrids.support.confinement import no_new_descriptors


def asks(ask):
    return [ask(word) for word in ("a", "b", "a")]


def allocates(ask):
    return len(bytes(2**30))


def grows_past_any_rlimit(ask):
    resource.setrlimit(resource.RLIMIT_AS, [resource.getrlimit(resource.RLIMIT_AS)[1]] * 2)
    held = b"x" * 2**27
    time.sleep(60)
    return len(held)


def spins(ask):
    return sum(range(10**15))


def crashes(ask):
    os.kill(os.getpid(), signal.SIGSEGV)


def has_a_bug(ask):
    return int("x")


def waits(ask):
    ask(os.getpid())
    time.sleep(600)


def opens(path, ask):
    """The ways in which the file could be opened."""
    opened = []
    with contextlib.suppress(OSError), open(path):
        opened.append("Python")
    with contextlib.suppress(OSError), urllib.request.urlopen(Path(path).as_uri()):
        opened.append("URL")
    libc = ctypes.CDLL(None)
    with no_new_descriptors():
        if libc.open(os.fsencode(path), os.O_RDONLY) >= 0:
            opened.append("C")
    import colorsys  # noqa: F401  imports go on working

    return opened
