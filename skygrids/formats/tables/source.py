"""What a format's parser is given."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from skygrids.formats.files import PathLike
from skygrids.formats.tables.table import IsKnown
from skygrids.formats.text import decode


@dataclass
class Source:
    """A file's unpacked bytes. Its own packing may not take it past `limit` either."""

    content: bytes
    path: PathLike
    limit: int
    known: IsKnown

    @cached_property
    def text(self) -> str:
        return decode(self.content, self.path, legacy=True)

    def require_within_limit(self, size: float) -> None:
        if size > self.limit:
            raise ValueError(f"it unpacks to more than the limit of {self.limit / 2**20:g} MiB")


@contextlib.contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """A library raises whatever the damage leads it to, and warns of small rules broken."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(
            f"it is {kind} that cannot be read, perhaps damaged or cut short: {reason}"
        ) from None


def import_extra(module: str, kind: str) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # builds against another NumPy say so, harmlessly
            return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"{kind} needs {module.partition('.')[0]}; in a clone of skygrids, "
            'run: pip install ".[formats]"'
        ) from None
