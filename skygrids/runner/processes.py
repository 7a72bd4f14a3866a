"""Tasks on local processes."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from skygrids.runner.execute import Outcomes
from skygrids.runner.tasks import Answer, Task
from skygrids.support.forks import die_with_parent
from skygrids.support.threads import thread_count


def _start_worker(lifeline: Connection, threads: int) -> None:
    """The worker ends when the lifeline closes, which even a killed parent brings about."""

    def end_with_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    die_with_parent()  # the thread below must wait while compiled code holds the GIL
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["SKYGRIDS_THREADS"] = str(threads)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Put off Ctrl-C until the block ends, and keep it from processes started meanwhile.

    A terminal signals the whole group, and a worker can ignore that only after its imports; until
    then it has this thread's mask. Our other threads have no mask, hence the handler.
    """
    handler = signal.getsignal(signal.SIGINT)
    defer = callable(handler) and threading.current_thread() is threading.main_thread()
    received = []
    if defer:
        signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        resource_tracker.ensure_running()  # starting it would clear the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if defer:
            signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)


class _Spawner(multiprocessing.context.SpawnContext):
    """Remembers its processes, which a pool gives no way to kill before Python 3.14."""

    def __init__(self) -> None:
        self.made: list[BaseProcess] = []

    def Process(self, **arguments: Any) -> BaseProcess:  # type: ignore[override]
        self.made.append(multiprocessing.context.SpawnProcess(**arguments))
        return self.made[-1]

    def kill_all(self) -> None:
        for process in self.made:
            if process.pid is not None:
                process.kill()


def _next_task(waiting: Sequence[Task], running: dict[Any, tuple[Task, Any]]) -> Task | None:
    """The first that does not wait for work which a running task is doing."""
    busy = {task.shared_work for task, _ in running.values()} - {None}
    return next((task for task in waiting if task.shared_work not in busy), None)


def on_processes(tasks: Sequence[Task], jobs: int) -> Outcomes:
    """Each worker is a pool of its own, so that one that dies fails its own task alone."""
    context = _Spawner()
    lifeline, held = context.Pipe(duplex=False)
    waiting = deque(tasks)
    running: dict[Future[Answer], tuple[Task, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    start = lifeline, max(1, thread_count() // jobs)
    try:
        while waiting or running:
            while len(running) < jobs and (task := _next_task(waiting, running)):
                with _interrupts_deferred():
                    idle = idle or [ProcessPoolExecutor(1, context, _start_worker, start)]
                    pool = idle.pop()
                    try:
                        running[pool.submit(task.compute)] = task, pool
                        waiting.remove(task)
                    except BrokenExecutor:  # it died while idle
                        pool.shutdown(wait=False)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    error = RuntimeError("its process died, perhaps for lack of memory")
                # The process that did a grid's shared work takes its next task too.
                heir = next((t for t in waiting if t.shared_work == task.shared_work), None)
                if task.shared_work and heir and not error:
                    with contextlib.suppress(BrokenExecutor):
                        running[pool.submit(heir.compute)] = heir, pool
                        waiting.remove(heir)
                if all(pool is not busy for _, busy in running.values()):
                    idle.append(pool)
                yield task, error or future.result()
    finally:
        held.close()
        context.kill_all()  # one that is still importing does not yet watch the lifeline
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)
        lifeline.close()
