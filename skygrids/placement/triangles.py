"""A Delaunay triangulation that follows moving points, by flipping its edges.

Half-edges are numbered as in `sphere.delaunay`.
"""

from typing import NamedTuple

import numpy as np

from skygrids.sphere import delaunay
from skygrids.sphere.delaunay import following
from skygrids.sphere.triples import Vector, cross, dot, minus, point
from skygrids.support.arrays import Floats, Int32s
from skygrids.support.jit import scalar, subroutine

_MOST_SWEEPS = 50  # a guard against circling; a short step needs few
_ON_THE_CIRCLE = 1e-14  # a height from rounding, at which two diagonals would flip for ever


class Triangles(NamedTuple):
    """With no `twin`, they stay as they are."""

    corner: Int32s
    twin: Int32s


def triangulate(points: Floats) -> Triangles:
    """Of four or more."""
    order, _, corner, twin = delaunay.half_edges(np.ascontiguousarray(points.T))
    return Triangles(order.astype(np.int32)[corner], twin)


@scalar
def spokes(points: Floats, corner: Int32s, triangle: int) -> tuple[Vector, Vector, Vector]:
    """A triangle's first corner, and the ways from it to the other two."""
    a, b, c = corner[3 * triangle], corner[3 * triangle + 1], corner[3 * triangle + 2]
    first = point(points, a)
    return first, minus(point(points, b), first), minus(point(points, c), first)


@scalar
def _join(twin: Int32s, one: int, other: int) -> None:
    twin[one], twin[other] = other, one


@subroutine
def restore(points: Floats, corner: Int32s, twin: Int32s) -> bool:
    """Flip edges until the triangles are Delaunay's again. False if one has turned over."""
    for _ in range(_MOST_SWEEPS):
        flips = 0
        for triangle in range(len(twin) // 3):
            a, ab, ac = spokes(points, corner, triangle)
            normal = cross(ab, ac)
            if not dot(normal, a) > 0:
                return False
            for edge in range(3 * triangle, 3 * triangle + 3):
                other = int(twin[edge])
                if other < edge:
                    continue
                other_last = following(following(other))
                height = dot(normal, minus(point(points, corner[other_last]), a))
                if height > _ON_THE_CIRCLE * dot(normal, a):
                    last = following(following(edge))
                    corner[edge], corner[other] = corner[other_last], corner[last]
                    beyond, other_beyond = int(twin[last]), int(twin[other_last])
                    _join(twin, edge, other_beyond)
                    _join(twin, other, beyond)
                    _join(twin, last, other_last)
                    flips += 1
                    break
        if not flips:
            return True
    return False
