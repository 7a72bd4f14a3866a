"""The icosahedron whose triangles are split in four, again and again, on the sphere itself.

A node has whole weights on its face's vertices, which sum to 2^level, and is numbered as the same
node of Tegmark's lattice is. Both kernels descend from the face to one of four triangles at a time.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from skygrids.grids.capabilities import Capabilities
from skygrids.grids.icosahedron import lattice, solid
from skygrids.grids.icosahedron.grid import Icosahedron
from skygrids.grids.scheme import Scheme
from skygrids.sphere import vectors
from skygrids.sphere.outlines import outline_cells
from skygrids.sphere.triples import Vector, cross, dot, minus, plus, times
from skygrids.sphere.vectors import Rows
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints, Out
from skygrids.support.jit import kernel, scalar

MAX_LEVEL = 20

_FACE: Any = tuple(map(tuple, solid.LOCAL_VERTICES.tolist()))  # by rising weight
_SENSE = math.copysign(1.0, np.linalg.det(solid.LOCAL_VERTICES))
_STRETCH = 1.35  # no distance between nodes is this many times as long on Tegmark's lattice


class Bisected(Scheme):
    """10·4^level + 2 points, with their Voronoi cells as pixels."""

    level: int
    _lattice: Icosahedron

    _most_neighbors = _most_sides = 6

    def __init__(self, level: int) -> None:
        level = checks.whole_number(level, "level", 0, MAX_LEVEL)
        self._freeze(level=level, npix=10 * 4**level + 2, _spec=f"bisected:{level}")
        self._freeze(_lattice=Icosahedron(frequency=2**level))

    def _capabilities(self) -> Capabilities:
        return Capabilities(
            symmetry=solid.SYMMETRY,
            cover=self._cover,
            solid_edges=self._lattice.capabilities.solid_edges,
        )

    def _fill_centres(self, pixels: Ints, rows: Rows) -> None:
        pieces = np.empty(len(pixels), np.int64)
        lattice.decode(pixels, rows[0], rows[1], pieces, 2**self.level, False)
        _lift_nodes(*rows, self.level)
        lattice.unfold(*rows, pieces)

    def _locate_nearest(self, rows: Rows, pixels: Ints) -> None:
        lattice.fold(*rows, pixels)
        vectors.normalize(*rows)
        _closest_nodes(*rows, self.level)
        lattice.number(rows[0], rows[1], pixels, 2**self.level, False)

    def _cover(self, centre: Floats, radius: float) -> Iterator[Ints]:
        closest = self.nearest(*centre)
        gap = float(vectors.angle_between(self.centers(closest), centre))
        reach = min(_STRETCH * (radius + gap), math.pi) + 1e-14
        return (pixels for pixels, _ in self._lattice._disc(self._lattice.centers(closest), reach))

    def _neighbors(self, pixels: Ints) -> Ints:
        return self._lattice.neighbors(pixels)

    def _boundaries(self, pixels: Ints, step: int) -> Floats:
        rings = self._neighbors(pixels).T
        around = self.centers(np.maximum(rings, 0))
        return outline_cells(self._rows(pixels).T, rings, around).boundaries(step)


@scalar
def _middle(a: Vector, b: Vector) -> Vector:
    total = plus(a, b)
    return times(1 / math.sqrt(dot(total, total)), total)


@kernel
def _lift_nodes(x: Out, y: Out, z: Out, level: int) -> None:
    """From plane points, in the first two rows, to local unit vectors."""
    for i in range(len(x)):
        size, (a, b, c) = 1 << level, _FACE
        p, q = int(np.rint(x[i] / 3 * size)), int(np.rint((0.5 - x[i] / 6 - y[i] / 2) * size))
        r = size - p - q
        while max(p, q, r) < size:
            size, bc, ca, ab = size >> 1, _middle(b, c), _middle(c, a), _middle(a, b)
            if p >= size:
                p, b, c = p - size, ab, ca
            elif q >= size:
                q, a, c = q - size, ab, bc
            elif r >= size:
                r, a, b = r - size, ca, bc
            else:
                p, q, r, a, b, c = size - p, size - q, size - r, bc, ca, ab
        x[i], y[i], z[i] = a if p == size else b if q == size else c


@scalar
def _is_right_of(point: Vector, tail: Vector, head: Vector) -> bool:
    return _SENSE * dot(minus(point, tail), cross(tail, minus(head, tail))) < 0


@kernel
def _closest_nodes(x: Out, y: Out, z: Out, level: int) -> None:
    """From local unit vectors to plane points. Triangles are acute, so a corner is the closest."""
    for i in range(len(x)):
        point, (a, b, c) = (x[i], y[i], z[i]), _FACE
        p = q = r = 0.0  # the corners' weights are these, and `size` more of their own
        size = 1.0
        for _ in range(level):
            size, bc, ca, ab = size / 2, _middle(b, c), _middle(c, a), _middle(a, b)
            if _is_right_of(point, ca, ab):
                p, b, c = p + size, ab, ca
            elif _is_right_of(point, ab, bc):
                q, a, c = q + size, ab, bc
            elif _is_right_of(point, bc, ca):
                r, a, b = r + size, ca, bc
            else:
                p, q, r, size, a, b, c = p + size, q + size, r + size, -size, bc, ca, ab
        a, b, c = minus(a, point), minus(b, point), minus(c, point)
        to_a, to_b, to_c = dot(a, a), dot(b, b), dot(c, c)
        if to_a <= min(to_b, to_c):
            p += size
        elif to_b <= to_c:
            q += size
        else:
            r += size
        least, most = min(p, q, r), max(p, q, r)
        x[i], y[i] = 3 * least, 2 * most + least - 1
