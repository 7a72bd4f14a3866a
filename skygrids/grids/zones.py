"""Leopardi's partition: two polar caps, and collars of boxes, all of the area 4π/N."""

import math
from functools import lru_cache

import numpy as np

from skygrids.grids.boxes import Boxes
from skygrids.grids.ring_table import RingTable
from skygrids.sphere.vectors import mean_spacing
from skygrids.support import checks
from skygrids.support.arrays import Ints

MAX_NPIX = 2**36


def _running_counts(npix: int) -> Ints:
    """How many cells lie north of each border, the poles included.

    With an odd N and a border on the equator, the count there is a half. The south gets that cell.
    """
    if npix < 3:
        return np.arange(npix + 1)
    cap = 2 * math.asin(npix**-0.5)
    collars = max(1, round((math.pi - 2 * cap) / mean_spacing(npix)))
    borders = cap + (math.pi - 2 * cap) * np.arange((collars + 1) // 2) / collars
    north = np.r_[0, np.rint(npix * np.sin(borders / 2) ** 2).astype(np.int64)]
    return np.r_[north, np.full(1 - collars % 2, npix // 2), npix - north[::-1]]


@lru_cache(maxsize=8)
def _table(npix: int) -> RingTable:
    above = _running_counts(npix)
    length, edges = np.diff(above), 2 * np.arctan2(np.sqrt(above), np.sqrt(npix - above))
    theta, shift = (edges[1:] + edges[:-1]) / 2, np.zeros(len(length))
    theta[-1], theta[0] = math.pi, 0.0
    # Each collar is turned against the last, to keep their centres as far apart as can be.
    this, following = length[1:-2], length[2:-1]
    growth = (this - following + np.gcd(this, following)) / (2 * this * following)
    turns = np.r_[0, np.cumsum(growth)][: len(length) - 2]
    shift[1:-1] = (0.5 + length[1:-1] * turns) % length[1:-1]
    shift[length == 1] = 0  # as in Leopardi's programs, for the lone collar of N = 3
    area = np.full(len(length), 4 * math.pi / npix)
    return RingTable(theta, length, shift, edges, area)


class EqualAreaZones(Boxes):
    """Any number of cells of exactly equal area."""

    def __init__(self, npix: int) -> None:
        npix = checks.whole_number(npix, "npix", 1, MAX_NPIX)
        self._freeze(npix=npix, _spec=f"eq:{npix}")

    @property
    def _table(self) -> RingTable:
        return _table(self.npix)
