"""How long work tells whoever is listening how far it has come."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CONTROLS = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f"  # C0 without tab and newline, and C1
    r"\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069"  # what reorders or breaks a line
    r"\ud800-\udfff]"  # a file name's undecodable bytes, which may be C1
)


def visible(text: str) -> str:
    """With whatever a terminal would obey spelled out, as Python's escapes."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


class Listener:
    """In a library call only notes are shown; the command line shows all."""

    def advance(self, label: str, done: int, total: int, value: str = "") -> None:
        """`done` of the `total` steps of the work called `label` are finished, and give `value`."""

    def compiling(self) -> None:
        """A kernel is being compiled."""

    def note(self, text: str) -> None:
        """Something that the user should know, such as how a file was read."""
        print(visible(text), file=sys.stderr)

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


def advance(label: str, done: int, total: int, value: str = "") -> None:
    _listener.get().advance(label, done, total, value)


def compiling() -> None:
    _listener.get().compiling()


def note(text: str) -> None:
    _listener.get().note(text)


def status(text: str) -> None:
    _listener.get().status(text)
