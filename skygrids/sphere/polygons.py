"""Polygons of great-circle arcs that stand for cells, whatever the shape of their sides.

A curved side becomes a zigzag that stays within a tolerance of it and encloses the same area. Each
choice depends on that side's own points alone, so that two cells make one line of a shared side.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skygrids.sphere import triples
from skygrids.sphere.triples import Vector, cross, dot, minus, plus, point, put, times
from skygrids.sphere.vectors import square_length
from skygrids.support.arrays import Floats, In2D, Ints, IntsIn, IntsOut, Out, Out2D, expand_ranges
from skygrids.support.jit import kernel, scalar

_LONGEST = 0.5  # chord of one arc
_WIDEST = 0.7  # chord from a polygon's centre; wider ones are cut, so each fits in a hemisphere
_STRAIGHT = 2e-15  # the height, above its chord, that rounding gives the points of an arc


class Polygons(NamedTuple):
    """Polygon i has the corners points[start[i]:start[i + 1]], and is all or part of `owners[i]`."""

    owners: Ints
    start: Ints
    points: Floats  # (M, 3), counter-clockwise

    def some(self, which: Ints) -> "Polygons":
        counts = np.diff(self.start)[which]
        points = self.points[expand_ranges(self.start[which], counts)]
        return Polygons(self.owners[which], np.r_[0, np.cumsum(counts)], points)


def joined(parts: Sequence[Polygons]) -> Polygons:
    if len(parts) == 1:
        return parts[0]
    counts = np.concatenate([np.diff(part.start) for part in parts])
    owners, _, points = map(np.concatenate, zip(*parts, strict=True))
    return Polygons(owners, np.r_[0, np.cumsum(counts)], points)


class Tolerance(NamedTuple):
    """Both are distances. `area` bounds the doubt in the area along a side, per unit of length."""

    shape: float
    area: float


def trace(
    owners: Ints, outlines: Floats, step: int, tolerance: Tolerance | None
) -> tuple[Polygons, Ints]:
    """From outlines (n, 3, sides·step); and which of them need a finer step, and are left out.

    With no tolerance, the sides are great circles. `step` is a power of two.
    """
    count, _, length = outlines.shape
    start, points = np.zeros(count + 1, np.int64), np.empty((count * length, 3))
    rows = np.ascontiguousarray(outlines).reshape(3 * count, length)
    _trace(rows, step, *(tolerance or Tolerance(0.0, 0.0)), start, points)
    done = np.diff(start) > 0
    traced = Polygons(owners[done], np.r_[0, start[1:][done]], points[: start[-1]].copy())
    return traced, np.flatnonzero(~done)


@scalar
def _sliver(a: Vector, b: Vector, c: Vector) -> float:
    """The area of a thin triangle, positive if b lies to the left of the way from a to c."""
    volume, closeness = triples.half_area_tangent(a, c, b)
    return 2 * volume / closeness


@scalar
def _point(rows: Floats, cell: int, at: int) -> Vector:
    at = at if at < rows.shape[1] else 0
    return rows[3 * cell, at], rows[3 * cell + 1, at], rows[3 * cell + 2, at]


@scalar
def _apex(
    a: Vector, early: Vector, middle: Vector, late: Vector, b: Vector, shape: float, area: float
) -> tuple[int, Vector]:
    """How many corners stand for a run of five points (0 if two do not suffice), and the second."""
    chord = minus(b, a)
    normal = cross(a, chord)
    size = math.sqrt(dot(normal, normal))
    normal = normal[0] / size, normal[1] / size, normal[2] / size
    to_early, to_middle, to_late = minus(early, a), minus(middle, a), minus(late, a)
    h_early, h_middle, h_late = dot(to_early, normal), dot(to_middle, normal), dot(to_late, normal)
    if max(abs(h_early), abs(h_middle), abs(h_late)) < _STRAIGHT:
        return 1, middle
    # A parabola's segment is 4/3 of its triangle (Archimedes); by halves, 16 times as exactly.
    triangle = _sliver(a, middle, b)
    bulge = triangle + 4 / 3 * (_sliver(a, early, middle) + _sliver(middle, late, b))
    rise = (bulge - triangle) * (1 + dot(a, middle) + dot(middle, b) + dot(b, a)) / (2 * size)
    height, whole, half = h_middle + rise, dot(chord, chord), dot(to_middle, chord)
    miss_early = h_early - height * dot(to_early, chord) / half
    miss_late = h_late - height * (whole - dot(to_late, chord)) / (whole - half)
    is_close = max(abs(rise), abs(miss_early), abs(miss_late)) <= shape
    is_sure = abs(bulge - 4 / 3 * triangle) <= 15 * area * size
    return 2 if is_close and is_sure else 0, plus(middle, times(rise, normal))


@kernel
def _trace(rows: In2D, step: int, shape: float, area: float, start: IntsOut, points: Out2D) -> None:
    """Halve each side into runs until each is short and, if curved, well matched."""
    shortest = 4 if shape else 1
    for cell in range(len(start) - 1):
        filled, at, size = start[cell], 0, step
        while at < rows.shape[1] and size >= shortest:
            a, b = _point(rows, cell, at), _point(rows, cell, at + size)
            apex = middle = _point(rows, cell, at + size // 2)
            early, late = minus(middle, a), minus(b, middle)
            length = math.sqrt(dot(early, early)) + math.sqrt(dot(late, late))
            corners = int(length <= _LONGEST)
            if corners and shape and length > _STRAIGHT:
                early = _point(rows, cell, at + size // 4)
                late = _point(rows, cell, at + size - size // 4)
                corners, apex = _apex(a, early, middle, late, b, shape, area)
            if not corners:
                size //= 2
                continue
            if length > _STRAIGHT or filled == start[cell]:  # padding has no length
                put(points, filled, a)
                filled += 1
            if corners == 2:
                put(points, filled, apex)
                filled += 1
            at += size
            size = min(step, at & -at)
        start[cell + 1] = filled if size >= shortest else start[cell]


def polygon_areas(centres: Floats, corners: Floats) -> Floats:
    """Of great-circle polygons (n, 3, K), counter-clockwise about their centres (n, 3)."""
    areas = np.empty(len(centres))
    rows = np.ascontiguousarray(corners).reshape(3 * len(centres), corners.shape[2])
    _fan_areas(np.ascontiguousarray(centres), rows, areas)
    return areas


@kernel
def _fan_areas(centres: In2D, rows: In2D, areas: Out) -> None:
    for cell in range(len(areas)):
        apex, areas[cell] = point(centres, cell), 0.0
        for k in range(rows.shape[1]):
            a, b = _point(rows, cell, k), _point(rows, cell, k + 1)
            areas[cell] += triples.triangle_area(apex, a, b)


def radii(polygons: Polygons, centres: Floats) -> Floats:
    """The chord from each polygon's centre (n, 3) to its farthest corner."""
    found = np.empty(len(centres))
    _radii(polygons.start, polygons.points, centres, found[None])
    return found


@kernel
def _radii(start: IntsIn, points: In2D, centres: In2D, found: Out2D) -> None:
    for i in range(len(centres)):
        x, y, z, farthest = centres[i, 0], centres[i, 1], centres[i, 2], 0.0
        for k in range(start[i], start[i + 1]):
            chord2 = square_length(points[k, 0] - x, points[k, 1] - y, points[k, 2] - z)
            farthest = max(farthest, chord2)
        found[0, i] = math.sqrt(farthest)


def within_hemispheres(polygons: Polygons, centres: Floats) -> tuple[Polygons, Floats]:
    """With wide polygons cut into sectors about their centres; and the centres, repeated to match."""
    wide = radii(polygons, centres) > _WIDEST
    if not wide.any():
        return polygons, centres
    parts, middles = [polygons.some(np.flatnonzero(~wide))], [centres[~wide]]
    for i in np.flatnonzero(wide):
        ring = polygons.points[polygons.start[i] : polygons.start[i + 1]]
        ring = np.vstack([ring, ring[:1]])
        walked = np.cumsum(np.linalg.norm(np.diff(ring, axis=0), axis=1))
        # A longer run far from the centre might pass around its antipode.
        is_far = ring @ centres[i] < 0
        cuts = np.flatnonzero(np.r_[True, np.diff(walked // _LONGEST) > 0, True] | is_far)
        sectors = [np.vstack([centres[i], ring[a : b + 1]]) for a, b in itertools.pairwise(cuts)]
        start = np.r_[0, np.cumsum([len(sector) for sector in sectors])]
        parts.append(Polygons(np.full(len(sectors), polygons.owners[i]), start, np.vstack(sectors)))
        middles.append(np.tile(centres[i], (len(sectors), 1)))
    return joined(parts), np.concatenate(middles)
