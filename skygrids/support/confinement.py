"""A call in a fresh interpreter, with bounded memory and processor time, and no other files.

Whatever a library does there, be it to crash, warn or keep state that threads would share, ends
with it. The child sends messages of a `_Kind`, and waits for an answer to each question.
"""

import contextlib
import enum
import functools
import importlib
import os
import pickle
import resource
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from skygrids.support.errors import InputError
from skygrids.support.forks import die_with_parent

Result = TypeVar("Result")
Ask = Callable[[Any], Any]

_START = (
    f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as c; c.serve(int(sys.argv[1]))"
)
# Pools of threads and of memory reserve address space, which counts against the bound.
_LEAN = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
_WATCH_SECONDS = 0.02
_OUTWARD_EVENTS = ("urllib.Request", "socket.", "subprocess.", "os.system", "os.posix_spawn")


class Bounds(NamedTuple):
    """Beyond what the imports take."""

    memory: int
    seconds: float


class CrashError(Exception):
    """The child ended in the midst of the call."""


class _Kind(enum.Enum):
    STARTED, QUESTION, RESULT, REFUSAL, NO_MEMORY, BUG = range(6)


def confined(
    call: Callable[[Ask], Result], modules: Sequence[str], bounds: Bounds, answer: Ask
) -> Result:
    """`call(ask)` in a child that has imported `modules`, where `ask` stands for `answer` here.

    An InputError there is raised here, and any other error is a RuntimeError.
    Past the bounds it is MemoryError or TimeoutError.
    """
    ours, theirs = socket.socketpair()
    with ours, theirs:
        for end in (ours, theirs):
            end.setblocking(True)  # whatever the caller's `socket.setdefaulttimeout`
        command = [sys.executable, "-P", "-W", "ignore", "-c", _START, str(os.getpid())]
        child = subprocess.Popen(
            [*command, *map(str, sys.path)],
            stdin=theirs.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | _LEAN,
            start_new_session=True,  # what Ctrl-C means is for the parent to say
        )
        try:
            theirs.close()
            return _converse(child, ours, (modules, bounds, call), bounds.memory, answer)
        finally:
            child.kill()
            child.wait()


def _converse(
    child: subprocess.Popen[bytes], line: socket.socket, job: object, memory: int, answer: Ask
) -> Any:
    ceiling = None
    with contextlib.suppress(EOFError, ConnectionError, pickle.UnpicklingError):
        _send(line, job)
        while True:
            _await(child, line, ceiling)
            kind, value = _receive(line)
            match kind:
                case _Kind.STARTED:
                    ceiling = _resident(child.pid) + memory
                    _send(line, None)
                case _Kind.QUESTION:
                    _send(line, answer(value))
                case _Kind.RESULT:
                    return value
                case _Kind.REFUSAL:
                    raise InputError(value)
                case _Kind.NO_MEMORY:
                    raise MemoryError
                case _Kind.BUG:
                    error = RuntimeError(value[0])
                    error.add_note(value[1])
                    raise error
    status = child.wait()
    if status == -signal.SIGPROF:
        raise TimeoutError
    if ceiling is None:
        raise RuntimeError(f"{sys.executable} did not start as a reader: exit status {status}")
    raise CrashError


def _resident(pid: int) -> int:
    import psutil

    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def _await(child: subprocess.Popen[bytes], line: socket.socket, ceiling: int | None) -> None:
    """Watch the child's memory until it speaks, since macOS does not enforce RLIMIT_AS."""
    with selectors.DefaultSelector() as selector:
        selector.register(line, selectors.EVENT_READ)
        while not selector.select(_WATCH_SECONDS):
            if child.poll() is not None:  # another thread's fork may hold the line open
                raise EOFError
            if ceiling is not None and _resident(child.pid) > ceiling:
                raise MemoryError


def _send(line: socket.socket, message: object) -> None:
    with line.makefile("wb") as stream:
        pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)


def _receive(line: socket.socket) -> Any:
    """The two sides take turns, so nothing of a later message is in the buffer."""
    with line.makefile("rb") as stream:
        return pickle.load(stream)


def serve(parent: int) -> None:
    """The child's whole life."""
    line = socket.socket(fileno=0)

    def ask(kind: _Kind, value: object) -> Any:
        _send(line, (kind, value))
        return _receive(line)

    try:
        _end_with(parent)
        modules, bounds, call = _receive(line)
        for module in modules:
            importlib.import_module(module)
        ask(_Kind.STARTED, None)
        with _within(bounds):
            sys.addaudithook(_refuse_outward_access)
            result = call(functools.cache(functools.partial(ask, _Kind.QUESTION)))
        del call  # and the input with it
        _send(line, (_Kind.RESULT, result))
    except MemoryError:
        _send(line, (_Kind.NO_MEMORY, None))
    except Exception as error:
        if isinstance(error, InputError):
            _send(line, (_Kind.REFUSAL, str(error)))
        else:
            _send(line, (_Kind.BUG, (f"{type(error).__name__}: {error}", traceback.format_exc())))


def _end_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if sys.platform == "linux" and os.getppid() == parent:
        die_with_parent()  # even in a loop of C
    else:
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _lowered(limit: int, value: int) -> Iterator[None]:
    """Never above what the user has set."""
    soft, hard = resource.getrlimit(limit)
    resource.setrlimit(limit, (value if soft == resource.RLIM_INFINITY else min(value, soft), hard))
    try:
        yield
    finally:
        resource.setrlimit(limit, (soft, hard))


@contextlib.contextmanager
def _within(bounds: Bounds) -> Iterator[None]:
    """Processor time does not run out sooner on a busy machine. Its signal ends the process."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_lowered(resource.RLIMIT_CORE, 0))
        with contextlib.suppress(OSError), open("/proc/self/statm") as sizes:  # Linux
            mapped = int(sizes.read().split()[0]) * resource.getpagesize()
            stack.enter_context(_lowered(resource.RLIMIT_AS, mapped + bounds.memory))
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
        signal.setitimer(signal.ITIMER_PROF, bounds.seconds)
        stack.callback(signal.setitimer, signal.ITIMER_PROF, 0)
        yield


def _refuse_outward_access(event: str, arguments: tuple[Any, ...]) -> None:
    """Python code may still import, and read the data that come with a package."""
    if event != "open" and not event.startswith(_OUTWARD_EVENTS):
        return
    if any(
        f.f_code.co_filename.startswith("<frozen importlib") for f, _ in traceback.walk_stack(None)
    ):
        return
    if event == "open":
        packages = (m for name, m in list(sys.modules.items()) if "." not in name)
        folders = tuple(f"{path}/" for m in packages for path in getattr(m, "__path__", ()))
        if os.path.abspath(str(arguments[0])).startswith(folders):
            return
    raise PermissionError("it refers to another file or an address, which is never opened")


def no_new_descriptors() -> contextlib.AbstractContextManager[None]:
    """In the child, around C code, which audit hooks do not see. No import succeeds meanwhile."""
    return _lowered(resource.RLIMIT_NOFILE, 0)
