"""Gauss-Legendre rings: n latitudes at the roots of P_n, each with 2n longitudes from φ = 0."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import ducc0
import numpy as np

from skygrids.grids.capabilities import Capabilities
from skygrids.grids.rings import Rings, ring_runs
from skygrids.grids.scheme import Scheme
from skygrids.sphere import vectors
from skygrids.sphere.symmetry import Symmetry
from skygrids.sphere.vectors import Rows
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints, batches_of_ranges
from skygrids.support.memory import require_memory

MAX_RINGS = 2**16

# Steps in (ring, longitude), counter-clockwise from the south-west.
_AROUND = np.array([[1, 1, 1, 0, -1, -1, -1, 0], [-1, 0, 1, 1, 1, 0, -1, -1]])[:, :, None]


class _Table(NamedTuple):
    theta: Floats
    sin: Floats
    cos: Floats
    weight: Floats  # of one pixel
    edges: Floats  # the colatitudes between rings' cells, poles included


@lru_cache(maxsize=8)
def _table(n: int) -> _Table:
    """The south mirrors the north exactly, so that the symmetry holds to the last bit."""
    north = np.minimum(np.arange(n), np.arange(n)[::-1])
    side = np.sign(n - 1 - 2 * np.arange(n))
    theta, weight = ducc0.misc.GL_thetas(n)[north], ducc0.misc.GL_weights(n, 2 * n)[north]
    cap = 2 * np.arcsin(np.sqrt(np.r_[0, np.cumsum(weight[: n // 2])] * n / (2 * math.pi)))
    edges = np.r_[cap, math.pi - cap[::-1][1 - n % 2 :]]
    return _Table(
        np.where(side < 0, math.pi - theta, theta),
        np.sin(theta),
        side * np.cos(theta),
        weight,
        edges,
    )


class GaussLegendre(Scheme):
    """2·rings² points whose own weights integrate exactly through the degree 2·rings − 1.

    A native cell is the box in latitude and longitude whose area is the pixel's weight.
    """

    rings: int
    _mirrors: Symmetry

    _has_weights = True
    _most_neighbors, _most_sides = 8, 4

    def __init__(self, rings: int) -> None:
        n = checks.whole_number(rings, "rings", 1, MAX_RINGS)
        self._freeze(rings=n, npix=2 * n * n, _spec=f"gauss-legendre:{n}", _mirrors=Symmetry(2 * n))

    def _arguments(self) -> dict[str, Any]:
        return {"rings": self.rings}

    def _capabilities(self) -> Capabilities:
        return Capabilities(
            symmetry=self._mirrors,
            rings=self._all_rings,
            cover=self._cover,
            native_areas=self._native_areas,
            area_classes=self._native_area_classes,
        )

    @property
    def weights(self) -> Floats:  # type: ignore[override]
        require_memory(8 * self.npix, f"listing the weights of {self.spec}")
        return _table(self.rings).weight.repeat(2 * self.rings)

    def _fill_centres(self, pixels: Ints, rows: Rows) -> None:
        ring, place = np.divmod(pixels, 2 * self.rings)
        table, phi = _table(self.rings), place * (math.pi / self.rings)
        rows[0][:], rows[1][:] = table.sin[ring] * np.cos(phi), table.sin[ring] * np.sin(phi)
        rows[2][:] = table.cos[ring]

    def _pixel(self, ring: Ints, place: Floats | Ints) -> Ints:
        return ring * (2 * self.rings) + place.astype(np.int64) % (2 * self.rings)

    def _locate(self, rows: Rows, pixels: Ints) -> None:
        theta, phi = vectors.to_angles(rows)
        ring = np.searchsorted(_table(self.rings).edges[1:-1], theta)
        pixels[:] = self._pixel(ring, np.rint(phi * (self.rings / math.pi)))

    def _locate_nearest(self, rows: Rows, pixels: Ints) -> None:
        """The closest meridian, then the ring closest to the foot of the perpendicular on it."""
        theta, phi = vectors.to_angles(rows)
        place = np.rint(phi * (self.rings / math.pi))
        foot = np.arctan2(
            np.sin(theta) * np.cos(phi - place * (math.pi / self.rings)), np.cos(theta)
        )
        rings = _table(self.rings).theta
        pixels[:] = self._pixel(np.searchsorted((rings[1:] + rings[:-1]) / 2, abs(foot)), place)

    def _cover(self, centre: Floats, radius: float) -> Iterator[Ints]:
        theta, middle = _table(self.rings).theta, math.atan2(math.hypot(*centre[:2]), centre[2])
        rings = np.arange(*np.searchsorted(theta, [middle - radius, middle + radius]))
        return batches_of_ranges(*ring_runs(centre, radius, self._some_rings(rings)))

    def _some_rings(self, numbers: Ints) -> Rings:
        length = np.full(len(numbers), 2 * self.rings)
        return Rings(
            _table(self.rings).theta[numbers], length, np.zeros(len(numbers)), numbers * length
        )

    def _all_rings(self) -> Rings:
        return self._some_rings(np.arange(self.rings))

    def _neighbors(self, pixels: Ints) -> Ints:
        ring, place = np.array(np.divmod(pixels, 2 * self.rings))[:, None] + _AROUND
        return np.where((ring < 0) | (ring >= self.rings), -1, self._pixel(ring, place))

    def _boundaries(self, pixels: Ints, step: int) -> Floats:
        ring, place = np.divmod(pixels[:, None], 2 * self.rings)
        rising, full = np.arange(step) / step, np.ones(step)
        south, east = (
            np.r_[rising, full, 1 - rising, 0 * full],
            np.r_[0 * full, rising, full, 1 - rising],
        )
        edges = _table(self.rings).edges
        theta = edges[ring] * (1 - south) + edges[ring + 1] * south
        phi = (place + east - 0.5) * (math.pi / self.rings)
        return np.stack(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=1
        )

    def _native_area_classes(self) -> tuple[Floats, Floats]:
        return _table(self.rings).weight, np.full(self.rings, 2.0 * self.rings)

    def _native_areas(self, pixels: Ints) -> Floats:
        return _table(self.rings).weight[pixels // (2 * self.rings)]
