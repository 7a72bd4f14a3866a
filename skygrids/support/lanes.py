"""Sixteen multiply-adds as vector instructions. LLVM unrolls so short a loop, and leaves it scalar."""

from typing import Any

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from skygrids.support.arrays import Floats

LANES = 16


def _plain(out: Floats, at: int, scale: float, x: Floats, i: int, y: Floats, j: int) -> None:
    out[at : at + LANES] = scale * x[i : i + LANES] + y[j : j + LANES]


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from llvmlite import ir

    vector, index = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)

    def address(place: int) -> Any:
        array = context.make_array(signature.args[place])(context, builder, arguments[place])
        return builder.bitcast(builder.gep(array.data, [arguments[place + 1]]), vector.as_pointer())

    first = builder.insert_element(vector(ir.Undefined), arguments[2], index(0))
    scales = builder.shuffle_vector(first, first, ir.VectorType(index, LANES)([0] * LANES))
    fused = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f64"
    )
    x, y = (builder.load(address(place), align=8) for place in (3, 5))
    builder.store(builder.call(fused, [scales, x, y]), address(0), align=8)
    return context.get_dummy_value()


def _typed(_: Any, out: Any, at: Any, scale: Any, x: Any, i: Any, y: Any, j: Any) -> Any:
    return numba.void(out, numba.int64, numba.float64, x, numba.int64, y, numba.int64), _generate


multiply_add = _plain if numba.config.DISABLE_JIT else intrinsic(_typed)
"""out[at:at + 16] = scale·x[i:i + 16] + y[j:j + 16], for flat contiguous arrays. Nothing is checked."""
