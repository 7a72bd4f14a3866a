"""Getting bytes from users' files and back, safely."""

import contextlib
import errno
import fcntl
import io
import os
import secrets
import stat
import time
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from skygrids.formats.packings import PIECE, packing_of
from skygrids.support.errors import InputError
from skygrids.support.memory import TooLargeError

PathLike = str | os.PathLike[str]

TEMPORARY_SUFFIX = ".skygrids-tmp"

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_ABANDONED_SECONDS = 24 * 3600


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any InputError that does not open with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{path} ", f"{path},")):
            raise
        kind = TooLargeError if isinstance(error, TooLargeError) else InputError
        raise kind(f"{path}: {error}") from None


def _join_past(pieces: Iterable[bytes], limit: int, opening: bytes = b"") -> bytes:
    """Up to the first piece that passes `limit`. One `read(n)` would reserve all n bytes."""
    content, head = io.BytesIO(), b""
    for piece in pieces:
        content.write(piece)
        head += piece[: len(opening) - len(head)]
        if content.tell() > limit or not opening.startswith(head):
            break
    return content.getvalue()


def read_bytes(path: PathLike, limit: int) -> bytes:
    """A file's content, unless it is longer than `limit`."""
    file = Path(path)
    if file.is_dir():
        raise InputError(f"{file} is a folder, not a file")
    with file.open("rb") as stream:
        pieces = iter(partial(stream.read, PIECE), b"")
        if file.stat().st_size <= limit and len(content := _join_past(pieces, limit)) <= limit:
            return content
    raise InputError(f"{file} is larger than the limit of {limit / 2**20:g} MiB for such a file")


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
def holding(path: Path) -> Iterator[bool]:
    """Wait for the lock on this file, and hold it. False on a file system that has no locks."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        with _failing_as(path):
            is_locked = _lock(descriptor, fcntl.LOCK_EX)
        yield is_locked
    finally:
        os.close(descriptor)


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


class _Output(io.BufferedIOBase):
    """A file that NumPy and astropy do not take for one, so that they call `write`.

    To a real one they write by `ndarray.tofile`, which hides why it failed, or even that it did.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: OSError | None = None

    def write(self, content: Any) -> int:
        try:
            return self._file.write(content)
        except OSError as error:
            self.failure = error
            raise

    def tell(self) -> int:
        return self._file.tell()

    def fileno(self) -> int:
        return self._file.fileno()


@contextlib.contextmanager
def _failing_as(path: Path) -> Iterator[None]:
    """Give the system's errors this name, and not that of a temporary file, or none."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None


def _followed(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    return target


def check_room(folder: Path, size: int = 0) -> None:
    """Find out, by trying, whether the folder takes a new file of `size` bytes."""
    remove_leftovers(folder)
    with _failing_as(folder), _locked_temporary(folder, 0o600) as stream:
        stream.write(b"\0")
        if size and hasattr(os, "posix_fallocate"):
            try:
                os.posix_fallocate(stream.fileno(), 0, size)
            except OSError as error:
                if error.errno in _NO_ROOM:  # else the file system cannot reserve any
                    raise


def check_writable(path: Path, overwrite: bool, size: int = 0) -> None:
    """Before long work: raise what `atomic_write` would, for a file of at least `size` bytes."""
    refuse_existing(path, overwrite)
    with _failing_as(path):
        target = _followed(path)
        check_room(target.parent, size)
        old, folder = _regular_file(target), target.parent.stat()
        is_guarded = folder.st_mode & stat.S_ISVTX  # as /tmp is: only owners replace a file
        if old and is_guarded and os.geteuid() not in (0, old.st_uid, folder.st_uid):
            raise OSError(errno.EPERM, os.strerror(errno.EPERM))


@contextlib.contextmanager
def atomic_write(
    path: PathLike, overwrite: bool = True, *, follow_links: bool = True
) -> Iterator[BinaryIO]:
    """A stream that becomes the file whole, once it is closed without error, or not at all.

    A file that is replaced keeps its mode, and a symbolic link keeps leading to it.
    """
    named = Path(path)
    refuse_existing(named, overwrite)
    with _failing_as(named):
        target = _followed(named) if follow_links else named
        remove_leftovers(target.parent)
        old = _regular_file(target)
        # Private until it has the old file's mode, which may be narrower than the umask's.
        with _locked_temporary(target.parent, 0o600 if old else 0o666) as stream:
            output = _Output(stream)
            try:
                yield cast(BinaryIO, output)
            finally:
                if output.failure:  # astropy turns it into other errors
                    raise output.failure
            stream.flush()
            if old:
                _inherit_access(stream.fileno(), old)
            os.fsync(stream.fileno())
            refuse_existing(named, overwrite)
            os.replace(stream.name, target)  # while locked, or a sweep could take it


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist; create it first")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device, pipe or socket; name a file to write")
    if os.path.lexists(path) and not overwrite:
        raise OutputExistsError(f"{path} exists; pass --overwrite (overwrite=True) to replace it")


class OutputExistsError(FileExistsError, InputError):
    """Writing would replace a file."""


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_write(path) as stream:
        stream.write(content)


def read_content(path: PathLike, limit: int, opening: bytes = b"") -> bytes:
    """As `read_bytes`, but unpacked if it is gzip, bzip2 or xz, whatever its name.

    Unpacking stops early if the content lacks the `opening`, for which the caller must refuse it.
    """
    content = read_bytes(path, limit)
    if packing := packing_of(content):
        try:
            with naming(path):
                content = _join_past(packing.pieces(content), limit, opening)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"{path} is {packing.name}, but damaged or cut short: {error}"
            ) from None
        if len(content) > limit:
            raise InputError(f"{path} unpacks to more than the limit of {limit / 2**20:g} MiB")
    return content
