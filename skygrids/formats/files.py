"""Getting bytes from users' files and back, safely."""

import contextlib
import gzip
import io
import os
import secrets
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from skygrids.sphere.memory import TooLargeError

PathLike = str | os.PathLike[str]

TEMPORARY_SUFFIX = ".skygrids-tmp"
GZIP_MAGIC = b"\x1f\x8b"


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any ValueError that does not open with it."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith((f"{path} ", f"{path},")):
            raise
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{path}: {error}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    """A file's content, unless it is longer than `limit`."""
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"{file} is a folder, not a file")
    with file.open("rb") as stream:
        if file.stat().st_size <= limit and len(content := stream.read(limit + 1)) <= limit:
            return content
    raise ValueError(f"{file} is larger than the limit of {limit / 2**20:g} MiB for such a file")


@contextlib.contextmanager
def atomic_write(path: PathLike, overwrite: bool = True) -> Iterator[BinaryIO]:
    """A stream that becomes the file whole, once it is closed without error, or not at all."""
    target = Path(path)
    refuse_existing(target, overwrite)
    temporary = target.parent / f".{secrets.token_hex(8)}{TEMPORARY_SUFFIX}"
    try:
        with temporary.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        refuse_existing(target, overwrite)
        temporary.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file to write")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist; create it first")
    if path.exists() and not overwrite:
        raise OutputExistsError(f"{path} exists; pass --overwrite (overwrite=True) to replace it")


class OutputExistsError(FileExistsError, ValueError):
    """Writing would replace a file."""


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_write(path) as stream:
        stream.write(content)


def read_content(path: PathLike, limit: int) -> bytes:
    """As `read_bytes`, but unpacked if it is gzip, whatever its name."""
    content = read_bytes(path, limit)
    if content.startswith(GZIP_MAGIC):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is gzip, but damaged or cut short: {error}") from None
        if len(content) > limit:
            raise ValueError(f"{path} unpacks to more than the limit of {limit / 2**20:g} MiB")
    return content
