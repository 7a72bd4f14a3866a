"""The areas that two sets of polygons share, within a rectangle on one face of a cube.

On the face, a direction (x, y, z) is the point (u, v) = (x, y)/z, and great circles are straight.
A polygon is the signed sum of the strips below its edges. So two polygons share the signed sum,
over pairs of edges, of the strip below both. That needs no convexity and no predicate, and is
continuous in the corners: shared edges and corners are no special case.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skygrids.sphere.polygons import Polygons, joined
from skygrids.sphere.trig import small_atan
from skygrids.sphere.triples import point, put
from skygrids.support.arithmetic import fma
from skygrids.support.arrays import Floats, In2D, Ints, IntsIn, IntsOut, Out, Out2D
from skygrids.support.bits import spread_bits
from skygrids.support.jit import kernel, scalar, subroutine, uncompiled

_MOST_CORNERS = 40  # a polygon with more is halved, since pairs of edges cost their square
_MOST_HALVINGS = 40
_NOISE = 4e-15  # area per unit of length, between two edges that are one but for rounding


class Flat(NamedTuple):
    """Polygons with the points (u, v, 1), and their bounds (n, 4): least and most u, then v."""

    polygons: Polygons
    boxes: Floats


def flatten(polygons: Polygons, which: Ints, frame: Floats, box: Floats) -> Flat:
    """What lies within `box` of some polygons, once `frame` has turned the face to +z."""
    pending, parts = _clipped(polygons, which, frame, box[None]), []
    for _ in range(_MOST_HALVINGS):
        is_heavy = np.diff(pending.polygons.start) > _MOST_CORNERS
        if not is_heavy.any():
            break
        light, heavy = np.flatnonzero(~is_heavy), np.flatnonzero(is_heavy)
        parts.append(Flat(pending.polygons.some(light), pending.boxes[light]))
        halves = _halves(pending.boxes[heavy])
        pending = _clipped(pending.polygons, np.tile(heavy, 2), np.eye(3), halves)
    parts.append(pending)
    return Flat(
        joined([part.polygons for part in parts]), np.concatenate([part.boxes for part in parts])
    )


def _halves(boxes: Floats) -> Floats:
    """The two sides of a cut across each box's length. They are open elsewhere, to cut only once."""
    row = np.arange(len(boxes))
    axis = 2 * (boxes[:, 3] - boxes[:, 2] > boxes[:, 1] - boxes[:, 0])
    first, second = np.tile([-2.0, 2, -2, 2], (2, len(boxes), 1))
    first[row, axis + 1] = second[row, axis] = (boxes[row, axis] + boxes[row, axis + 1]) / 2
    return np.concatenate([first, second])


def _clipped(polygons: Polygons, which: Ints, frame: Floats, boxes: Floats) -> Flat:
    counts = np.diff(polygons.start)[which]
    # Each of four cuts may add half as many corners again.
    scratch = np.empty((2 * (6 * int(counts.max(initial=0)) + 16), 3))
    start, bounds = np.zeros(len(which) + 1, np.int64), np.empty((len(which), 4))
    points = np.empty((int(counts.sum()) + 4 * len(which), 3))
    frame = np.ascontiguousarray(frame)
    while not _clip_all(
        polygons.start, polygons.points, which, frame, boxes, scratch, start, points, bounds
    ):
        points = np.empty((2 * len(points), 3))
    kept = np.diff(start) > 0
    flat = Polygons(polygons.owners[which[kept]], np.r_[0, start[1:][kept]], points[: start[-1]])
    return Flat(flat, bounds[kept])


@subroutine
def _cut(ring: Floats, source: int, target: int, count: int, side: int, limit: float) -> int:
    """Sutherland and Hodgman's step: keep what is within one side of a box."""
    axis, sign, kept, last = side >> 1, 1.0 - 2 * (side & 1), target, source + count - 1
    before = sign * (ring[last, axis] - limit * ring[last, 2])
    for this in range(source, source + count):
        height = sign * (ring[this, axis] - limit * ring[this, 2])
        if (height >= 0) != (before >= 0):
            for k in range(3):
                crossing = before * ring[this, k] - height * ring[last, k]
                ring[kept, k] = crossing / (before - height)
            kept += 1
        if height >= 0:
            put(ring, kept, point(ring, this))
            kept += 1
        last, before = this, height
    return kept - target


@kernel
def _clip_all(
    start: IntsIn,
    points: In2D,
    which: IntsIn,
    frame: In2D,
    boxes: In2D,
    ring: Out2D,
    new_start: IntsOut,
    new_points: Out2D,
    bounds: Out2D,
) -> bool:
    """False if `new_points` runs out of room. The halves of `ring` take turns to hold a polygon."""
    for i in range(len(which)):
        first, box = start[which[i]], i if len(boxes) > 1 else 0
        count, at, is_inside = start[which[i] + 1] - first, 0, True
        for k in range(count):
            x, y, z = point(points, first + k)
            for axis in range(3):
                ring[k, axis] = fma(frame[axis, 0], x, fma(frame[axis, 1], y, frame[axis, 2] * z))
            u, v, w = ring[k, 0], ring[k, 1], ring[k, 2]
            is_inside &= (boxes[box, 0] * w <= u) & (u <= boxes[box, 1] * w)
            is_inside &= (boxes[box, 2] * w <= v) & (v <= boxes[box, 3] * w)
        for side in range(0 if is_inside else 4):
            if count > 2:
                other = len(ring) // 2 - at
                count = _cut(ring, at, other, count, side, boxes[box, side])
                at = other
        count, filled = count if count > 2 else 0, new_start[i]
        if filled + count > len(new_points):
            return False
        left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
        for k in range(count):
            u, v = ring[at + k, 0] / ring[at + k, 2], ring[at + k, 1] / ring[at + k, 2]
            put(new_points, filled + k, (u, v, 1.0))
            left, right, bottom, top = min(left, u), max(right, u), min(bottom, v), max(top, v)
        bounds[i, 0], bounds[i, 1], bounds[i, 2], bounds[i, 3] = left, right, bottom, top
        new_start[i + 1] = filled + count
    return True


def shared_areas(first: Flat, second: Flat) -> tuple[Ints, Ints, Floats]:
    """The owners in each set, and the solid angle, of every two polygons that overlap."""
    order, tree = _box_tree(first.boxes)
    room = 5 * (len(first.boxes) + len(second.boxes))
    edges = [np.empty((np.diff(f.polygons.start).max(initial=1), 5)) for f in (first, second)]
    while True:
        (a, b), areas = np.empty((2, room), np.int64), np.empty(room)
        given = *first.polygons[1:], order, tree, *second.polygons[1:], second.boxes
        found = _pair_all(*given, np.empty(128, np.int64), *edges, a, b, areas)
        if found <= room:
            a, b = a[:found], b[:found]
            return first.polygons.owners[a], second.polygons.owners[b], areas[:found]
        room = found


def _box_tree(boxes: Floats) -> tuple[Ints, Floats]:
    """Node k bounds its children 2k and 2k + 1. The leaves are the boxes along a Z-order curve."""
    u, v = (((boxes[:, k] + boxes[:, k + 1]) * 2.0**28 + 2.0**30).astype(np.int64) for k in (0, 2))
    spread: Callable[..., Ints] = uncompiled(spread_bits)  # type: ignore[assignment]
    order = np.argsort(spread(u) | spread(v) << 1, kind="stable")
    size = 1 << (len(boxes) - 1).bit_length()
    tree = np.tile([np.inf, -np.inf], (2 * size, 2))
    tree[size : size + len(boxes)] = boxes[order]
    while size > 1:
        left, right = tree[size : 2 * size : 2], tree[size + 1 : 2 * size : 2]
        tree[size // 2 : size, ::2] = np.minimum(left[:, ::2], right[:, ::2])
        tree[size // 2 : size, 1::2] = np.maximum(left[:, 1::2], right[:, 1::2])
        size //= 2
    return order, tree


@scalar
def _strip(u0: float, v0: float, u1: float, v1: float) -> float:
    """Half the solid angle below a segment: the triangle that it makes with the pole (0, −1, 0)."""
    near, far = math.sqrt(fma(u0, u0, fma(v0, v0, 1.0))), math.sqrt(fma(u1, u1, fma(v1, v1, 1.0)))
    tan = (u1 - u0) / fma(near - v0, far - v1, fma(u0, u1, 1.0))
    if tan < 0.003:  # the next term is below rounding
        return tan * fma(tan * tan, fma(tan * tan, 0.2, -1 / 3), 1.0)
    return small_atan(tan) if tan < 0.4 else math.atan(tan)


@scalar
def _edges(
    points: Floats, first: int, stop: int, least: float, most: float, floor: float, edges: Floats
) -> int:
    """List the edges between u = `least` and `most`: their ends in u, first v, slope and sense.

    The strips of an edge beneath `floor`, where the other polygon ends, would cancel.
    """
    count, u, v = 0, points[stop - 1, 0], points[stop - 1, 1]
    for k in range(np.uint64(first), np.uint64(stop)):
        next_u, next_v = points[k, 0], points[k, 1]
        left, right = max(min(u, next_u), least), min(max(u, next_u), most)
        at, slope = np.uint64(count), (next_v - v) / (next_u - u)
        edges[at, 0], edges[at, 1], edges[at, 2] = left, right, fma(left - u, slope, v)
        edges[at, 3], edges[at, 4] = slope, math.copysign(1.0, next_u - u)
        count += (left < right) & (max(v, next_v) > floor)
        u, v = next_u, next_v
    return count


@scalar
def _shared(a: Floats, a_count: int, b: Floats, b_count: int) -> float:
    """Of two polygons, from their edges."""
    total = 0.0
    for e in range(np.uint64(a_count)):
        for f in range(np.uint64(b_count)):
            left, right = max(a[e, 0], b[f, 0]), min(a[e, 1], b[f, 1])
            if left >= right:
                continue
            e0, e1 = fma(left - a[e, 0], a[e, 3], a[e, 2]), fma(right - a[e, 0], a[e, 3], a[e, 2])
            f0, f1 = fma(left - b[f, 0], b[f, 3], b[f, 2]), fma(right - b[f, 0], b[f, 3], b[f, 2])
            if (e0 - f0) * (e1 - f1) < 0:
                share = (e0 - f0) / ((e0 - f0) - (e1 - f1))
                u, v = fma(share, right - left, left), fma(share, e1 - e0, e0)
                below = _strip(left, min(e0, f0), u, v) + _strip(u, v, right, min(e1, f1))
            else:
                below = _strip(left, min(e0, f0), right, min(e1, f1))
            total = fma(a[e, 4] * b[f, 4], below, total)
    return 2 * total


@kernel
def _pair_all(
    a_start: IntsIn,
    a_points: In2D,
    order: IntsIn,
    tree: In2D,
    b_start: IntsIn,
    b_points: In2D,
    boxes: In2D,
    stack: IntsOut,
    a_edges: Out2D,
    b_edges: Out2D,
    a_found: IntsOut,
    b_found: IntsOut,
    areas: Out,
) -> int:
    """Returns the room needed for what is found."""
    found, leaves = 0, len(tree) // 2
    for b in range(len(boxes)):
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            least, most = max(tree[node, 0], boxes[b, 0]), min(tree[node, 1], boxes[b, 1])
            height = min(tree[node, 3], boxes[b, 3]) - max(tree[node, 2], boxes[b, 2])
            if min(most - least, height) <= _NOISE:
                continue
            if node < leaves:
                stack[depth], stack[depth + 1], depth = 2 * node + 1, 2 * node, depth + 2
                continue
            a = order[node - leaves]
            is_a_lower = tree[node, 2] < boxes[b, 2]  # only one polygon's edges may be passed over
            a_floor, b_floor = (-2.0, boxes[b, 2]) if is_a_lower else (tree[node, 2], -2.0)
            a_count = _edges(a_points, a_start[a], a_start[a + 1], least, most, b_floor, a_edges)
            b_count = _edges(b_points, b_start[b], b_start[b + 1], least, most, a_floor, b_edges)
            area = _shared(a_edges, a_count, b_edges, b_count)
            if abs(area) > _NOISE * (most - least + height):
                if found < len(areas):
                    a_found[found], b_found[found], areas[found] = a, b, area
                found += 1
    return found
