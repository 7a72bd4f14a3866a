"""The spherical Fibonacci lattice: point i has z = 1 − (2i + 1)/N and longitude i golden angles.

In the plane of (i, turns of longitude) the points form a lattice, and any two successive Fibonacci
numbers of steps in i are a basis of it. The pair that suits a box's shape lists the points in that
box without visiting others.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from skygrids.grids.capabilities import Capabilities
from skygrids.grids.scheme import Scheme
from skygrids.sphere import vectors
from skygrids.sphere.outlines import Outlines, outline_cells, wrap_rings
from skygrids.sphere.trig import sincos
from skygrids.sphere.vectors import Rows
from skygrids.support import checks
from skygrids.support.arrays import Floats, In, Ints, IntsIn, IntsOut, Out
from skygrids.support.jit import kernel, scalar
from skygrids.support.threads import CHUNK

MAX_NPIX = 2**40

_TURN = Fraction(3 * 10**40 - math.isqrt(5 * 10**80), 2 * 10**40)  # the golden angle, (3 − √5)/2
# In 64-bit fixed point the product with i wraps exactly, where a float would lose i's digits.
_TURN_HEAD = int(_TURN * 2**64)
_TURN_TAIL = float(_TURN - Fraction(_TURN_HEAD, 2**64))

_STEPS = np.array([1, 2])
while _STEPS[-1] < MAX_NPIX:
    _STEPS = np.append(_STEPS, _STEPS[-2:].sum())
_DRIFTS = np.array([float(step * _TURN - round(step * _TURN)) for step in _STEPS.tolist()])
_DRIFTS[0] = float(_TURN)

_COVERING_BOUND = 2.9  # over √N; the covering radius tends to 2.728 and is below this from N = 2
_FEWEST_LOCAL = 100  # fewer points are triangulated


class Fibonacci(Scheme):
    """Any number of points on the golden spiral, with their Voronoi cells as pixels."""

    def __init__(self, npix: int) -> None:
        npix = checks.whole_number(npix, "npix", 1, MAX_NPIX)
        self._freeze(npix=npix, _spec=f"fibonacci:{npix}")

    def _capabilities(self) -> Capabilities:
        return Capabilities(cover=self._cover)

    def _fill_centres(self, pixels: Ints, rows: Rows) -> None:
        _centres(pixels, self.npix, *rows)

    def _near(self, rows: Rows, radius: float) -> tuple[Ints, Ints]:
        """Runs of pixels that include those within `radius` of each direction, and their starts."""
        theta, phi = vectors.to_angles(rows)
        starts, found = np.zeros(len(theta) + 1, np.int64), np.empty(6 * len(theta), np.int64)
        while _list_near(theta, phi, radius, self.npix, starts, found) > len(found):
            found = np.empty(starts[-1], np.int64)
        return starts, found[: starts[-1]]

    def _locate_nearest(self, rows: Rows, pixels: Ints) -> None:
        vectors.normalize(*rows)
        starts, near = self._near(
            rows, _COVERING_BOUND / math.sqrt(self.npix) * (1 + (self.npix == 1))
        )
        owner = np.repeat(np.arange(len(pixels)), np.diff(starts))
        chords = ((self._rows(near) - np.take(rows, owner, axis=1)) ** 2).sum(axis=0)
        closest = chords == np.minimum.reduceat(chords, starts[:-1])[owner]
        pixels[:] = np.maximum.reduceat(np.where(closest, near, -1), starts[:-1])

    def _cover(self, centre: Floats, radius: float) -> Iterator[Ints]:
        near = self._near(centre[:, None], radius)[1]
        return iter(np.split(near, range(8 * CHUNK, len(near), 8 * CHUNK)))

    @property
    def _most_neighbors(self) -> int:
        return 7 if self.npix >= _FEWEST_LOCAL else self._index.most_neighbors

    def _neighbors(self, pixels: Ints) -> Ints:
        if self.npix < _FEWEST_LOCAL:
            return super()._neighbors(pixels)
        return self._outlines(pixels).neighbors.T

    def _boundaries(self, pixels: Ints, step: int) -> Floats:
        if self.npix < _FEWEST_LOCAL:
            return super()._boundaries(pixels, step)
        return self._outlines(pixels).boundaries(step)

    def _outlines(self, pixels: Ints) -> Outlines:
        rows = self._rows(pixels)
        starts, near = self._near(rows, 2 * _COVERING_BOUND / math.sqrt(self.npix))
        slots = starts[:-1, None] + np.arange(np.diff(starts).max())
        candidates = np.where(
            slots < starts[1:, None], near.take(slots, mode="clip"), pixels[:, None]
        )
        order = wrap_rings(rows.T, self.centers(candidates), self._most_neighbors)
        rings = np.where(order < 0, -1, np.take_along_axis(candidates, order, axis=1))
        return outline_cells(rows.T, rings, self.centers(np.maximum(rings, 0)))


@scalar
def _turns(pixel: int) -> float:
    """The longitude, from about −1/2 to 1/2."""
    return float(np.int64(pixel) * _TURN_HEAD) * 2.0**-64 + pixel * _TURN_TAIL


@kernel
def _centres(pixels: IntsIn, npix: int, x: Out, y: Out, z: Out) -> None:
    for i in range(len(pixels)):
        above, below = (2 * pixels[i] + 1) / npix, (2 * (npix - pixels[i]) - 1) / npix
        sin, cos = sincos(2 * math.pi * _turns(pixels[i]), False)
        across = math.sqrt(above * below)
        x[i], y[i], z[i] = across * cos, across * sin, (below - above) / 2


@kernel
def _list_near(
    theta: In, phi: In, radius: float, npix: int, starts: IntsOut, found: IntsOut
) -> int:
    """Returns the room needed in `found`."""
    count = 0
    for point in range(len(theta)):
        north, south = max(theta[point] - radius, 0.0), min(theta[point] + radius, math.pi)
        first = max(0, int(npix * math.sin(north / 2) ** 2 - 0.6))
        last = min(npix - 1, int(npix * math.sin(south / 2) ** 2))
        width, k = 0.5, 0  # half the box, in turns
        if north > 0 and south < math.pi:
            half = math.asin(min(1.0, math.sin(radius) / math.sin(theta[point])))
            width = half / (2 * math.pi) + 1e-14
        height = last - first + 1
        while k < len(_STEPS) - 2 and _STEPS[k + 1] * 2 * width < abs(_DRIFTS[k]) * height:
            k += 1
        # A lattice point is first + a·STEPS[k] + b·STEPS[k + 1], and the basis has the area ±1.
        offset = phi[point] / (2 * math.pi) - _turns(first)
        sign = math.copysign(1.0, _DRIFTS[k + 1])
        middle = sign * ((last - first) / 2 * _DRIFTS[k + 1] - offset * _STEPS[k + 1])
        reach = (last - first) / 2 * abs(_DRIFTS[k + 1]) + width * _STEPS[k + 1] + 1e-3
        for a in range(int(np.ceil(middle - reach)), int(np.floor(middle + reach)) + 1):
            base = first + a * _STEPS[k]
            for b in range(-((base - first) // _STEPS[k + 1]), (last - base) // _STEPS[k + 1] + 1):
                if -width <= a * _DRIFTS[k] + b * _DRIFTS[k + 1] - offset < width:
                    if count < len(found):
                        found[count] = base + b * _STEPS[k + 1]
                    count += 1
        starts[point + 1] = count
    return count
