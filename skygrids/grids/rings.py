"""What grids of evenly spaced pixels on rings of latitude share."""

import math
from typing import NamedTuple

import numpy as np

from skygrids.support.arrays import Floats, Ints


class Rings(NamedTuple):
    """Rings of latitude, each with `length` evenly spaced centres. Every array has one entry a ring.

    Point k of the ring at the colatitude `theta`, in radians, has the longitude 2π
    (k + `shift`)/length. It is pixel `start` + k. Leave `start` out if the grid's pixels are not
    numbered ring by ring.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> octahedron = sg.Rings(np.radians([0, 90, 180]), np.array([1, 4, 1]), np.zeros(3))
    >>> int(octahedron.length.sum())
    6
    """

    theta: Floats
    length: Ints
    shift: Floats
    start: Ints | None = None


def ring_runs(centre: Floats, radius: float, rings: Rings) -> tuple[Ints, Ints]:
    """Starts and lengths of runs of pixels that include a disc's."""
    theta, length, shift, start = rings
    assert start is not None
    across = math.hypot(centre[0], centre[1])
    spare = math.sin(min(radius + 1e-14, math.pi) / 2) ** 2
    spare -= np.sin((theta - math.atan2(across, centre[2])) / 2) ** 2
    haversine = np.clip(spare * (1 + 1e-9) / np.maximum(across * np.sin(theta), 1e-300), 0, 1)
    half_width = np.arcsin(np.sqrt(haversine)) / math.pi * length + 1e-3
    middle = math.atan2(centre[1], centre[0]) / (2 * math.pi) * length - shift
    first = np.ceil(middle - half_width).astype(np.int64)
    counts = np.minimum(np.floor(middle + half_width).astype(np.int64) - first + 1, length)
    first %= length
    before_seam = np.minimum(counts, length - first)
    return np.r_[start + first, start], np.r_[before_seam, counts - before_seam]
