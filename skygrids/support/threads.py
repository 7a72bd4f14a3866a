"""Work split over threads.

Callers cut work into pieces by its size alone, never by the thread count, so results do not
depend on that count. Threads live for one call, which keeps forks and callers' threads safe.
"""

import contextvars
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from skygrids.support import limits, progress
from skygrids.support.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK = 30_000
"""Points in a piece: a few rows of this length stay in the L2 cache between kernels."""

_RUN = 9  # the most chunks that a thread takes at once

_inside_worker = contextvars.ContextVar("inside_worker", default=False)


def thread_count() -> int:
    """Every core that the process may use, capped by its CPU quota and SKYGRIDS_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = cores or 1
    cores = min(cores, limits.cpu_quota() or cores)
    cap = os.environ.get("SKYGRIDS_THREADS", "").strip()
    if not cap:
        return cores
    if not cap.isdecimal() or int(cap) < 1:
        raise InputError(f"SKYGRIDS_THREADS must be a whole number from 1 up, not {cap!r}")
    return min(int(cap), cores)


def map_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    label: str | None = None,
    *,
    most: int | None = None,
) -> list[Result]:
    """[work(item) for item in items], on at most `most` threads, with progress under `label`.

    The caller only waits, so Ctrl-C reaches it even during a long call into compiled code.
    Of several errors, that of the earliest item is raised.
    """
    if _inside_worker.get():
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    errors: dict[int, BaseException] = {}
    pending = iter(range(len(items)))
    lock, begin, stop = threading.Lock(), threading.Event(), threading.Event()
    done = 0

    def drain() -> None:
        nonlocal done
        _inside_worker.set(True)
        begin.wait()  # else the first worker may take the caller's core before the rest exist
        while not stop.is_set():
            with lock:
                index = next(pending, None)
            if index is None:
                return
            try:
                results[index] = work(items[index])
                if label and not stop.is_set():
                    with lock:
                        done += 1
                        progress.advance(label, done, len(items))
            except BaseException as error:
                errors[index] = error
                stop.set()

    workers = [
        threading.Thread(target=contextvars.copy_context().run, args=(drain,), daemon=True)
        for _ in range(min(thread_count(), len(items), most or len(items)))
    ]
    try:
        for worker in workers:
            worker.start()
        begin.set()
        for worker in workers:
            while worker.is_alive():
                worker.join(0.2)
    finally:
        stop.set()
        begin.set()
    if errors:
        raise errors[min(errors)]
    return results


def interruptible(work: Callable[[], Result]) -> Result:
    """Make one long call that releases the GIL, and let Ctrl-C through meanwhile."""
    return map_threads(lambda _: work(), [None])[0]


def map_chunks(
    work: Callable[[slice], Result], size: int, label: str | None = None, chunk: int = CHUNK
) -> list[Result]:
    """Call `work` on consecutive slices of range(size)."""
    if size <= chunk:
        return [work(slice(0, size))] if size else []
    chunks = [slice(start, min(start + chunk, size)) for start in range(0, size, chunk)]
    # Long runs keep threads off each other's huge pages; short last ones let them end together.
    runs, first, threads = [], 0, thread_count()
    while first < len(chunks):
        length = min(_RUN, (len(chunks) - first) // (2 * threads) + 1)
        runs.append(chunks[first : first + length])
        first += length
    found = map_threads(lambda run: [work(at) for at in run], runs, label)
    return [result for results in found for result in results]


class built_once(Generic[Result]):
    """A cached property that one thread builds while the others wait.

    The lock belongs to one object in one process, so a fork never inherits it held.
    """

    def __init__(self, build: Callable[[Any], Result]) -> None:
        self._build, self._name = build, build.__name__

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        if instance is None:
            return self  # type: ignore[return-value]
        state = instance.__dict__
        with state.setdefault(f"{self._name} lock {os.getpid()}", threading.Lock()):
            if self._name not in state:
                state[self._name] = self._build(instance)
        return state[self._name]
