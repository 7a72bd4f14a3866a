"""The aspect ratio of great-circle polygons, from their second moments.

Take the axis ∫ x dA as z, and (u, v) across it. By integrating outward from the axis,

    ∫ u² dA = ∮ u² (2 + z) / (3 (1 + z)²) (u dv − v du),

and likewise for uv and v². Corners are held as offsets from a nearby point, with their depths below
its tangent plane computed from the chord, since the rounding of a unit vector would tilt a tiny cell.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from skygrids.sphere.polygons import Polygons
from skygrids.sphere.triples import Vector, cross, dot, minus, plus, point, put, times
from skygrids.sphere.voronoi import Bisectors, measure_cells, vertex
from skygrids.support.arrays import Floats, In, In2D, IntsIn, Out, Out2D
from skygrids.support.jit import kernel, scalar

_UP = (0.0, 0.0, 1.0)
_WIDEST = 0.25  # radius of a Voronoi cell whose sides are all short enough for one rule
# Gauss's rules on a side: three nodes are good to 1e-10 below the chord _SHORT, and eight up to 0.5.
_SHORT, _FEW, _MANY = 0.01, 3, 8
_NODES, _WEIGHTS = map(np.concatenate, zip(leggauss(_FEW), leggauss(_MANY), strict=True))
_BALANCED = (
    1e-6  # of ∫ x dA: a cell that reaches round the sphere with less, as a belt, has no axis
)


def aspect_ratios(polygons: Polygons, centres: Floats) -> Floats:
    """Of polygons with no chord above 0.5, near their centres (n, 3). NaN if one has no axis."""
    offsets, ratios = np.empty_like(polygons.points), np.empty(len(centres))
    _offsets_from(centres, polygons.start, polygons.points, offsets)
    _aspect_ratios(polygons.start, offsets, ratios)
    return ratios


def voronoi_aspect_ratios(sides: Bisectors) -> tuple[Floats, Floats]:
    """The cells' radii, and their aspect ratios: NaN for a cell so wide that it must be traced."""
    radius = measure_cells(sides, False).radius
    offsets, ratios = np.empty((sides.start[-1], 3)), np.empty(len(radius))
    _vertex_offsets(*sides, offsets)
    _aspect_ratios(sides.start, offsets, ratios)
    return radius, np.where(radius < _WIDEST, ratios, np.nan)


@scalar
def _frame(pole: Vector) -> tuple[Vector, Vector]:
    """Unit vectors u and v with u × v = pole, by the mirror that takes it to the nearer of ±z."""
    x, y, z = pole
    sign, lean = math.copysign(1.0, z), 1 / (1 + abs(z))
    u = (1 - x * x * lean, -x * y * lean, -sign * x)
    return u, times(sign, (-x * y * lean, 1 - y * y * lean, -sign * y))


@kernel
def _offsets_from(centres: In2D, start: IntsIn, points: In2D, offsets: Out2D) -> None:
    for cell in range(len(centres)):
        u, v = _frame(point(centres, cell))
        for k in range(start[cell], start[cell + 1]):
            spoke = minus(point(points, k), point(centres, cell))
            put(offsets, k, (dot(spoke, u), dot(spoke, v), -dot(spoke, spoke) / 2))


@kernel
def _vertex_offsets(start: IntsIn, a: In, b: In, c: In, offsets: Out2D) -> None:
    for cell in range(len(start) - 1):
        for i in range(start[cell], start[cell + 1]):
            x, y, z = vertex(a, b, c, i, i + 1 if i + 1 < start[cell + 1] else start[cell])
            length = math.sqrt(x * x + y * y + z * z)
            put(offsets, i, times(1 / length, (x, y, -(x * x + y * y) / (length + z))))


@scalar
def _excess(chord2: float) -> float:
    """θ/sin θ − 1, for the arc θ of that squared chord."""
    if chord2 < _SHORT**2:
        return chord2 * (1 / 6 + chord2 * (1 / 30 + chord2 / 140))
    arc = 2 * math.asin(min(math.sqrt(chord2) / 2, 1.0))
    return arc / math.sin(arc) - 1


@kernel
def _aspect_ratios(start: IntsIn, offsets: In2D, ratios: Out) -> None:
    for cell in range(len(ratios)):
        first, last = start[cell], start[cell + 1] - 1
        # Twice ∫ x dA is Σ (θ/sin θ) a × b over the sides from a to b.
        axis, a = (0.0, 0.0, 0.0), point(offsets, last)
        for k in range(first, last + 1):
            side = minus(point(offsets, k), a)
            bulge = times(_excess(dot(side, side)), cross(plus(_UP, a), side))
            axis, a = plus(axis, plus(cross(a, side), bulge)), point(offsets, k)
        size = math.sqrt(dot(axis, axis))
        axis = times(1 / size, axis)
        u, v = _frame(axis)

        uu = uv = vv = depth = 0.0
        tail = dot(a, u) + u[2], dot(a, v) + v[2], dot(a, axis) + axis[2]
        for k in range(first, last + 1):
            b = point(offsets, k)
            head = dot(b, u) + u[2], dot(b, v) + v[2], dot(b, axis) + axis[2]
            side = minus(head, tail)
            low, high = (0, _FEW) if dot(side, side) < _SHORT**2 else (_FEW, _FEW + _MANY)
            for node in range(low, high):
                x, y, z = on_chord = plus(tail, times((1 + _NODES[node]) / 2, side))
                length = math.sqrt(dot(on_chord, on_chord))
                weight = (2 * length + z) / (length**3 * (length + z) ** 2) * _WEIGHTS[node]
                weight *= tail[0] * side[1] - tail[1] * side[0]
                uu, uv, vv = uu + weight * x * x, uv + weight * x * y, vv + weight * y * y
            tail, depth = head, min(depth, b[2])
        spread = math.sqrt((uu - vv) ** 2 + 4 * uv * uv)
        ratios[cell] = math.sqrt((uu + vv + spread) / (uu + vv - spread))
        if size < _BALANCED and depth < -1.001:
            ratios[cell] = math.nan
