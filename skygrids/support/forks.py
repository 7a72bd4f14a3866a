"""Python work on the other cores, in copies of this process, where that is safe.

A fork starts at once, with everything imported. But it inherits other threads' locks without
those threads, and macOS's libraries refuse it. There all is done in this process.
"""

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO, TypeVar

from skygrids.support import progress
from skygrids.support.threads import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_ITEMS = 256  # a ticket is one byte
_LOOKS = 20
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h


def die_with_parent() -> None:
    """Have Linux kill this process when the thread that started it ends, however that comes."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def _is_only_thread() -> bool:
    """By the system's count, which has the threads of MPI and other libraries too."""
    if sys.platform == "linux" and threading.active_count() == 1:
        with contextlib.suppress(OSError):
            for _ in range(_LOOKS):  # a thread that Python has joined takes a moment to vanish
                if len(os.listdir("/proc/self/task")) == 1:
                    return True
                time.sleep(0.001)
    return False


@contextlib.contextmanager
def _without_idle_pool() -> Iterator[None]:
    """ducc0 keeps its threads between calls, and they would rule out forking."""
    pool = getattr(sys.modules.get("ducc0"), "misc", None)
    with contextlib.ExitStack() as stack:
        if pool and threading.active_count() == 1:
            stack.callback(pool.resize_thread_pool, pool.thread_pool_size())
            pool.resize_thread_pool(1)
        yield


def _spare_cores() -> int:
    return thread_count() - 1 if _is_only_thread() else 0


@contextlib.contextmanager
def _child(work: Callable[[BinaryIO], object]) -> Iterator[BinaryIO]:
    """What `work` writes in a silent child, which does not outlast the block. It may be nothing."""
    reader, writer = os.pipe()
    parent, pid = os.getpid(), None
    with contextlib.suppress(OSError):
        pid = os.fork()
    if pid == 0:
        try:
            die_with_parent()
            if os.getppid() != parent:  # it has died already
                os._exit(0)
            os.close(reader)
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            for descriptor in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
            with open(writer, "wb") as stream, progress.listening(progress.Listener()):
                work(stream)
        finally:
            os._exit(0)
    os.close(writer)
    try:
        with open(reader, "rb") as stream:
            yield stream
    finally:
        if pid:
            with contextlib.suppress(OSError):  # a caller may have its children reaped for it
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


@contextlib.contextmanager
def in_spare_fork(work: Callable[[], object]) -> Iterator[None]:
    """Run work that nothing depends on beside the block, if a core is free."""
    with contextlib.ExitStack() as stack:
        with _without_idle_pool():
            if _spare_cores():
                stack.enter_context(_child(lambda _: work()))
        yield


def map_forks(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """[work(item) for item in items]. What a child fails to do is done here, and raises here."""
    tickets, writer = os.pipe()
    os.write(writer, bytes(range(min(len(items), _MOST_ITEMS))))
    os.close(writer)
    results: dict[int, Result] = {}

    def take_turns() -> dict[int, Result]:
        while ticket := os.read(tickets, 1):
            progress.advance(label, ticket[0], len(items))
            results[ticket[0]] = work(items[ticket[0]])
        return results

    with contextlib.ExitStack() as stack:
        stack.callback(os.close, tickets)
        with _without_idle_pool():
            spare = range(min(_spare_cores(), len(items) - 1))
            children = (_child(lambda stream: pickle.dump(take_turns(), stream)) for _ in spare)
            streams = list(map(stack.enter_context, children))
        take_turns()
        for stream in streams:
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                results |= pickle.load(stream)
    found = [results[i] if i in results else work(item) for i, item in enumerate(items)]
    progress.advance(label, len(items), len(items))
    return found
