"""How long work tells whoever is listening how far it has come."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Listener:
    """In a library call only notes are shown; the command line shows all."""

    def advance(self, label: str, done: int, total: int) -> None:
        """`done` of the `total` steps of the work called `label` are finished."""

    def compiling(self) -> None:
        """A kernel is being compiled."""

    def note(self, text: str) -> None:
        """Something that the user should know, such as how a file was read."""
        print(text, file=sys.stderr)

    def status(self, text: str) -> None:
        """What is going on, which a caller in Python knows already."""


_DEFAULT = Listener()
_listener = ContextVar("listener", default=_DEFAULT)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def advance(label: str, done: int, total: int) -> None:
    _listener.get().advance(label, done, total)


def compiling() -> None:
    _listener.get().compiling()


def note(text: str) -> None:
    _listener.get().note(text)


def status(text: str) -> None:
    _listener.get().status(text)
