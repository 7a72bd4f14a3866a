"""Maps between the sphere and the plane, on one face of the cube."""

import math

import numpy as np

from skygrids.grids.cube import csc
from skygrids.grids.polyhedral import Projection, Triple
from skygrids.sphere import coefficients
from skygrids.sphere.trig import atan2, small_atan, small_sincos
from skygrids.sphere.vectors import square_length
from skygrids.support.arithmetic import fma, polynomial2d
from skygrids.support.arrays import In, Out
from skygrids.support.jit import kernel, scalar


def _trimmed(table: np.ndarray) -> list[list[float]]:
    return [np.trim_zeros(row, "b").tolist() or [0.0] for row in table]


# f(a, b)/a, ∂f/∂a and (∂f/∂b)/(ab), each in a² and b².
_ratio = polynomial2d(_trimmed(csc.FORWARD))
_slope = polynomial2d(_trimmed(csc.FORWARD * (2 * np.arange(5) + 1)[:, None]))
_shear = polynomial2d(_trimmed(csc.FORWARD[:, 1:] * 2 * np.arange(1, 5)))
_guess = polynomial2d(coefficients.CSC_GUESS)


@scalar
def from_tangent(xi: float, nu: float) -> Triple:
    scale = 1 / math.sqrt(square_length(xi, nu, 1.0))
    return xi * scale, nu * scale, scale


@scalar
def _csc(xi: float, nu: float) -> tuple[float, float]:
    return xi * _ratio(xi * xi, nu * nu), nu * _ratio(nu * nu, xi * xi)


@scalar
def _csc_jacobian(xi: float, nu: float) -> tuple[float, float, float, float]:
    """∂X/∂ξ, ∂X/∂ν, ∂Y/∂ξ, ∂Y/∂ν."""
    a, b = xi * xi, nu * nu
    return _slope(a, b), xi * nu * _shear(a, b), xi * nu * _shear(b, a), _slope(b, a)


@scalar
def _newton_step(xi: float, nu: float, x: float, y: float) -> tuple[float, float]:
    now_x, now_y = _csc(xi, nu)
    xx, xy, yx, yy = _csc_jacobian(xi, nu)
    scale = 1 / (xx * yy - xy * yx)
    miss_x, miss_y = x - now_x, y - now_y
    return fma(yy * miss_x - xy * miss_y, scale, xi), fma(xx * miss_y - yx * miss_x, scale, nu)


@scalar
def _flatten_csc(p: float, q: float, r: float) -> Triple:
    x, y = _csc(p / r, q / r)
    return x, y, 0.0


@scalar
def _lift_csc(x: float, y: float, unused: float) -> Triple:
    """The exact inverse, which COBE's own programs only approximate."""
    xi, nu = x * _guess(x * x, y * y), y * _guess(y * y, x * x)
    xi, nu = _newton_step(xi, nu, x, y)
    xi, nu = _newton_step(xi, nu, x, y)
    return from_tangent(xi, nu)


@kernel
def _csc_density(p: In, q: In, r: In, density: Out) -> None:
    """Solid angle per unit of plane area, at local unit vectors."""
    for i in range(len(p)):
        xx, xy, yx, yy = _csc_jacobian(p[i] / r[i], q[i] / r[i])
        density[i] = r[i] * r[i] * r[i] / (xx * yy - xy * yx)


@scalar
def _flatten_gnomonic(p: float, q: float, r: float) -> Triple:
    return p / r, q / r, 0.0


@scalar
def _lift_gnomonic(x: float, y: float, unused: float) -> Triple:
    return from_tangent(x, y)


@scalar
def _flatten_equiangular(p: float, q: float, r: float) -> Triple:
    return atan2(p, r) * (4 / math.pi), atan2(q, r) * (4 / math.pi), 0.0


@scalar
def _lift_equiangular(x: float, y: float, unused: float) -> Triple:
    sin_x, cos_x = small_sincos(x * (math.pi / 4))
    sin_y, cos_y = small_sincos(y * (math.pi / 4))
    return from_tangent(sin_x / cos_x, sin_y / cos_y)


@scalar
def _flatten_qsc(p: float, q: float, r: float) -> Triple:
    """O'Neill and Laubscher's equal-area map, in the eighth of the face where 0 ≤ minor ≤ major."""
    slope = min(abs(p), abs(q)) / max(max(abs(p), abs(q)), 1e-300)
    root, length = math.sqrt(fma(slope, slope, 2.0)), math.sqrt(square_length(p, q, r))
    depth = fma(p, p, q * q) / (length * (length + r))  # 1 − cos of the distance from the centre
    major = math.sqrt(depth * root / (root - 1))
    minor = major * (12 / math.pi) * small_atan(slope * (root - 1) / fma(slope, slope, root))
    x, y = (major, minor) if abs(p) >= abs(q) else (minor, major)
    return math.copysign(x, p), math.copysign(y, q), 0.0


@scalar
def _lift_qsc(x: float, y: float, unused: float) -> Triple:
    outer = max(abs(x), abs(y))
    sin, cos = small_sincos(min(abs(x), abs(y)) / max(outer, 1e-300) * (math.pi / 12))
    slope = sin / (cos - math.sqrt(0.5))
    depth = outer * outer * (1 - 1 / math.sqrt(fma(slope, slope, 2.0)))
    major = math.sqrt(depth * (2 - depth) / fma(slope, slope, 1.0))
    p, q = (major, major * slope) if abs(x) >= abs(y) else (major * slope, major)
    return math.copysign(p, x), math.copysign(q, y), 1 - depth


PROJECTIONS = {
    "csc": Projection(_flatten_csc, _lift_csc, 2.0, density=_csc_density),
    "gnomonic": Projection(_flatten_gnomonic, _lift_gnomonic, 3.1, has_straight_sides=True),
    "equiangular": Projection(
        _flatten_equiangular, _lift_equiangular, 2.0, has_straight_sides=True
    ),
    "qsc": Projection(_flatten_qsc, _lift_qsc, 1.9, is_equal_area=True),
}
