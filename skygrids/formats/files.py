"""Getting bytes from users' files and back, safely."""

import contextlib
import errno
import fcntl
import gzip
import io
import os
import secrets
import stat
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from skygrids.support.memory import TooLargeError

PathLike = str | os.PathLike[str]

TEMPORARY_SUFFIX = ".skygrids-tmp"
GZIP_MAGIC = b"\x1f\x8b"

_PIECE = 2**20
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_ABANDONED_SECONDS = 24 * 3600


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


def _read_past(stream: io.BufferedIOBase, limit: int) -> bytes:
    """At most limit + 1 bytes, in pieces, because `read(n)` reserves all n before it looks."""
    content = io.BytesIO()
    while piece := stream.read(min(_PIECE, limit + 1 - content.tell())):
        content.write(piece)
    return content.getvalue()


def read_bytes(path: PathLike, limit: int) -> bytes:
    """A file's content, unless it is longer than `limit`."""
    file = Path(path)
    if file.is_dir():
        raise ValueError(f"{file} is a folder, not a file")
    with file.open("rb") as stream:
        if file.stat().st_size <= limit and len(content := _read_past(stream, limit)) <= limit:
            return content
    raise ValueError(f"{file} is larger than the limit of {limit / 2**20:g} MiB for such a file")


def remove_leftovers(folder: Path) -> None:
    """Remove the temporary files of dead writers. A live one holds a lock on its own."""
    with contextlib.suppress(OSError):  # a folder may be writable and yet not be listed
        for name in os.listdir(folder):
            if name.startswith(".") and name.endswith(TEMPORARY_SUFFIX):
                with contextlib.suppress(OSError):  # in use, gone, or another user's
                    _remove_unless_locked(folder / name)


def _remove_unless_locked(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        idle = time.time() - os.fstat(descriptor).st_mtime
        if _lock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB) or idle > _ABANDONED_SECONDS:
            path.unlink()
    finally:
        os.close(descriptor)


def _lock(descriptor: int, how: int) -> bool:
    """False on a file system that has no locks."""
    try:
        fcntl.flock(descriptor, how)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    return True


@contextlib.contextmanager
def _locked_temporary(folder: Path, mode: int) -> Iterator[BinaryIO]:
    def create(name: str, flags: int) -> int:
        return os.open(name, flags | os.O_EXCL, mode)

    while True:
        path = folder / f".{secrets.token_hex(8)}{TEMPORARY_SUFFIX}"
        try:
            with open(path, "wb", opener=create) as stream:
                _lock(stream.fileno(), fcntl.LOCK_EX)
                if path.exists():  # else another writer's sweep came before the lock
                    yield stream
                    return
        finally:
            with contextlib.suppress(OSError):
                path.unlink()


def _regular_file(path: Path) -> os.stat_result | None:
    try:
        found = path.lstat()
    except FileNotFoundError:
        return None
    return found if stat.S_ISREG(found.st_mode) else None


def _inherit_access(descriptor: int, old: os.stat_result) -> None:
    """As far as the user and the file system allow."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, group)
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


@contextlib.contextmanager
def atomic_write(
    path: PathLike, overwrite: bool = True, *, follow_links: bool = True
) -> Iterator[BinaryIO]:
    """A stream that becomes the file whole, once it is closed without error, or not at all.

    A file that is replaced keeps its mode, and a symbolic link keeps leading to it.
    """
    named = Path(path)
    refuse_existing(named, overwrite)
    target = Path(os.path.realpath(named)) if follow_links else named
    try:
        if follow_links and target.is_symlink():
            raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
        remove_leftovers(target.parent)
        old = _regular_file(target)
        # Private until it has the old file's mode, which may be narrower than the umask's.
        with _locked_temporary(target.parent, 0o600 if old else 0o666) as stream:
            yield stream
            stream.flush()
            if old:
                _inherit_access(stream.fileno(), old)
            os.fsync(stream.fileno())
            refuse_existing(named, overwrite)
            os.replace(stream.name, target)  # while locked, or a sweep could take it
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(named)) from None


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file to write")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist; create it first")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is a device, pipe or socket; name a file to write")
    if os.path.lexists(path) and not overwrite:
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
            content = _read_past(gzip.GzipFile(fileobj=io.BytesIO(content)), limit)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is gzip, but damaged or cut short: {error}") from None
        if len(content) > limit:
            raise ValueError(f"{path} unpacks to more than the limit of {limit / 2**20:g} MiB")
    return content
