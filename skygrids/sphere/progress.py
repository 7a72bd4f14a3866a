"""How long work tells whoever is listening how far it has come. The library itself is silent."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Listener:
    """Hears nothing; the command line overrides these."""

    def advance(self, label: str, done: int, total: int) -> None:
        """`done` of the `total` steps of the work called `label` are finished."""

    def compiling(self) -> None:
        """A kernel is being compiled."""

    def note(self, text: str) -> None:
        """Something that the user should know, such as how a file was read."""


_SILENT = Listener()
_listener = ContextVar("listener", default=_SILENT)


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
