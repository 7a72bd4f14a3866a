"""Exact signs of the two determinants that a planar Delaunay triangulation rests on.

Each is tried in floating point with an error bound, as Shewchuk does. The rare doubtful case is
summed again as an expansion: floats of disjoint bits whose sum is exact.
"""

import numpy as np

from skygrids.support.arrays import Floats, Ints
from skygrids.support.jit import scalar, subroutine

_ROUNDING = 2.0**-53  # ε, the largest relative error of one operation

# Each product in the orientation carries the errors of two differences and its own, 3ε in all. The
# last subtraction cannot change a sign. With the terms in ε², Shewchuk's bound is (3 + 16ε)ε.
_ORIENTATION_ERROR = 3.6 * _ROUNDING
# In a term of the circle test, the squared length carries 4ε (2ε from a squared difference, the
# product, the sum), the minor 4ε likewise, their product ε, and the first sum of terms ε: 10ε.
# Shewchuk's bound is (10 + 96ε)ε. Both bounds here leave room for their own rounding.
_IN_CIRCLE_ERROR = 10.8 * _ROUNDING
_SPLITTER = 2.0**27 + 1  # cuts 53 bits into two halves whose products are exact (Dekker)
_MOST_PARTS = 4**4  # a monomial has four factors, and each makes four floats of one
_MOST_TERMS = 12 * _MOST_PARTS + 1  # twelve monomials, and the carry

# A monomial is a sign, then indices into the differences (ax, ay, bx, by, cx, cy).
_ORIENTATION = np.array([[1, 0, 3, -1, -1], [-1, 1, 2, -1, -1]])
_IN_CIRCLE = np.array(
    [
        [sign, 2 * a + axis, 2 * a + axis, 2 * b + first, 2 * c + 1 - first]
        for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
        for axis in (0, 1)
        for sign, first in ((1, 0), (-1, 1))
    ]
)


@scalar
def _exact_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@scalar
def _exact_product(a: float, b: float) -> tuple[float, float]:
    a_big, b_big = _SPLITTER * a, _SPLITTER * b
    a_high, b_high = a_big - (a_big - a), b_big - (b_big - b)
    a_low, b_low = a - a_high, b - b_high
    product = a * b
    return product, a_low * b_low - (
        ((product - a_high * b_high) - a_low * b_high) - a_high * b_low
    )


@subroutine
def _exact_sign(points: Floats, a: int, b: int, c: int, origin: int, monomials: Ints) -> float:
    """The largest part of a polynomial in the differences of a, b and c from `origin`."""
    differences = np.empty((6, 2))
    for k in range(6):
        point = a if k < 2 else b if k < 4 else c
        differences[k, 0], differences[k, 1] = _exact_sum(
            points[point, k & 1], -points[origin, k & 1]
        )
    parts, expansion, length = np.empty(_MOST_PARTS), np.empty(_MOST_TERMS), 0
    for monomial in range(len(monomials)):
        parts[0], count = monomials[monomial, 0], 1
        for position in range(1, 5):
            factor = monomials[monomial, position]
            if factor < 0:
                break
            halves = 1 if differences[factor, 1] == 0 else 2
            for i in range(count - 1, -1, -1):
                part = parts[i]
                for half in range(halves):
                    slot = 2 * (halves * i + half)
                    parts[slot], parts[slot + 1] = _exact_product(part, differences[factor, half])
            count *= 2 * halves
        for i in range(count):
            carry, kept = parts[i], 0
            if carry == 0:
                continue
            for j in range(length):
                carry, expansion[kept] = _exact_sum(carry, expansion[j])
                kept += expansion[kept] != 0
            expansion[kept] = carry
            length = kept + (carry != 0)
    return expansion[length - 1] if length else 0.0


@scalar
def orientation(points: Floats, a: int, b: int, c: int) -> float:
    """Positive if a, b, c turn counter-clockwise, zero if they lie on a line."""
    left = (points[a, 0] - points[c, 0]) * (points[b, 1] - points[c, 1])
    right = (points[a, 1] - points[c, 1]) * (points[b, 0] - points[c, 0])
    if abs(left - right) > _ORIENTATION_ERROR * (abs(left) + abs(right)):
        return left - right
    return _exact_sign(points, a, b, b, c, _ORIENTATION)


@scalar
def in_circle(points: Floats, a: int, b: int, c: int, d: int) -> float:
    """Positive if d lies inside the circle through the counter-clockwise a, b, c."""
    ax, ay = points[a, 0] - points[d, 0], points[a, 1] - points[d, 1]
    bx, by = points[b, 0] - points[d, 0], points[b, 1] - points[d, 1]
    cx, cy = points[c, 0] - points[d, 0], points[c, 1] - points[d, 1]
    a2, b2, c2 = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    value = a2 * (bx * cy - by * cx) + b2 * (cx * ay - cy * ax) + c2 * (ax * by - ay * bx)
    size = a2 * (abs(bx * cy) + abs(by * cx)) + b2 * (abs(cx * ay) + abs(cy * ax))
    if abs(value) > _IN_CIRCLE_ERROR * (size + c2 * (abs(ax * by) + abs(ay * bx))):
        return value
    return _exact_sign(points, a, b, c, d, _IN_CIRCLE)
