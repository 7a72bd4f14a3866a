"""Unpacking gzip, bzip2 and xz a piece at a time, so that a reader can stop at its limit."""

import gzip
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from skygrids.support.errors import InputError

PIECE = 2**20
LONGEST_MARK = 10
_PACKED_PIECE = 2**14  # short, since what is left of one is copied whenever a stream ends
_MOST_XZ_MEMORY = 2**28  # for its dictionary; `xz -9` needs a quarter of this


class Packing(NamedTuple):
    name: str
    suffix: str
    mark: bytes
    pieces: Callable[[bytes], Iterator[bytes]]


def _streams(content: bytes, new_unpacker: Callable[[], Any]) -> Iterator[bytes]:
    """Of streams that follow each other, perhaps with zeros between.

    `bz2.open` and `lzma.open` would take a damaged later stream for the end of the file.
    """
    unpacker = None
    for start in range(0, len(content), _PACKED_PIECE):
        packed = content[start : start + _PACKED_PIECE]
        while packed := packed if unpacker else packed.lstrip(b"\0"):
            unpacker = unpacker or new_unpacker()
            yield unpacker.decompress(packed, PIECE)
            while not (unpacker.eof or unpacker.needs_input):
                yield unpacker.decompress(b"", PIECE)
            packed, unpacker = (unpacker.unused_data, None) if unpacker.eof else (b"", unpacker)
    if unpacker:
        raise EOFError("it ends inside a stream")


def _gzip(content: bytes) -> Iterator[bytes]:
    return iter(partial(gzip.GzipFile(fileobj=io.BytesIO(content)).read, PIECE), b"")


def _bzip2(content: bytes) -> Iterator[bytes]:
    import bz2  # Python can be built without this, and without lzma

    return _streams(content, bz2.BZ2Decompressor)


def _xz(content: bytes) -> Iterator[bytes]:
    import lzma

    try:
        yield from _streams(
            content, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, _MOST_XZ_MEMORY)
        )
    except lzma.LZMAError as error:
        if "limit" in str(error):
            raise InputError(
                f"its xz dictionary passes the limit of {_MOST_XZ_MEMORY >> 20} MiB; unpack it first"
            ) from None
        raise OSError(error) from None


PACKINGS = [
    Packing("gzip", ".gz", rb"\x1f\x8b", _gzip),
    Packing("bzip2", ".bz2", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", _bzip2),  # a block, or the end
    Packing("xz", ".xz", rb"\xfd7zXZ\x00", _xz),
]


def packing_of(head: bytes) -> Packing | None:
    """By a file's first bytes, of which `LONGEST_MARK` are enough."""
    return next((packing for packing in PACKINGS if re.match(packing.mark, head)), None)
