"""Standard streams that show control characters, so that no file can command the terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from skygrids.support.progress import visible


class EscapingStream:
    def __init__(self, stream: TextIO) -> None:
        self.unescaped = stream

    def write(self, text: str) -> int:
        self.unescaped.write(visible(text))
        return len(text)

    def writelines(self, lines: list[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # in an ASCII locale Click would write to that, past the escaping
            raise AttributeError(name)
        return getattr(self.unescaped, name)


def unescaped(stream: Any) -> TextIO:
    """For Rich, which draws with escape sequences of its own."""
    return getattr(stream, "unescaped", stream)


def drop_unwritable_output() -> None:
    """Or Python would try again as it ends, and then exit with 120 and a message of its own."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def escaping() -> Iterator[None]:
    streams = {
        name: EscapingStream(stream)
        for name in ("stdout", "stderr")
        if (stream := getattr(sys, name)) is not None
    }
    for name, stream in streams.items():
        setattr(sys, name, stream)
    try:
        yield
    finally:
        for name, stream in streams.items():
            if getattr(sys, name) is stream:  # after a broken pipe, Click's quiet one must stay
                setattr(sys, name, stream.unescaped)
