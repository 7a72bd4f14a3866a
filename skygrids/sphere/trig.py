"""Sine, cosine and arctangent without branches or library calls, so that loops vectorize.

Each is good to about two units in the last place.
"""

import math

import numpy as np

from skygrids.sphere import coefficients
from skygrids.support.arithmetic import fma, polynomial
from skygrids.support.jit import scalar

_sin_over_x = polynomial(coefficients.SIN)
_cos = polynomial(coefficients.COS)
_atan_over_x = polynomial(coefficients.ATAN)

_TAN_EIGHTH_PI = math.sqrt(2) - 1
# π/2 in two parts. The first has 24 bits, so its multiples are exact below LARGEST_ANGLE.
_HALF_PI_HEAD = float(np.float32(math.pi / 2))
_HALF_PI_TAIL = (math.pi / 2 - _HALF_PI_HEAD) + math.cos(math.pi / 2)

LARGEST_ANGLE = 1e7
"""`sincos` keeps its absolute accuracy below this."""


@scalar
def small_sincos(x: float) -> tuple[float, float]:
    """For |x| ≤ π/4."""
    return x * _sin_over_x(x * x), _cos(x * x)


@scalar
def small_atan(x: float) -> float:
    """For |x| ≤ tan(π/8)."""
    return x * _atan_over_x(x * x)


@scalar
def sincos(x: float, degrees: bool) -> tuple[float, float]:
    quarters = np.rint(x * (1 / 90 if degrees else 2 / math.pi))
    if degrees:
        rest = fma(quarters, -90.0, x) * (math.pi / 180)
    else:
        rest = fma(quarters, -_HALF_PI_TAIL, fma(quarters, -_HALF_PI_HEAD, x))
    sin, cos = small_sincos(rest)
    quadrant = quarters - 4 * np.floor(quarters * 0.25)
    if (quadrant == 1) | (quadrant == 3):
        sin, cos = cos, -sin
    return (-sin, -cos) if quadrant >= 2 else (sin, cos)


@scalar
def atan2(y: float, x: float) -> float:
    """In [−π, π], and 0 at the origin."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    past = small > _TAN_EIGHTH_PI * large
    top, bottom = (small - large, small + large) if past else (small, large)
    angle = small_atan(top / max(bottom, 5e-324)) + (math.pi / 4 if past else 0.0)
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle
