"""The regular grid in longitude and latitude, with its centres in the middle of square boxes."""

import math
from functools import lru_cache

import ducc0
import numpy as np

from skygrids.grids.boxes import Boxes
from skygrids.grids.ring_table import RingTable, from_nearer_pole
from skygrids.sphere.symmetry import Symmetry
from skygrids.support import checks
from skygrids.support.arrays import Floats

MAX_RINGS = 2**16


@lru_cache(maxsize=8)
def _table(n: int) -> RingTable:
    side = math.pi / n
    area = 2 * side * math.sin(side / 2) * np.sin((from_nearer_pole(n) + 0.5) * side)
    theta, edges = (np.arange(n) + 0.5) / n * math.pi, np.arange(n + 1) / n * math.pi
    return RingTable(theta, np.full(n, 2 * n), np.full(n, 0.5), edges, area, mirrored=True)


class LonLat(Boxes):
    """2·rings² boxes of 180°/rings. The weights, Fejér's first rule, are exact through rings − 1."""

    rings: int

    _is_regular = True

    def __init__(self, rings: int) -> None:
        n = checks.whole_number(rings, "rings", 1, MAX_RINGS)
        self._freeze(rings=n, npix=2 * n * n, _spec=f"lonlat:{n}", _mirrors=Symmetry(2 * n))

    @property
    def _table(self) -> RingTable:
        return _table(self.rings)

    def _ring_weights(self) -> Floats:
        """The cosine series of the integrals of Chebyshev's polynomials, 2/(1 − k²) for even k."""
        n, integrals = self.rings, np.zeros(self.rings)
        integrals[::2] = 2 / (1 - np.arange(0.0, n, 2) ** 2)
        return ducc0.fft.dct(integrals, type=3)[from_nearer_pole(n)] * (math.pi / n**2)
