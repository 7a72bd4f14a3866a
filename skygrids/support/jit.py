"""Numba, set up once for every kernel.

A `kernel` is a loop that Python calls. Its annotations give its one signature, so no input can
start a second compilation. A `scalar` is a formula that kernels inline.

Fast-math is off: NaN checks hold, and a point gets the same bits in a vector lane as in a loop's
remainder. Multiply-adds are fused only where the source says `fma`.
"""

import contextlib
import functools
import inspect
import os
import shutil
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from skygrids.support import kernel_cache, progress
from skygrids.support.threads import interruptible

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_SCALAR_TYPES = {int: numba.int64, float: numba.float64, bool: numba.boolean}

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_compiling = threading.RLock()
# A child forked while another thread compiles would inherit Numba's lock, with nobody to release it.
os.register_at_fork(
    before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release
)


def scalar(function: Function) -> Function:
    """Mark a formula for inlining into kernels."""
    compiled = numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Mark a large or rare step that kernels call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def uncompiled(function: Function) -> Function:
    """A `scalar` as Python calls it."""
    return cast(Function, getattr(function, "py_func", function))


def kernel(function: Callable[..., Result], *inlined: str) -> Callable[..., Result]:
    """Compile a loop on first use, cache it on disk, and release the GIL while it runs.

    `inlined` names the modules of any code in it that its own module does not import.
    """
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    compiled: Any = None

    def compile_once() -> None:
        nonlocal compiled
        with _compiling:
            compiled = compiled or _compile(function, (function.__module__, *inlined))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled is None:
            interruptible(compile_once)  # LLVM's callbacks would swallow a KeyboardInterrupt
        return compiled(*arguments)

    return call


def kernel_with(template: Callable[..., Result], **formulas: Any) -> Callable[..., Result]:
    """The kernel `template`, with these `scalar`s in place of the globals of their names.

    Numba cannot find a closure over them in its cache, since they pickle differently each time.
    """
    function = types.FunctionType(template.__code__, template.__globals__ | formulas)
    functools.update_wrapper(function, template)
    names = [f"{formula.__module__}.{formula.__name__}" for formula in formulas.values()]
    function.__qualname__ = ".".join([template.__name__, *names]).replace("skygrids.", "")
    return kernel(function, *(formula.__module__ for formula in formulas.values()))


def _interpreted(function: Callable[..., Result]) -> Callable[..., Result]:
    """NumPy's floats divide by zero and overflow as compiled code does, where Python's raise."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*(np.float64(a) if isinstance(a, float) else a for a in arguments))

    return call


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        progress.compiling()

    def on_end(self, _: Any) -> None:
        pass


def _dispatcher(function: Callable[..., Any], folder: Path | None) -> Any:
    """The caller holds `_compiling`, so no two kernels borrow Numba's setting at once."""
    if folder:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(RuntimeError):  # the folder cannot be made
                cached = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
                if Path(cached.stats.cache_path).is_relative_to(folder):
                    return cached
        finally:
            numba.config.CACHE_DIR = usual
    return numba.njit(function, nogil=True, **_OPTIONS)


def _compile(function: Callable[..., Any], modules: tuple[str, ...]) -> Any:
    parameters = inspect.signature(function).parameters.values()
    signature = tuple(_numba_type(parameter.annotation) for parameter in parameters)
    folder = kernel_cache.folder_for(f"{function.__module__}.{function.__qualname__}", modules)
    with event.install_listener("numba:compile", _Announcer()):
        for place in (folder, folder, None):
            dispatcher = _dispatcher(function, place)
            try:
                dispatcher.compile(signature)
            except Exception as error:  # a damaged file raises whatever unpickling raises
                if place is None or isinstance(error, numba.core.errors.NumbaError):
                    raise
                shutil.rmtree(place, ignore_errors=True)
            if dispatcher.signatures:  # a full disk costs the next process a compilation, no more
                break
    if folder and dispatcher.stats.cache_misses:
        kernel_cache.drop_old_versions(folder)
    dispatcher.disable_compile()
    return dispatcher


def _numba_type(annotation: Any) -> Any:
    if annotation in _SCALAR_TYPES:
        return _SCALAR_TYPES[annotation]
    element, dimensions, writable = annotation.__metadata__[0]
    return numba.types.Array(getattr(numba, element), dimensions, "C", readonly=not writable)
