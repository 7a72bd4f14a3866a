"""Names for the array types that the package passes around."""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]

# Kernel arguments, C-contiguous. The metadata is (element type, dimensions, writable).
In: TypeAlias = Annotated[Floats, ("float64", 1, False)]
Out: TypeAlias = Annotated[Floats, ("float64", 1, True)]
In2D: TypeAlias = Annotated[Floats, ("float64", 2, False)]
Out2D: TypeAlias = Annotated[Floats, ("float64", 2, True)]
IntsIn: TypeAlias = Annotated[Ints, ("int64", 1, False)]
IntsOut: TypeAlias = Annotated[Ints, ("int64", 1, True)]
Int32s: TypeAlias = Annotated[NDArray[np.int32], ("int32", 1, True)]


def in_batches(items: Ints, size: int) -> Iterator[Ints]:
    return (items[first : first + size] for first in range(0, len(items), size))


def expand_ranges(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of range(start, start + count) over all pairs."""
    offsets = np.cumsum(counts) - counts
    return np.repeat(starts - offsets, counts) + np.arange(counts.sum())


def batches_of_ranges(starts: Ints, counts: Ints, size: int = 2**18) -> Iterator[Ints]:
    """`expand_ranges`, in pieces of about `size` numbers."""
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // size)) + 1
    for some in np.split(np.arange(len(counts)), cuts):
        if counts[some].any():
            yield expand_ranges(starts[some], counts[some])
