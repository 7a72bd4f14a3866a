"""Whose fault an error is, and so which message and exit status it gets.

Bad input and a bug may both raise ValueError. They differ in where: the first at one of our own
`raise` statements, the second in a library or in the middle of an expression.
"""

import dis
import errno
import os
import sys
import traceback
from types import TracebackType

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_RELAYS = ("naming", "_blamed_on")
"""Functions that put a file's name before whatever error passes, without judging it."""


def _origin(error: BaseException) -> TracebackType | None:
    entry = error.__traceback__
    while entry and entry.tb_next:
        entry = entry.tb_next
    return entry


def _is_deliberate(error: BaseException) -> bool:
    origin = _origin(error)
    if origin is None:
        return False
    package = origin.tb_frame.f_globals.get("__name__", "").partition(".")[0]
    instruction = dis.opname[origin.tb_frame.f_code.co_code[origin.tb_lasti]]
    return package == "skygrids" and instruction == "RAISE_VARARGS"


def _root(error: BaseException) -> BaseException:
    """The error beneath any relays. `from None` hides it from tracebacks, but keeps it."""
    origin = _origin(error)
    if origin and origin.tb_frame.f_code.co_name in _RELAYS and error.__context__:
        return _root(error.__context__)
    return error


def _is_run_error(error: BaseException) -> bool:
    # The module is slow to import, and if nothing has imported it then it has raised nothing.
    return isinstance(error, getattr(sys.modules.get("skygrids.runner.execute"), "RunError", ()))


def diagnose(error: BaseException) -> tuple[str, int]:
    """The message and the exit status."""
    root = _root(error)
    if isinstance(error, KeyboardInterrupt):
        return "interrupted; a run's finished results are kept", INTERRUPTED
    if _is_run_error(error):
        return str(error), FAILED
    if isinstance(error, ValueError | TypeError) and _is_deliberate(root):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "ran out of memory; use a smaller grid or fewer jobs", FAILED
    if isinstance(error, OSError):
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno in _MACHINE_FAULTS:
            return f"{message}; make room, then repeat the command", FAILED
        if error.filename or _is_deliberate(error):
            return message, BAD_INPUT
    summary = " ".join(f"{type(root).__name__}: {root}".split()).removesuffix(":")[:300]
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
