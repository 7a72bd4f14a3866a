"""Callers' values, turned into what kernels take, or refused with the value and its place."""

import difflib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skygrids.support.arrays import Bools, Floats, Ints
from skygrids.support.errors import InputError, InputTypeError
from skygrids.support.memory import require_memory

Shape = tuple[int, ...]

_LARGEST_WHOLE = 2**63 - 1  # so that kernels can take it, and a float can hold its powers


def place(flat_index: int, shape: Shape) -> str:
    """' at index 3' or ' at index (1, 2)'; nothing for a scalar."""
    if not shape:
        return ""
    index = tuple(int(i) for i in np.unravel_index(flat_index, shape))
    return f" at index {index[0] if len(index) == 1 else index}"


def refuse_where(bad: Bools, values: NDArray[Any], name: str, rule: str) -> None:
    """Raise for the first value that breaks `rule`, if any does."""
    if bad.any():
        first = int(np.argmax(bad))
        raise InputError(f"{name} {rule}, but is {values.flat[first]}{place(first, values.shape)}")


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that is not one of `valid`, with the closest that is."""
    choices = list(valid)
    spelled = {choice.lower(): choice for choice in choices}
    closest = difflib.get_close_matches(str(name).lower(), spelled, n=1, cutoff=0.5)
    hint = f"did you mean {spelled[closest[0]]!r}? Choose" if closest else "choose"
    return InputError(f"unknown {kind} {name!r}; {hint} from {', '.join(choices)}")


def one_of(kind: str, name: object, valid: Iterable[str]) -> str:
    """`name` in lower case, if it is one of `valid`."""
    choices = list(valid)
    if not isinstance(name, str):
        raise InputTypeError(f"{kind} must be one of {', '.join(choices)}, not {name!r}")
    if name.lower() not in choices:
        raise unknown(kind, name, choices)
    return name.lower()


def whole_number(value: Any, name: str, lowest: int, highest: float | None = None) -> int:
    """A Python int, from any integer or whole float. By default it must fit 64 bits."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a whole number, not {value!r}")
    if value in (math.inf, -math.inf) or value % 1:  # of NaN, that is NaN
        raise InputError(f"{name} must be a whole number, not {value}")
    number = int(value)  # type: ignore[call-overload]
    most = _LARGEST_WHOLE if highest is None else highest
    if not lowest <= number <= most:
        is_open = highest in (None, math.inf) and number < lowest
        span = f"at least {lowest}" if is_open else f"from {lowest} to {most}"
        shown = value if abs(number) < 10**20 else f"{Decimal(number):.3g}"
        raise InputError(f"{name} must be {span}, not {shown}")
    return number


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_ | numbers.Integral) or value not in (0, 1):
        raise InputTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def numeric(value: ArrayLike, name: str) -> NDArray[Any]:
    """An array of real numbers, in the type it came in."""
    if type(value) is not np.ndarray and isinstance(value, np.ndarray):
        if np.ma.is_masked(value):
            first = int(np.argmax(np.ma.getmaskarray(value)))
            raise InputError(f"{name} is masked{place(first, value.shape)}; fill or drop it")
        if hasattr(value, "to_value") and str(getattr(value, "unit", "")):
            raise InputTypeError(f"{name} has the unit {value.unit}; pass plain numbers")  # type: ignore[attr-defined]
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows differ in length") from None
    if array.dtype.kind in "iuf":
        return array
    for index, item in enumerate(array.flat):
        if isinstance(item, bool) or not isinstance(item, numbers.Real):
            shown = item.item() if isinstance(item, np.generic) else item
            where = place(index, array.shape)
            raise InputTypeError(f"{name} must hold real numbers, but is {shown!r}{where}")
    if all(isinstance(item, numbers.Integral) and abs(int(item)) < 2**63 for item in array.flat):
        return array.astype(np.int64)  # pixel numbers pass 2^53
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name} holds a number too large for float64") from None


def finite(value: ArrayLike, name: str) -> Floats:
    array = numeric(value, name).astype(np.float64, copy=False)
    refuse_where(~np.isfinite(array), array, name, "must be finite")
    return array


def single_number(value: ArrayLike, name: str) -> float:
    array = finite(value, name)
    if array.ndim:
        raise InputError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def angle(value: Any, name: str, unit: str) -> NDArray[Any]:
    """Numbers in `unit`; an astropy Quantity is converted rather than stripped."""
    if hasattr(value, "to_value"):
        try:
            value = value.to_value(unit)
        except ValueError:
            raise InputError(f"{name} must be an angle, but its unit is '{value.unit}'") from None
    array = numeric(value, name)
    if unit == "rad" and array.dtype.kind == "f" and array.dtype.itemsize == 4:
        # float32's π lies beyond π.
        return np.where(array == np.float32(np.pi), np.pi, array.astype(np.float64))
    return array


def broadcast(**arrays: NDArray[Any]) -> tuple[Shape, list[Floats]]:
    """The common shape of the arrays, and each as a flat, contiguous float64 array of that size."""
    shapes = {array.shape for array in arrays.values()}
    try:
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"shapes do not broadcast together: {listed}") from None
    size = math.prod(shape)
    copies = sum(
        array.shape != shape or array.dtype != np.float64 or not array.flags.c_contiguous
        for array in arrays.values()
    )
    require_memory(8 * size * (copies + 1), f"a look-up of {size} points", "pass fewer at once")
    return shape, [
        _flat(array if array.shape == shape else np.broadcast_to(array, shape), np.float64)
        for array in arrays.values()
    ]


def _flat(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    flat: NDArray[Any] = np.ascontiguousarray(array, dtype).ravel()
    return flat if flat.flags.aligned else flat.copy()


def pixels(ipix: ArrayLike, npix: int, bytes_each: int = 24) -> tuple[Shape, Ints]:
    """The shape of `ipix`, and its pixels flat. The job at hand needs `bytes_each` a pixel."""
    array = numeric(ipix, "ipix")
    require_memory(array.size * bytes_each, f"a look-up of {array.size} pixels", "pass fewer")
    if array.dtype.kind == "f":
        array = array.astype(np.float64)
        refuse_where(array != np.floor(array), array, "pixel", "must be a whole number")
        outside = array.size and not 0 <= array.min() <= array.max().item() < npix
    else:
        # Read as unsigned, a negative pixel is huge: one pass checks both ends.
        outside = array.size and int(_flat(array, np.int64).view(np.uint64).max()) >= npix
    if outside:
        refuse_where((array < 0) | (array >= npix), array, "pixel", f"must be from 0 to {npix - 1}")
    return array.shape, _flat(array, np.int64)
