"""What a descent minimizes.

Each takes the points, adds its gradient to `slopes`, and returns its value and the worst cell's
measure. `work` has a row for each triangle, and `sharpness` is that of a soft maximum.
"""

import math

import numpy as np

from skygrids.placement.triangles import spokes
from skygrids.sphere.delaunay import following
from skygrids.sphere.triples import Vector, cross, dot, minus, plus, point, put, times
from skygrids.support.arrays import Floats, Int32s
from skygrids.support.jit import scalar, subroutine

_NEGLIGIBLE = -25.0  # an exponent in the soft maximum, whose term is then 1e-11 of the largest


@scalar
def _add(slopes: Floats, index: int, scale: float, vector: Vector) -> None:
    at = np.uint64(index)
    for axis in range(3):
        slopes[at, axis] += scale * vector[axis]


@subroutine
def repulsion(
    points: Floats, slopes: Floats, corner: Int32s, twin: Int32s, work: Floats, sharpness: float
) -> tuple[float, float]:
    """Coulomb's energy, by all pairs: for the starts of a few points."""
    energy = 0.0
    for i in range(len(points)):
        here, x, y, z = point(points, i), 0.0, 0.0, 0.0
        for j in range(i):
            gap = minus(here, point(points, j))
            inverse = 1 / math.sqrt(dot(gap, gap) + 1e-12)  # finite for points that meet
            energy, cube = energy + inverse, inverse * inverse * inverse
            x, y, z = x + cube * gap[0], y + cube * gap[1], z + cube * gap[2]
            _add(slopes, j, cube, gap)
        _add(slopes, i, -1.0, (x, y, z))
    return energy, math.inf


@subroutine
def covering(
    points: Floats, slopes: Floats, corner: Int32s, twin: Int32s, work: Floats, sharpness: float
) -> tuple[float, float]:
    """A soft maximum of sin²R over the triangles' circumradii R; and the largest R."""

    largest = 0.0
    for t in range(len(work)):
        _, ab, ac = spokes(points, corner, t)
        bc, normal = minus(ac, ab), cross(ab, ac)
        work[t, 1] = 0.25 / dot(normal, normal)
        work[t, 0] = dot(ab, ab) * dot(ac, ac) * dot(bc, bc) * work[t, 1]
        largest = max(largest, work[t, 0])
    total = 0.0
    for t in range(len(work)):
        exponent = sharpness * (work[t, 0] - largest)
        if exponent < _NEGLIGIBLE:
            continue
        share = math.exp(exponent)
        total += share
        _, ab, ac = spokes(points, corner, t)
        bc = minus(ac, ab)
        # The circumcentre's weights on the corners. Moving one by d adds 2·weight·(corner − centre)·d.
        on_b = -2 * dot(ac, ac) * dot(ab, bc) * work[t, 1]
        on_c = 2 * dot(ab, ab) * dot(ac, bc) * work[t, 1]
        centre = plus(times(on_b, ab), times(on_c, ac))
        _add(slopes, corner[3 * t], -2 * share * (1 - on_b - on_c), centre)
        _add(slopes, corner[3 * t + 1], 2 * share * on_b, minus(ab, centre))
        _add(slopes, corner[3 * t + 2], 2 * share * on_c, minus(ac, centre))
    for i in range(len(slopes)):
        for axis in range(3):
            slopes[i, axis] *= 1 / total
    return largest + math.log(total) / sharpness, math.asin(math.sqrt(min(largest, 1.0)))


@subroutine
def spread(
    points: Floats, slopes: Floats, corner: Int32s, twin: Int32s, work: Floats, sharpness: float
) -> tuple[float, float]:
    """The integral of the squared chord to the closest point; and about the largest centroid offset.

    The integral of r over a cell is half the sum of its walls' lengths times their inward normals.
    """
    for t in range(len(work)):
        _, ab, ac = spokes(points, corner, t)
        normal = cross(ab, ac)
        put(work, t, times(1 / math.sqrt(dot(normal, normal)), normal))
    total, lost = -8 * math.pi, 0.0
    for edge in range(len(corner)):
        if twin[edge] > edge:
            tail, head = corner[edge], corner[following(edge)]
            gap = minus(point(points, tail), point(points, head))
            wall = minus(point(work, edge // 3), point(work, twin[edge] // 3))
            chord, square = math.sqrt(dot(gap, gap)), dot(wall, wall)
            # The arc of a short chord, by the series of 2 asin(x/2), is good to rounding.
            series = math.sqrt(square) * (
                1 + square * (1 / 24 + square * (3 / 640 + square * 5 / 7168))
            )
            length = series if square < 1e-3 else 2 * math.asin(min(math.sqrt(square) / 2, 1.0))
            _add(slopes, tail, -length / chord, gap)
            _add(slopes, head, length / chord, gap)
            term = length * chord - lost  # Kahan's sum, since nearly all of 8π cancels
            lost, total = ((total + term) - total) - term, total + term
    worst = 0.0
    for i in range(len(points)):
        lean = cross(point(slopes, i), point(points, i))
        worst = max(worst, dot(lean, lean) / dot(point(slopes, i), point(slopes, i)))
    return -total, math.sqrt(worst)
