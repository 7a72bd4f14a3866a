"""What a format's parser is given."""

from dataclasses import dataclass
from functools import cached_property

from skygrids.formats.files import PathLike
from skygrids.formats.tables.table import IsKnown
from skygrids.formats.text import decode


@dataclass
class Source:
    """A file's unpacked bytes, and its `size` as it was stored."""

    content: bytes
    path: PathLike
    size: int
    limit: int
    known: IsKnown

    @cached_property
    def text(self) -> str:
        return decode(self.content, self.path, legacy=True)
