"""Hiding one thread's warnings. `warnings.catch_warnings` acts on all threads, and races."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any


class _ThreadPattern(threading.local):
    """Stands for a filter's pattern of messages, and matches nothing unless a thread says so.

    `match` is never Python code, which would let other threads shift the filters in mid-search.
    """

    match: Callable[[str], object] = frozenset[str]().__contains__


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    pattern = _ThreadPattern()
    pattern.match = id  # true of any message
    filters: Any = warnings.filters
    entry = ("ignore", pattern, Warning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # a copy of the filters may outlive the block
        with contextlib.suppress(ValueError):
            filters.remove(entry)
