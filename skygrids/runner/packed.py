"""Arrays as short text, for JSON that Python and a browser both read.

The bytes are little-endian and sorted by their place in a number, which zlib then packs far better.
Whole numbers are stored as differences from the one before.
"""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Packed = dict[str, str]

_TYPES = {"int32": "<i4", "float32": "<f4", "float64": "<f8"}


def pack(values: ArrayLike, kind: str) -> Packed:
    flat = np.asarray(values).astype(_TYPES[kind]).ravel()
    if kind == "int32":
        flat = np.diff(flat, prepend=np.int32(0)).astype(_TYPES[kind])
    planes = flat.view(np.uint8).reshape(-1, flat.itemsize).T.tobytes()
    return {"type": kind, "data": base64.b64encode(zlib.compress(planes, 4)).decode()}


def unpack(packed: Packed) -> NDArray[Any]:
    kind = np.dtype(_TYPES[packed["type"]])
    planes = np.frombuffer(zlib.decompress(base64.b64decode(packed["data"])), np.uint8)
    flat = planes.reshape(kind.itemsize, -1).T.copy().view(kind).ravel()
    return np.cumsum(flat, dtype=np.int32) if packed["type"] == "int32" else flat.astype(float)
