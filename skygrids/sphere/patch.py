"""Voronoi cells from nearby centres alone, for grids too large to triangulate."""

import math
from typing import NamedTuple

import numpy as np

from skygrids.sphere.vectors import project, tangent_frame
from skygrids.sphere.voronoi import Bisectors
from skygrids.support.arithmetic import fma
from skygrids.support.arrays import Floats, In, In2D, Int32s, Ints, IntsIn, IntsOut, Out, Out2D
from skygrids.support.jit import kernel, scalar


class Buckets(NamedTuple):
    """Points sorted into the squares of a plane that they were projected onto.

    Projection shortens every distance, so the 3 × 3 squares about a point hold all that are
    within a square's side of it.
    """

    points: Floats  # (n, 3), square by square
    start: Ints  # where each square's points begin
    square: Ints  # of each point, in the order given
    place: Ints  # of each point in `points`
    width: int


def sort_into_buckets(rows: Floats, middle: Floats, reach: float) -> Buckets:
    """For points around the direction `middle`, in squares of a side of at least `reach`."""
    count = rows.shape[1]
    u, v = project(np.array(tangent_frame(middle)), rows)
    u_low, v_low = u.min(), v.min()
    extent = max(u.max() - u_low, v.max() - v_low)
    side = max(reach * 1.000001, extent / math.sqrt(count))
    width = int(extent / side) + 3
    square = ((v - v_low) / side).astype(np.int64) * width + ((u - u_low) / side).astype(np.int64)
    square += width + 1
    start = np.zeros(width * width + 2, np.int64)
    buckets = Buckets(np.empty((count, 3)), start, square, np.empty(count, np.int64), width)
    _counting_sort(*rows, square, buckets.points, start, buckets.place)
    return buckets


@kernel
def _counting_sort(
    x: In, y: In, z: In, square: IntsIn, points: Out2D, start: IntsOut, place: IntsOut
) -> None:
    for i in range(len(square)):
        start[square[i] + 2] += 1
    for k in range(2, len(start)):
        start[k] += start[k - 1]
    for i in range(len(square)):
        slot = start[square[i] + 1]
        start[square[i] + 1] += 1
        place[i] = slot
        points[slot, 0], points[slot, 1], points[slot, 2] = x[i], y[i], z[i]


def nearby_bisectors(rows: Floats, wanted: Ints, middle: Floats, reach: float) -> Bisectors:
    """The cells of the points `wanted`, as far as points within the chord `reach` decide them.

    A cell is right if twice its radius is within `reach`. One that those points leave open is
    returned as a hemisphere.
    """
    buckets = sort_into_buckets(rows, middle, reach)
    start = np.zeros(len(wanted) + 1, np.int64)
    sides = np.empty((3, 7 * len(wanted) + 8))
    crowd = 9 * int(np.diff(buckets.start).max()) + 1
    near, scratch = np.empty(crowd, np.int32), np.empty((2, crowd))
    places, squares = buckets.place[wanted], buckets.square[wanted]
    given = buckets.points, buckets.start, buckets.width, places, squares, reach
    while not _wrap_cells(*given, near, *scratch, start, *sides):
        sides = np.empty((3, 2 * sides.shape[1]))
    return Bisectors(start, *sides)


@scalar
def _next_side(u: Floats, v: Floats, count: int, side: int) -> int:
    """The first bisector met when walking counter-clockwise along `side`, or −1."""
    square = fma(u[side], u[side], v[side] * v[side])
    best, earliest = -1, math.inf
    for j in range(count):
        turn = u[side] * v[j] - v[side] * u[j]
        reached = (square - fma(u[side], u[j], v[side] * v[j])) / turn
        reached = reached if turn > 0 else math.inf
        best = j if reached < earliest else best
        earliest = min(reached, earliest)
    return best


@kernel
def _wrap_cells(
    points: In2D,
    bucket_start: IntsIn,
    width: int,
    places: IntsIn,
    squares: IntsIn,
    reach: float,
    near: Int32s,
    u: Out,
    v: Out,
    start: IntsOut,
    a: Out,
    b: Out,
    c: Out,
) -> bool:
    """Walk around each cell, from its closest neighbour's side. False if `a` runs out of room."""
    filled = 0
    for cell in range(len(places)):
        x, y, z = points[places[cell], 0], points[places[cell], 1], points[places[cell], 2]
        count = 0
        for row in range(-1, 2):
            square = squares[cell] + row * width
            for j in range(
                np.uint64(bucket_start[square - 1]), np.uint64(bucket_start[square + 2])
            ):
                dx, dy, dz = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
                chord2 = fma(dx, dx, fma(dy, dy, dz * dz))
                near[np.uint64(count)] = j
                count += (chord2 <= reach * reach) & (chord2 > 0)
        if filled + count >= len(a):
            return False

        # The cell's frame is the mirror image that takes the centre to the nearer pole.
        sign = math.copysign(1.0, z)
        lean = 1 / (1 + abs(z))
        closest, largest = -1, 0.0
        for k in range(count):
            at = np.uint64(near[k])
            dx, dy, dz = points[at, 0] - x, points[at, 1] - y, points[at, 2] - z
            inverse = 2 / fma(dx, dx, fma(dy, dy, dz * dz))
            along = fma(fma(x, dx, y * dy), lean, sign * dz)
            u[k], v[k] = (dx - x * along) * inverse, (dy - y * along) * inverse
            closest = k if inverse > largest else closest
            largest = max(inverse, largest)

        side, sides = closest, 0
        while side >= 0 and sides < count and (side != closest or sides == 0):
            a[filled + sides], b[filled + sides], c[filled + sides] = u[side], v[side], 1.0
            side, sides = _next_side(u, v, count, side), sides + 1
        if side != closest or sides < 3:
            a[filled], b[filled], c[filled], sides = 0.0, 0.0, 1.0, 1
        filled += sides
        start[cell + 1] = filled
    return True
