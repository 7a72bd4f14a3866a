"""What a format's parser is given."""

from dataclasses import dataclass
from functools import cached_property

from skygrids.formats.files import PathLike
from skygrids.formats.tables.table import IsKnown
from skygrids.formats.text import decode
from skygrids.support.errors import InputError

# Rows that differ do not pack so well, and millions of blank or equal lines take long to refuse.
_LEAST_TEXT, _MOST_TEXT_PACKING = 2**21, 200


@dataclass
class FileContent:
    """A file's unpacked bytes, and its `size` as it was stored."""

    content: bytes
    path: PathLike
    size: int
    limit: int
    known: IsKnown

    @cached_property
    def text(self) -> str:
        if len(self.content) > (limit := _LEAST_TEXT + _MOST_TEXT_PACKING * self.size):
            raise InputError(
                f"it unpacks to more than the limit of {limit / 2**20:.0f} MiB for text in a file of "
                "its size; unpack it first"
            )
        return decode(self.content, self.path, legacy=True)
