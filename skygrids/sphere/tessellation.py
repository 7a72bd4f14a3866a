"""Polygons that tile the sphere, side to side: joining them up, and finding a direction's."""

import math
from typing import NamedTuple

import numpy as np

from skygrids.sphere.duplicates import first_within
from skygrids.sphere.triples import cross, dot, minus, point, triangle_area
from skygrids.sphere.vectors import Rows
from skygrids.support.arrays import Bools, Floats, In, In2D, Ints, IntsIn, IntsOut, Out
from skygrids.support.errors import InputError
from skygrids.support.jit import kernel, scalar
from skygrids.support.memory import require_memory

# How far apart a file may put one corner of two cells: in float64, and in float32 or few digits.
_ROUNDING, _COARSE_ROUNDING = 1e-11, 2e-5


class NoTessellationError(InputError):
    """The polygons leave gaps, overlap, or have no shape."""


class Tessellation(NamedTuple):
    vertices: Floats  # (V, 3)
    faces: Ints  # (N, K), counter-clockwise, padded with −1
    across: Ints  # (N, K): the polygon beyond the side that starts at each corner
    anchors: Floats  # (N, 3): a point in each polygon, from which all of it is in sight
    areas: Floats

    def walk(self, rows: Rows, cells: Ints) -> None:
        """Move on from nearby `cells` to those that hold the unit vectors."""
        faces, across = self.faces.ravel(), self.across.ravel()
        _walk(self.vertices, faces, across, self.faces.shape[1], self.anchors, *rows, cells)


def from_polygons(centres: Floats, vertices: Floats, faces: Ints) -> Tessellation:
    """From unit vectors, and polygons that run either way round, and need not share vertices."""
    require_memory(110 * faces.size, f"a mesh of {len(faces)} cells")
    faces = _without_repeats(faces)
    sizes = abs(_fans(centres, vertices, faces)[0])
    covered = sizes.sum() / (4 * math.pi)
    if not covered > 0.995:
        raise NoTessellationError(f"its cells cover only {covered:.1%} of the sphere")
    for tolerance in (0.0, _ROUNDING, min(_COARSE_ROUNDING, 0.01 * math.sqrt(np.median(sizes)))):
        if tolerance:
            faces = _without_repeats(np.append(first_within(vertices, tolerance), -1)[faces])
        faces = _counter_clockwise(faces, _fans(centres, vertices, faces)[0] < 0)
        if (across := _across(faces, len(vertices))) is not None:
            break
    else:
        raise NoTessellationError("its cells leave gaps, or do not meet corner to corner")
    anchors, (areas, least) = centres, _fans(centres, vertices, faces)
    if len(astray := np.flatnonzero(least <= 0)):
        means = (vertices[faces[astray]] * (faces[astray, :, None] >= 0)).sum(axis=1)
        anchors = centres.copy()
        anchors[astray] = means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-300)
        areas, least = _fans(anchors, vertices, faces)
    if not least.min() > 0 or abs(areas.sum() / (4 * math.pi) - 1) > 1e-9:
        raise NoTessellationError("its cells overlap, or some have no shape")
    reach = np.linalg.norm(vertices[faces[astray]] - anchors[astray, None], axis=2).max(axis=1)
    if (np.linalg.norm(centres[astray] - anchors[astray], axis=1) > 2 * reach).any():
        raise NoTessellationError("its cells do not lie around their centres")
    return Tessellation(vertices, faces, across, anchors, areas)


def _without_repeats(faces: Ints) -> Ints:
    """With each corner once, and the padding last."""
    kept = faces >= 0
    kept[:, 1:] &= faces[:, 1:] != faces[:, :-1]
    order = np.argsort(~kept, axis=1, kind="stable")
    faces = np.take_along_axis(np.where(kept, faces, -1), order, axis=1)
    last = np.maximum((faces >= 0).sum(axis=1) - 1, 0)
    closed = np.flatnonzero((faces[np.arange(len(faces)), last] == faces[:, 0]) & (last > 0))
    faces[closed, last[closed]] = -1
    return np.ascontiguousarray(faces[:, : max(1, (faces >= 0).any(axis=0).sum())])


def _counter_clockwise(faces: Ints, is_reversed: Bools) -> Ints:
    if not is_reversed.any():
        return faces
    slots, counts = np.arange(faces.shape[1]), (faces >= 0).sum(axis=1, keepdims=True)
    order = np.where(is_reversed[:, None] & (slots < counts), counts - 1 - slots, slots)
    return np.take_along_axis(faces, order, axis=1)


def _across(faces: Ints, vertex_count: int) -> Ints | None:
    """None unless each side belongs to two polygons, which run along it in opposite ways."""
    following, is_side = np.roll(faces, -1, axis=1), faces >= 0
    tails, heads = faces[is_side], np.where(following < 0, faces[:, :1], following)[is_side]
    keys = (np.minimum(tails, heads) * vertex_count + np.maximum(tails, heads)) * 2 + (
        tails < heads
    )
    order = np.argsort(keys)
    keys = keys[order]
    if len(keys) % 2 or not np.array_equal(keys[::2] ^ 1, keys[1::2]) or (keys[::2] & 1).any():
        return None
    owners, beyond = np.nonzero(is_side)[0], np.empty(len(keys), np.int64)
    beyond[order[::2]], beyond[order[1::2]] = owners[order[1::2]], owners[order[::2]]
    across = np.full(faces.shape, -1)
    across[is_side] = beyond
    return across


def _fans(apexes: Floats, vertices: Floats, faces: Ints) -> tuple[Floats, Floats]:
    """Each polygon's signed area, and that of the least triangle from its apex to a side."""
    areas, least = np.empty((2, len(faces)))
    _measure_fans(apexes, vertices, faces.ravel(), faces.shape[1], areas, least)
    return areas, least


@scalar
def _head(faces: Ints, first: int, slot: int, width: int) -> int:
    """The vertex at which a side ends."""
    return faces[slot + 1] if slot + 1 < first + width and faces[slot + 1] >= 0 else faces[first]


@kernel
def _measure_fans(
    apexes: In2D, vertices: In2D, faces: IntsIn, width: int, areas: Out, least: Out
) -> None:
    for cell in range(len(areas)):
        apex, first = point(apexes, cell), cell * width
        areas[cell], least[cell] = 0.0, math.inf if faces[first] >= 0 else 0.0
        for slot in range(first, first + width):
            if faces[slot] >= 0:
                head = point(vertices, _head(faces, first, slot, width))
                area = triangle_area(apex, point(vertices, faces[slot]), head)
                areas[cell], least[cell] = areas[cell] + area, min(least[cell], area)


@kernel
def _walk(
    vertices: In2D,
    faces: IntsIn,
    across: IntsIn,
    width: int,
    anchors: In2D,
    x: In,
    y: In,
    z: In,
    cells: IntsOut,
) -> None:
    """Along the arc from a cell's anchor, leaving each cell by the first side that it crosses.

    A vertex is on one side of that arc for all its cells, so rounding opens no gap between them.
    """
    for i in range(len(cells)):
        origin = point(anchors, cells[i])
        way = minus((x[i], y[i], z[i]), origin)
        left = cross(origin, way)
        ahead = cross(left, origin)
        goal = math.atan2(dot(way, ahead), dot(left, left) ** 0.5 * (1 + dot(way, origin)))
        reached = 0.0
        for _ in range(len(anchors)):
            first, earliest, exit_slot = cells[i] * width, goal, -1
            for slot in range(first, first + width):
                if faces[slot] < 0:
                    break
                a = minus(point(vertices, faces[slot]), origin)
                b = minus(point(vertices, _head(faces, first, slot, width)), origin)
                a_left, b_left = dot(a, left), dot(b, left)
                if a_left < 0 <= b_left:
                    share = a_left / (a_left - b_left)
                    forward = dot(a, ahead) + share * dot(minus(b, a), ahead)
                    upward = 1 + dot(a, origin) + share * dot(minus(b, a), origin)
                    angle = math.atan2(forward, dot(left, left) ** 0.5 * upward)
                    if reached - 1e-13 <= angle < earliest:
                        earliest, exit_slot = angle, slot
            if exit_slot < 0:
                break
            cells[i], reached = across[exit_slot], earliest
