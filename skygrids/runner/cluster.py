"""Tasks on a Dask cluster. Grids travel with their tasks, so no file system is shared."""

import asyncio
import contextlib
import logging
import queue
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

import skygrids
from skygrids.runner.execute import Outcomes
from skygrids.runner.tasks import KINDS, Answer, Task, answer
from skygrids.support import limits, progress
from skygrids.support.errors import InputError, RunError

CONNECT_SECONDS = 4
WORKER_SECONDS = 60
GRACE_SECONDS = 30  # for a nanny to restart the last worker, or a busy scheduler to answer
POLL_SECONDS = 0.5

_LOST = "lost the connection to the Dask scheduler"


def _stopped(reason: str) -> RunError:
    return RunError(f"{reason}; finished results are kept, and repeating the command carries on")


@contextlib.contextmanager
def _silenced(name: str) -> Iterator[None]:
    """What Dask logs with a traceback is reported here in a line."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler, once that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install skygrids with its extra, [dask]"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address such as tcp://127.0.0.1:8786")
    with _silenced("distributed"), _silenced("distributed.client"):  # each has its own level
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}); start one with "
                "'dask scheduler', or leave out --scheduler"
            ) from None
        try:
            _await_worker(client, address)
            yield client
        finally:
            with contextlib.suppress(OSError):  # a silent scheduler does not see us off
                client.close(timeout=CONNECT_SECONDS)


def _has_workers(client: Any) -> bool:
    if client.status != "running":
        raise _stopped(_LOST)
    try:
        return bool(client.nthreads(callback_timeout=GRACE_SECONDS))
    except Exception as error:  # its type depends on how far the client has got with closing
        raise _stopped(_LOST) from error


def _await_worker(client: Any, address: str) -> None:
    if _has_workers(client):
        return
    progress.note(f"Waiting for a worker; start one with 'dask worker {address}'")
    deadline = time.monotonic() + WORKER_SECONDS
    while not _has_workers(client):
        if time.monotonic() > deadline:
            raise InputError(f"no worker joined {address} within {WORKER_SECONDS} s")
        time.sleep(POLL_SECONDS)


def _release() -> tuple[str, dict[str, int]]:
    return skygrids.__version__, {name: kind.revision for name, kind in KINDS.items()}


def _on_worker(release: tuple[str, dict[str, int]], task: Task, block: int | None) -> Answer:
    if release != _release():
        raise RuntimeError(f"a worker has another skygrids ({_release()[0]}); install the same one")
    limits.dask_limit()  # asked here, so that the task's threads know it
    if block is None or (blocks := KINDS[task.kind].blocks) is None:
        return task.compute()
    return answer(blocks.compute(task.source.grid, block))


def _envelope() -> Callable[[bytes, int | None, object], Answer | str]:
    """What a worker is sent: it runs a pickled task, or says why it cannot import skygrids.

    A local function travels by value, so it opens without skygrids. Dask's own failure to unpickle
    a task would kill the worker or never be reported.
    """

    def skygrids_task(pickled: bytes, block: int | None, after: object) -> Any:
        import importlib
        import pickle
        import socket

        try:
            run = importlib.import_module("skygrids.runner.cluster")._on_worker
        except Exception as error:
            return f"a worker on {socket.gethostname()} cannot import skygrids ({error})"
        return run(*pickle.loads(pickled), block)

    return skygrids_task


def _blocks(task: Task) -> Sequence[int | None]:
    """The ranges of a huge grid's cells that can be measured apart; [None] for a whole task."""
    blocks = KINDS[task.kind].blocks
    count = blocks.count(task.source.grid) if blocks else 1
    return range(count) if count > 1 else [None]


def _join(task: Task, parts: list[Answer]) -> Answer:
    if len(parts) == 1 or (blocks := KINDS[task.kind].blocks) is None:
        return parts[0]
    values = blocks.join(task.source.grid, [part.values for part in parts])
    return Answer(answer(values).values, parts[0].versions)


def _arrivals(futures: list[Any], client: Any) -> Generator[tuple[Any, Any], None, None]:
    """Each future with its result or error, for as long as the cluster lives.

    Results are fetched on the client's loop: `result()` would block for ever on one that was lost
    with the last worker.
    """
    arrived: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()

    async def fetch(future: Any) -> None:
        try:
            arrived.put((future, await future))
        except Exception as error:
            arrived.put((future, error))

    loop = client.loop.asyncio_loop
    fetches = [asyncio.run_coroutine_threadsafe(fetch(future), loop) for future in futures]
    try:
        for _ in futures:
            yield _next_arrival(arrived, client)
    finally:
        for fetching in fetches:
            fetching.cancel()


def _next_arrival(arrived: queue.SimpleQueue[tuple[Any, Any]], client: Any) -> tuple[Any, Any]:
    last_seen = time.monotonic()
    while True:
        with contextlib.suppress(queue.Empty):
            return arrived.get(timeout=POLL_SECONDS)
        if _has_workers(client):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > GRACE_SECONDS:
            raise _stopped(f"the last Dask worker is gone, and none joined in {GRACE_SECONDS} s")


def _submit(task: Task, client: Any, after: Any) -> list[Any]:
    """Dask runs a task where its input is, so one that comes `after` another shares its weights."""
    from distributed.protocol.pickle import dumps

    blocks, pickled, run = _blocks(task), dumps((_release(), task)), _envelope()
    try:
        return [client.submit(run, pickled, block, after, pure=False) for block in blocks]
    except Exception:
        _has_workers(client)  # a lost scheduler is the better explanation
        raise


def on_cluster(tasks: Sequence[Task], client: Any) -> Outcomes:
    owners: dict[Any, Task] = {}
    expected: dict[Task, int] = {}
    parts: dict[Task, list[Answer]] = {}
    last_with: dict[object, Any] = {}
    for task in tasks:
        try:
            futures = _submit(task, client, last_with.get(task.shared_work))
        except (ValueError, TypeError) as error:  # too large, or not picklable
            yield task, error
            continue
        if task.shared_work:
            last_with[task.shared_work] = futures[0]
        owners |= dict.fromkeys(futures, task)
        parts[task], expected[task] = [], len(futures)
    with contextlib.closing(_arrivals(list(owners), client)) as arrivals:
        for future, outcome in arrivals:
            task = owners.pop(future)
            if isinstance(outcome, str):
                raise _stopped(f"{outcome}; install the same skygrids on every worker")
            if isinstance(outcome, Exception):
                _has_workers(client)  # a lost scheduler fails every task, and is said once
            if isinstance(outcome, CancelledError):
                raise _stopped("the Dask scheduler was restarted, or cancelled the run's tasks")
            if task not in parts:  # another of its blocks failed
                continue
            if isinstance(outcome, Exception):
                del parts[task]
                yield task, outcome
                continue
            parts[task].append(outcome)
            if expected[task] > 1:
                progress.advance(f"ranges of {task.source.spec}", len(parts[task]), expected[task])
            if len(parts[task]) == expected[task]:
                yield task, _join(task, parts.pop(task))
