"""Tasks on a Dask cluster. Grids travel with their tasks, so no file system is shared."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from typing import Any

import skygrids
from skygrids.grids.base import Pixelization
from skygrids.metrics import cells, tiles
from skygrids.runner.execute import Outcomes
from skygrids.runner.tasks import KINDS, Answer, Task, answer
from skygrids.sphere import progress

CONNECT_SECONDS = 4
WORKER_SECONDS = 60


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler, once that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask: install skygrids with its extra, [dask]"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("--scheduler needs an address such as tcp://127.0.0.1:8786")
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # what it logs with a traceback is reported here in a line
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(
                f"cannot reach a Dask scheduler at {address} ({error}); start one with "
                "'dask scheduler', or leave out --scheduler"
            ) from None
        with client:
            _await_worker(client, address)
            yield client
    finally:
        logger.setLevel(level)


def _await_worker(client: Any, address: str) -> None:
    if client.nthreads():
        return
    progress.note(f"Waiting for a worker; start one with 'dask worker {address}'")
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ValueError(f"no worker joined {address} within {WORKER_SECONDS} s") from None


def _release() -> tuple[str, dict[str, int]]:
    return skygrids.__version__, {name: kind.revision for name, kind in KINDS.items()}


def _on_worker(release: tuple[str, dict[str, int]], task: Task, block: int | None) -> Answer:
    if release != _release():
        raise RuntimeError(f"a worker has another skygrids ({_release()[0]}); install the same one")
    if block is None:
        return task.compute()
    return answer(cells.block_totals(task.source.grid, block, task.kind == "native"))


def _blocks(task: Task) -> Sequence[int | None]:
    """The ranges of a huge grid's cells that can be measured apart; [None] for a whole task."""
    grid: Pixelization = task.source.grid
    visits_cells = task.kind == "cells" or (
        task.kind == "native" and not grid._native_area_classes()
    )
    if visits_cells and tiles.streams(grid) and (count := cells.block_count(grid)) > 1:
        return range(count)
    return [None]


def _join(task: Task, parts: list[Answer]) -> Answer:
    if len(parts) == 1:
        return parts[0]
    values = KINDS[task.kind].compute(task.source.grid, cells.merge(part.values for part in parts))
    return Answer(answer(values).values, parts[0].versions)


def on_cluster(tasks: Sequence[Task], client: Any) -> Outcomes:
    from distributed import as_completed

    owners: dict[Any, Task] = {}
    expected: dict[Task, int] = {}
    parts: dict[Task, list[Answer]] = {}
    for task in tasks:
        try:
            futures = [
                client.submit(_on_worker, _release(), task, block, pure=False)
                for block in _blocks(task)
            ]
        except (ValueError, TypeError) as error:  # too large, or not picklable
            yield task, error
            continue
        owners |= dict.fromkeys(futures, task)
        parts[task], expected[task] = [], len(futures)
    for future in as_completed(list(owners), loop=client.loop):
        task = owners.pop(future)
        if task not in parts:  # another of its blocks failed
            continue
        try:
            parts[task].append(future.result())
        except Exception as error:
            del parts[task]
            yield task, error
            continue
        if expected[task] > 1:
            progress.advance(f"ranges of {task.source.spec}", len(parts[task]), expected[task])
        if len(parts[task]) == expected[task]:
            yield task, _join(task, parts.pop(task))
