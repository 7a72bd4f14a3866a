"""The Delaunay neighbours of any points on the sphere, in expected O(N log N) time.

A stereographic projection from the first point keeps circles, so the planar triangulation of the
others, with its hull joined to a point at infinity, is the spherical one. Exact predicates make it
valid for clusters, holes and points on one circle alike, where SciPy's Qhull merges
facets or drops points. It is also some twenty times as fast.

Triangle t owns the half-edges 3t, 3t + 1 and 3t + 2. Half-edge e starts at `corner[e]`, and
`twin[e]` runs the other way. Point 0 is at infinity.
"""

import numpy as np

from skygrids.sphere.predicates import in_circle, orientation
from skygrids.sphere.vectors import project, tangent_frame
from skygrids.sphere.voronoi import Bisectors
from skygrids.support.arrays import Floats, In, In2D, Int32s, Ints, IntsIn, IntsOut, Out
from skygrids.support.bits import spread_bits
from skygrids.support.jit import kernel, scalar
from skygrids.support.threads import interruptible

BYTES_PER_POINT = 230
MOST_POINTS = 2**31 // 6
"""Half-edges are numbered in 32 bits."""


class Triangulation:
    """Of two or more distinct unit vectors, given as rows (3, N).

    Points are held in an order that keeps near ones together: place i holds point `order[i]`. Its
    neighbours are the places `ring[start[i]:start[i + 1]]`, counter-clockwise from outside.
    """

    def __init__(self, rows: Floats) -> None:
        self.order, self.plane, self.start, self.ring = interruptible(lambda: _build(rows))

    def bisectors(self, places: slice) -> Bisectors:
        """The sides of the cells at a run of places."""
        start = self.start[places.start : places.stop + 1]
        sides = Bisectors(start - start[0], *np.empty((3, start[-1] - start[0])))
        _fill_bisectors(self.plane, self.start, self.ring, places.start, places.stop, *sides[1:])
        return sides


def _sorted_plane(rows: Floats) -> tuple[Ints, Floats]:
    keys = np.empty(rows.shape[1], np.int64)
    _curve_keys(*rows, keys)
    order = np.argsort(keys)
    if (np.diff(keys[order]) == 0).any():  # only a stable sort orders ties alike on every machine
        order = np.argsort(keys, kind="stable")
    return order, _stereographic(rows.take(order, axis=1))


def half_edges(rows: Floats) -> tuple[Ints, Floats, Int32s, Int32s]:
    """Of four or more points: their `order`, their places in the plane, `corner` and `twin`."""
    count, (order, plane) = rows.shape[1], _sorted_plane(rows)
    corner, twin = np.empty((2, 6 * count - 12), np.int32)
    # Rounds of growing random samples keep insertions cheap; the curve keeps each round's walks short.
    rounds = np.log2(1 - np.random.default_rng(0).random(count, np.float32)) // 3
    sequence = np.argsort(rounds.astype(np.int8), kind="stable")
    axis = 0
    while not _insert_all(plane, sequence, corner, twin):
        # Points exactly on one line have no first triangle, so one moves by a rounding error.
        plane[3, axis] += np.spacing(max(1.0, abs(plane[3, axis])))
        axis = 1 - axis
    return order, plane, corner, twin


def _build(rows: Floats) -> tuple[Ints, Floats, Ints, Int32s]:
    count = rows.shape[1]
    if count < 4:
        others = [(i + step) % count for i in range(count) for step in range(1, count)]
        return *_sorted_plane(rows), np.arange(count + 1) * (count - 1), np.array(others, np.int32)
    order, plane, corner, twin = half_edges(rows)
    start, ring = np.zeros(count + 1, np.int64), np.empty_like(corner)
    _collect_rings(corner, twin, start, ring)
    return order, plane, start, ring


def _stereographic(rows: Floats) -> Floats:
    pole = rows[:, 0]
    offsets = rows - pole[:, None]
    depth = np.einsum("ij,ij->j", offsets, offsets) / 2
    depth[0] = 1
    plane = project(np.array(tangent_frame(-pole)), offsets) / depth
    # A fixed last bit keeps the predicates' products from underflowing.
    return np.ascontiguousarray((np.rint(plane * 2.0**70) / 2.0**70).T)


@kernel
def _curve_keys(x: In, y: In, z: In, keys: IntsOut) -> None:
    """Positions along a Z-order curve on the unfolded octahedron."""
    for i in range(len(x)):
        size = abs(x[i]) + abs(y[i]) + abs(z[i])
        u, v = x[i] / size, y[i] / size
        if z[i] < 0:
            u, v = np.copysign(1 - abs(v), u), np.copysign(1 - abs(u), v)
        keys[i] = spread_bits(int((u + 1) * 1e9)) | spread_bits(int((v + 1) * 1e9)) << 1


@scalar
def following(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@scalar
def _conflicts(plane: Floats, a: int, b: int, c: int, point: int) -> bool:
    """Whether the point lies inside a triangle's circle, a half-plane if a corner is infinite."""
    if a != 0 and b != 0 and c != 0:
        return in_circle(plane, a, b, c, point) > 0
    a, b = (b, c) if a == 0 else (c, a) if b == 0 else (a, b)
    side = orientation(plane, a, b, point)
    if side != 0:
        return side > 0
    axis = 0 if plane[a, 0] != plane[b, 0] else 1
    return (plane[a, axis] < plane[point, axis]) == (plane[point, axis] < plane[b, axis])


@scalar
def _walk(plane: Floats, corner: Int32s, twin: Int32s, edge: int, point: int) -> int:
    """From a finite triangle's half-edge to one of a triangle that conflicts with the point."""
    unchecked = 3
    while unchecked:
        onward = following(edge)
        if orientation(plane, int(corner[edge]), int(corner[onward]), point) < 0:
            edge, unchecked = following(int(twin[edge])), 2
            if corner[following(edge)] == 0:
                break
        else:
            edge, unchecked = onward, unchecked - 1
    return edge


_FIRST_TWINS = np.array([3, 6, 9, 0, 11, 7, 1, 5, 10, 2, 8, 4], np.int32)


@kernel
def _insert_all(plane: In2D, sequence: IntsIn, corner: Int32s, twin: Int32s) -> bool:
    """Bowyer and Watson's insertion. False if all points lie on a line."""
    count = len(plane)
    a, b, c, side = 1, 2, 2, 0.0
    while side == 0:
        c += 1
        if c == count:
            return False
        side = orientation(plane, a, b, c)
    if side < 0:
        a, b = b, a
    for edge, vertex in enumerate((a, b, c, b, a, 0, c, b, 0, a, c, 0)):
        corner[edge], twin[edge] = vertex, _FIRST_TWINS[edge]

    stack = np.empty(count + 3, np.int32)
    rim = np.empty((count + 3, 3), np.int32)  # an edge's start, its outer twin, its new triangle
    used, recent = 12, 0
    for point in sequence:
        if point < 3 or point == c:
            continue
        edge = _walk(plane, corner, twin, recent, point)
        stack[0], stack[1], stack[2] = following(following(edge)), following(edge), edge
        rim[0, 2] = edge - edge % 3
        depth, freed, sides = 3, 1, 0
        # The cavity's triangles form a tree, so a depth-first search meets its rim in order.
        while depth:
            depth -= 1
            outer = int(twin[stack[depth]])
            after = following(outer)
            before = following(after)
            if _conflicts(
                plane, int(corner[outer]), int(corner[after]), int(corner[before]), point
            ):
                stack[depth], stack[depth + 1] = before, after
                rim[freed, 2] = outer - outer % 3
                depth, freed = depth + 2, freed + 1
            else:
                rim[sides, 0], rim[sides, 1] = corner[after], outer
                sides += 1
        rim[freed, 2], rim[freed + 1, 2] = used, used + 3
        used += 6
        last = sides - 1
        for this in range(sides):
            edge, neighbour = int(rim[last, 2]), rim[this, 2]
            corner[edge], corner[edge + 1], corner[edge + 2] = rim[last, 0], rim[this, 0], point
            twin[edge], twin[rim[last, 1]] = rim[last, 1], edge
            twin[edge + 1], twin[neighbour + 2] = neighbour + 2, edge + 1
            if rim[last, 0] != 0 and rim[this, 0] != 0:
                recent = edge
            last = this
    return True


@kernel
def _collect_rings(corner: Int32s, twin: Int32s, start: IntsOut, ring: Int32s) -> None:
    leaving = np.empty(len(start), np.int32)
    for edge in range(len(corner)):
        leaving[corner[edge]] = edge
    filled = 0
    for point in range(len(start) - 1):
        edge = int(leaving[point])
        while True:
            edge = following(edge)
            ring[filled] = corner[edge]
            filled += 1
            edge = int(twin[following(edge)])
            if edge == leaving[point]:
                break
        start[point + 1] = filled


@kernel
def _fill_bisectors(
    plane: In2D, start: IntsIn, ring: Int32s, first: int, stop: int, a: Out, b: Out, c: Out
) -> None:
    """The rotation that takes p to the plane's origin takes q to (q − p)/(1 + p̄q).

    Using the very numbers that were triangulated keeps thin triangles' vertices consistent.
    """
    for point in range(first, stop):
        p = complex(plane[point, 0], plane[point, 1])
        for slot in range(start[point], start[point + 1]):
            q = complex(plane[ring[slot], 0], plane[ring[slot], 1])
            if point == 0:
                top, bottom = 1 + 0j, q
            elif ring[slot] == 0:
                top, bottom = 1 + 0j, p.conjugate()
            else:
                top, bottom = q - p, 1 + p.conjugate() * q
            toward = top * bottom.conjugate()
            side = slot - start[first]
            a[side], b[side] = toward.real, toward.imag
            c[side] = top.real * top.real + top.imag * top.imag
