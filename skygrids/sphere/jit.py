"""Numba, set up once for every kernel.

A `kernel` is a loop that Python calls. Its annotations give its one signature, so no input can
start a second compilation. A `scalar` is a formula that kernels inline.

Fast-math is off: NaN checks hold, and a point gets the same bits in a vector lane as in a loop's
remainder. Multiply-adds are fused only where the source says `fma`.
"""

import functools
import hashlib
import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from skygrids.sphere import progress
from skygrids.sphere.arrays import Floats, Out
from skygrids.sphere.threads import interruptible

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_SCALAR_TYPES = {int: numba.int64, float: numba.float64, bool: numba.boolean}

if hasattr(os, "register_at_fork"):
    # A child forked while another thread compiles would inherit a lock that nobody releases.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def scalar(function: Function) -> Function:
    """Mark a formula for inlining into kernels. It allocates nothing, so it counts no references."""
    compiled = numba.njit(
        function, forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS
    )
    return cast(Function, compiled)


def outlined(function: Function) -> Function:
    """Mark a large or rare step that kernels call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, _nrt=True, **_OPTIONS))


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile a loop on first use, cache it on disk, and release the GIL while it runs."""
    compiled: Any = None

    def compile_once() -> None:
        nonlocal compiled
        with global_compiler_lock:
            compiled = compiled or _compile(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled is None:
            interruptible(compile_once)  # LLVM's callbacks would swallow a KeyboardInterrupt
        return compiled(*arguments)

    return call


def in_place_kernel(
    formula: Callable[[float, float, float], tuple[float, float, float]],
) -> Callable[[Floats, Floats, Floats], None]:
    """The loop that applies a `scalar` of three numbers to three rows."""

    def loop(a: Out, b: Out, c: Out) -> None:
        for i in range(len(a)):
            a[i], b[i], c[i] = formula(a[i], b[i], c[i])

    loop.__qualname__ = f"{formula.__module__}.{formula.__name__}_rows"  # names the cache file
    return kernel(loop)


def _compile(function: Callable[..., Any]) -> Any:
    parameters = inspect.signature(function).parameters.values()
    signature = tuple(_numba_type(parameter.annotation) for parameter in parameters)
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        progress.compiling()
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _numba_type(annotation: Any) -> Any:
    if annotation in _SCALAR_TYPES:
        return _SCALAR_TYPES[annotation]
    element, dimensions, writable = annotation.__metadata__[0]
    return numba.types.Array(getattr(numba, element), dimensions, "C", readonly=not writable)


class _Cache(caching.FunctionCache):
    """Numba's disk cache, which also notices edits to inlined code and survives a bad disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches the kernel's own file alone.
        self._cache_file._source_stamp = (self._cache_file._source_stamp, _inlined_code_digest())

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # Numba's key adds closure variables, which pickle differently in every process.
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # a damaged cache file raises whatever unpickling raises
            found = None
        if found is None:
            progress.compiling()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self.flush()
            super().save_overload(signature, compiled)
        except OSError:  # a full disk costs the next process a compilation, nothing more
            pass


@functools.cache
def _inlined_code_digest() -> str:
    package = Path(__file__).parent.parent
    paths = sorted([*package.glob("sphere/*.py"), *package.glob("grids/**/*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    from llvmlite import ir

    function_type = ir.FunctionType(a.type, [a.type] * 3)
    fused = builder.module.declare_intrinsic("llvm.fmuladd", [a.type], function_type)
    return builder.call(fused, [a, b, c])


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _multiply_add(builder, *arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


fma: Callable[[float, float, float], float] = _fma
"""a·b + c, in one instruction where the processor has it."""


def _horner(builder: Any, terms: Sequence[Any], x: Any) -> Any:
    if len(terms) > 6:  # two chains in x² halve the latency
        square = builder.fmul(x, x)
        even, odd = _horner(builder, terms[::2], square), _horner(builder, terms[1::2], square)
        return _multiply_add(builder, odd, x, even)
    total = terms[-1]
    for term in reversed(terms[:-1]):
        total = _multiply_add(builder, total, x, term)
    return total


def polynomial(coefficients: Sequence[float]) -> Callable[[float], float]:
    """Σ c[i] x^i as straight-line code for kernels."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x,) = arguments
        return _horner(builder, [x.type(float(c)) for c in coefficients], x)

    return intrinsic(lambda context, x: (numba.float64(numba.float64), generate))


def polynomial2d(rows: Sequence[Sequence[float]]) -> Callable[[float, float], float]:
    """Σ c[i][j] x^i y^j as straight-line code for kernels. Rows may differ in length."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y = arguments
        terms = [_horner(builder, [y.type(float(c)) for c in row], y) for row in rows]
        return _horner(builder, terms, x)

    return intrinsic(lambda context, x, y: (numba.float64(numba.float64, numba.float64), generate))
