"""Whose fault an error is, and so which message and exit status it gets."""

import errno
import os
import sys
import traceback

from skygrids.support.errors import BadInput, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def diagnose(error: BaseException) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, KeyboardInterrupt):
        return "interrupted; a run's finished results are kept", INTERRUPTED
    if isinstance(error, RunError):
        return str(error), FAILED
    if isinstance(error, BadInput):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "ran out of memory; use a smaller grid or fewer jobs", FAILED
    if isinstance(error, OSError):
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno in _MACHINE_FAULTS:
            return f"{message}; make room, then repeat the command", FAILED
        if error.filename:
            return message, BAD_INPUT
    summary = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:300]
    return f"internal error ({summary}); set SKYGRIDS_DEBUG=1 to see the traceback", FAILED


def _print_traceback(error: BaseException) -> None:
    link: BaseException | None = error
    while link:
        link.__suppress_context__ = False  # what `from None` hid is what a developer needs
        link = link.__context__
    traceback.print_exception(error)


def report(error: BaseException) -> int:
    """Tell the user, and return the exit status."""
    message, status = diagnose(error)
    if os.environ.get("SKYGRIDS_DEBUG", "") not in ("", "0"):
        _print_traceback(error)
    print(f"skygrids: {message}", file=sys.stderr, flush=True)
    return status
