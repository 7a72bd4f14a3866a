"""The size and shape of Voronoi cells, from their sides.

A cell is described in its own frame, with the centre at (0, 0, 1). A neighbour q gives the side
a·x + b·y = c·z, with (a, b, c) any positive multiple of (q_x, q_y, |q − centre|²/2). Unlike the
plane normal to q − centre, this does not feel the rounding of |q|, so tiny cells stay accurate.

Along a side, t is the arc from the midpoint between centre and neighbour, which lies at the
distance h. In the tangent plane at the centre these become T and H = tan h, and s² = H² + T².
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from skygrids.support.arithmetic import fma
from skygrids.support.arrays import Floats, In, Ints, IntsIn, Out, Out2D
from skygrids.support.jit import kernel, scalar


class Bisectors(NamedTuple):
    """Cell i has the sides start[i]:start[i + 1], counter-clockwise."""

    start: Ints
    a: Floats
    b: Floats
    c: Floats


class Cells(NamedTuple):
    """One value a cell. The last three are filled only when shapes are asked for."""

    radius: Floats  # to the cell's farthest point
    area: Floats
    separation: Floats  # from the closest other centre
    perimeter: Floats
    distance_integral: Floats
    square_integral: Floats


_RADIUS, _AREA, _SEPARATION, _PERIMETER, _DISTANCE, _SQUARE = range(6)

_SMALL = 0.04  # the largest s² for which the series serve
_TERMS = 15


def _fan_series() -> Floats:
    """Rows p = 0, 1, 2: ∫ρ^p sin ρ dρ from 0 to atan s, over s^(p+2), as a series in s²."""
    k = np.arange(_TERMS)
    term = np.cumprod(np.r_[1, -(2 * k[1:] + 1) / (2 * k[1:])])  # (1 + s²)^(−3/2)
    rows = []
    for power in range(3):
        rows.append(term / (2 * k + power + 2))
        term = np.convolve(term, (-1.0) ** k / (2 * k + 1))[:_TERMS]  # times atan(s)/s
    return np.array(rows)


_FAN = _fan_series()
_INVERSE = 1 / np.arange(1.0, 2 * _TERMS + 3)
_NODES, _WEIGHTS = leggauss(12)


def measure_cells(sides: Bisectors, shapes: bool) -> Cells:
    """Radius, area and separation of every cell, and with `shapes` the rest."""
    table = np.zeros((6, len(sides.start) - 1))
    if _measure_small(*sides, shapes, table):
        _measure_large(*sides, shapes, table)
    return Cells(*table)


def whole_sphere() -> Cells:
    """The cell of a lone point."""
    pi = math.pi
    return Cells(*np.array([[pi, 4 * pi, math.nan, 0, 2 * pi**2, 2 * pi * (pi**2 - 4)]]).T)


@scalar
def vertex(a: Floats, b: Floats, c: Floats, i: int, j: int) -> tuple[float, float, float]:
    """Where side i ends and side j begins, at any scale."""
    return c[i] * b[j] - c[j] * b[i], a[i] * c[j] - a[j] * c[i], a[i] * b[j] - a[j] * b[i]


@scalar
def _atan(x: float) -> float:
    if abs(x) > 0.01:
        return math.atan(x)
    x2 = x * x
    return x * fma(x2, fma(x2, fma(x2, -1 / 7, 1 / 5), -1 / 3), 1.0)


@scalar
def _length(h2: float, t0: float, t1: float) -> float:
    """Of a side shorter than π/2, from H² and T at its ends."""
    return _atan((t1 - t0) * math.sqrt(1 + h2) / (1 + h2 + t0 * t1))


@scalar
def _small_side(
    height: float, t0: float, t1: float, shapes: bool
) -> tuple[float, float, float, float]:
    """A side's area, length and distance integrals, from ∫sⁿ dT by recurrence in n."""
    h2 = height * height
    square0, square1 = fma(t0, t0, h2), fma(t1, t1, h2)
    end0, end1, even = t0, t1, t1 - t0
    area = length = distance = square = s0 = s1 = odd = 0.0
    if shapes:
        s0, s1 = math.sqrt(square0), math.sqrt(square1)
        odd = math.log(
            (t1 + s1 if t1 > 0 else h2 / (s1 - t1)) / (t0 + s0 if t0 > 0 else h2 / (s0 - t0))
        )
        length = _length(h2, t0, t1)
    remainder, k = 1.0, 0
    while remainder > 1e-16:
        area = fma(_FAN[0, k], even, area)
        odd = (end1 * s1 - end0 * s0 + (2 * k + 1) * h2 * odd) * _INVERSE[2 * k + 1]
        end0, end1 = end0 * square0, end1 * square1
        even = (end1 - end0 + (2 * k + 2) * h2 * even) * _INVERSE[2 * k + 2]
        distance, square = fma(_FAN[1, k], odd, distance), fma(_FAN[2, k], even, square)
        remainder, k = remainder * max(square0, square1), k + 1
    return area * height, length, distance * height, square * height


@kernel
def _measure_small(start: IntsIn, a: In, b: In, c: In, shapes: bool, table: Out2D) -> int:
    """Measure cells within 11° of their centres. Mark the others with radius −1, and count them."""
    left = 0
    for cell in range(len(start) - 1):
        first, last = start[cell], start[cell + 1] - 1
        x, y, z = vertex(a, b, c, last, first)
        u0, v0 = x / z, y / z
        farthest, closest = u0 * u0 + v0 * v0, math.inf
        area = perimeter = distance = square = 0.0
        for i in range(first, last + 1):
            x, y, z = vertex(a, b, c, i, i + 1 if i < last else first)
            u1, v1 = x / z, y / z
            farthest = max(farthest, u1 * u1 + v1 * v1)
            if z <= 0 or not farthest < _SMALL:
                farthest = -1.0
                break
            scale = 1 / math.sqrt(a[i] * a[i] + b[i] * b[i])
            t0, t1 = (a[i] * v0 - b[i] * u0) * scale, (a[i] * v1 - b[i] * u1) * scale
            side = _small_side(c[i] * scale, t0, t1, shapes)
            area, perimeter = area + side[0], perimeter + side[1]
            distance, square = distance + side[2], square + side[3]
            closest, u0, v0 = min(closest, c[i] * scale), u1, v1
        if farthest < 0:
            table[_RADIUS, cell] = -1
            left += 1
            continue
        table[_RADIUS, cell], table[_AREA, cell] = _atan(math.sqrt(farthest)), area
        table[_SEPARATION, cell], table[_PERIMETER, cell] = 2 * _atan(closest), perimeter
        table[_DISTANCE, cell], table[_SQUARE, cell] = distance, square
    return left


@scalar
def _side_arc(
    a: Floats, b: Floats, c: Floats, i: int, first: int, last: int
) -> tuple[float, float, float]:
    """A side's h, and t at both ends, with −π ≤ t0 ≤ π and t1 − t0 its length."""
    across = math.hypot(a[i], b[i])
    h = math.atan2(c[i], across)
    if first == last:
        return h, -math.pi, math.pi
    # An antipodal neighbour lies in every direction.
    u, v = (a[i] / across, b[i] / across) if across > 0 else (1.0, 0.0)
    t0 = t1 = 0.0
    for end in range(2):
        before = i if end else i - 1 if i > first else last
        x, y, z = vertex(a, b, c, before, before + 1 if before < last else first)
        outward = (u * x + v * y) * math.sin(h) + z * math.cos(h)
        t0, t1 = t1, math.atan2(u * y - v * x, outward)
    # A side is at most π long, and rounding may leave a vanishing one slightly negative.
    return h, t0, t1 - 2 * math.pi * np.floor((t1 - t0) / (2 * math.pi) + 0.25)


@scalar
def side_sizes(
    a: Floats, b: Floats, c: Floats, i: int, first: int, last: int
) -> tuple[float, float]:
    """A side's h and its length. One near the centre is measured in the tangent plane."""
    x0, y0, z0 = vertex(a, b, c, i - 1 if i > first else last, i)
    x1, y1, z1 = vertex(a, b, c, i, i + 1 if i < last else first)
    if not (z0 > abs(x0) + abs(y0) and z1 > abs(x1) + abs(y1)):
        h, t0, t1 = _side_arc(a, b, c, i, first, last)
        return h, t1 - t0
    scale = 1 / math.sqrt(a[i] * a[i] + b[i] * b[i])
    t0, t1 = (a[i] * y0 - b[i] * x0) * scale / z0, (a[i] * y1 - b[i] * x1) * scale / z1
    return _atan(c[i] * scale), _length((c[i] * scale) ** 2, t0, t1)


@kernel
def side_arcs(start: IntsIn, a: In, b: In, c: In, h: Out, t0: Out, t1: Out) -> None:
    for cell in range(len(start) - 1):
        for i in range(start[cell], start[cell + 1]):
            h[i], t0[i], t1[i] = _side_arc(a, b, c, i, start[cell], start[cell + 1] - 1)


@scalar
def _distance(h: float, t: float) -> float:
    return math.atan2(math.hypot(math.sin(h), math.cos(h) * math.sin(t)), math.cos(h) * math.cos(t))


@scalar
def _fan_integrals(h: float, t0: float, t1: float) -> tuple[float, float]:
    """∫ρ dA and ∫ρ² dA between the centre and an arc of a side, by Gauss's rule.

    The integrands vary on the scale h near each multiple of π, so t − kπ = h sinh u is integrated.
    """
    distance = square = 0.0
    for k in range(-1, 3):
        low, high = max(t0 - k * math.pi, -math.pi / 2), min(t1 - k * math.pi, math.pi / 2)
        if low >= high:
            continue
        u0, u1 = math.asinh(low / h), math.asinh(high / h)
        panels = int((u1 - u0) / 0.75) + 1
        half = (u1 - u0) / (2 * panels)
        for node in range(panels * len(_NODES)):
            u = u0 + half * (2 * (node // len(_NODES)) + 1 + _NODES[node % len(_NODES)])
            rho = _distance(h, h * math.sinh(u))
            sin, cos = math.sin(rho), math.cos(rho)
            weight = half * _WEIGHTS[node % len(_NODES)] * h * math.cosh(u) * math.sin(h) / sin**2
            if k & 1:
                rho, cos = math.pi - rho, -cos
            distance += weight * (sin - rho * cos)
            square += weight * (2 * rho * sin - rho * rho * cos - 4 * math.sin(rho / 2) ** 2)
    return distance, square


@kernel
def _measure_large(start: IntsIn, a: In, b: In, c: In, shapes: bool, table: Out2D) -> None:
    """Measure the cells that `_measure_small` left, up to lunes and hemispheres."""
    for cell in range(len(start) - 1):
        if table[_RADIUS, cell] >= 0:
            continue
        table[_SEPARATION, cell] = math.pi
        for i in range(start[cell], start[cell + 1]):
            h, t0, t1 = _side_arc(a, b, c, i, start[cell], start[cell + 1] - 1)
            # A side that passes t = π is farthest there, between its vertices.
            radius = math.pi - h if t1 >= math.pi else _distance(h, t1)
            table[_RADIUS, cell] = max(table[_RADIUS, cell], radius)
            table[_SEPARATION, cell] = min(table[_SEPARATION, cell], 2 * h)
            table[_PERIMETER, cell] += t1 - t0
            # The right triangle of legs h and t has the area 2 arg(cos(t/2) + i tan(h/2) sin(t/2)).
            tan = math.tan(h / 2)
            dot = math.cos(t0 / 2) * math.cos(t1 / 2) + tan**2 * math.sin(t0 / 2) * math.sin(t1 / 2)
            table[_AREA, cell] += 2 * math.atan2(tan * math.sin((t1 - t0) / 2), dot)
            if shapes:
                distance, square = _fan_integrals(h, t0, t1)
                table[_DISTANCE, cell] += distance
                table[_SQUARE, cell] += square
