"""Fused multiply-adds and polynomials, as straight-line code for kernels.

With NUMBA_DISABLE_JIT=1 each is a plain function, which rounds twice where the processor fuses.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.extending import intrinsic

MultiplyAdd = Callable[[Any, Any, Any], Any]
Formula = Callable[..., Any]
"""Takes a MultiplyAdd, a function that makes a constant, and then its arguments."""


def _fused(builder: Any) -> MultiplyAdd:
    from llvmlite import ir

    def multiply_add(a: Any, b: Any, c: Any) -> Any:
        if c is None:
            return builder.fmul(a, b)
        function_type = ir.FunctionType(a.type, [a.type] * 3)
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [a.type], function_type)
        return builder.call(fused, [a, b, c])

    return multiply_add


def _unfused(a: float, b: float, c: float | None) -> float:
    return a * b if c is None else a * b + c


def _straight_line(formula: Formula, count: int) -> Any:
    """A function of `count` floats that kernels can call."""
    if numba.config.DISABLE_JIT:
        return lambda *arguments: formula(_unfused, float, *arguments)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return formula(_fused(builder), arguments[0].type, *arguments)

    typed = numba.float64(*[numba.float64] * count), generate
    # Numba reads the number of arguments off the function's own signature.
    by_count = {1: lambda _, a: typed, 2: lambda _, a, b: typed, 3: lambda _, a, b, c: typed}
    return intrinsic(by_count[count])


fma: Callable[[float, float, float], float] = _straight_line(
    lambda multiply_add, constant, a, b, c: multiply_add(a, b, c), 3
)
"""a·b + c, in one instruction where the processor has it."""


def _horner(multiply_add: MultiplyAdd, terms: Sequence[Any], x: Any) -> Any:
    if len(terms) > 6:  # two chains in x² halve the latency
        square = multiply_add(x, x, None)
        even, odd = (_horner(multiply_add, terms[first::2], square) for first in (0, 1))
        return multiply_add(odd, x, even)
    total = terms[-1]
    for term in reversed(terms[:-1]):
        total = multiply_add(total, x, term)
    return total


def polynomial(coefficients: Sequence[float]) -> Callable[[float], float]:
    """Σ c[i] x^i."""

    def formula(multiply_add: MultiplyAdd, constant: Any, x: Any) -> Any:
        return _horner(multiply_add, [constant(float(c)) for c in coefficients], x)

    return _straight_line(formula, 1)


def polynomial2d(rows: Sequence[Sequence[float]]) -> Callable[[float, float], float]:
    """Σ c[i][j] x^i y^j. Rows may differ in length."""

    def formula(multiply_add: MultiplyAdd, constant: Any, x: Any, y: Any) -> Any:
        terms = [_horner(multiply_add, [constant(float(c)) for c in row], y) for row in rows]
        return _horner(multiply_add, terms, x)

    return _straight_line(formula, 2)
