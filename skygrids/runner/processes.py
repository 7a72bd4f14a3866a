"""Tasks on local processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing.connection import Connection

from skygrids.runner.execute import Outcomes
from skygrids.runner.tasks import Answer, Task
from skygrids.sphere.threads import thread_count


def _start_worker(lifeline: Connection, threads: int) -> None:
    """The worker ends when the lifeline closes, which even a killed parent brings about."""

    def end_with_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["SKYGRIDS_THREADS"] = str(threads)
    threading.Thread(target=end_with_parent, daemon=True).start()


def on_processes(tasks: Sequence[Task], jobs: int) -> Outcomes:
    """Each worker is a pool of its own, so that one that dies fails its own task alone."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    waiting = deque(tasks)
    running: dict[Future[Answer], tuple[Task, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    start = lifeline, max(1, thread_count() // jobs)
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _start_worker, start)
                try:
                    running[pool.submit(waiting[0].compute)] = waiting[0], pool
                    waiting.popleft()
                except BrokenExecutor:  # it died while idle
                    pool.shutdown(wait=False)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    error = RuntimeError("its process died, perhaps for lack of memory")
                idle.append(pool)
                yield task, error or future.result()
    finally:
        held.close()
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)
        lifeline.close()
