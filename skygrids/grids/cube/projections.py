"""Maps between the sphere and the plane, on one face of the cube."""

import math

import numpy as np

from skygrids.grids.cube import csc
from skygrids.grids.polyhedral import Projection, Triple
from skygrids.sphere import coefficients
from skygrids.sphere.arrays import In, Out
from skygrids.sphere.jit import fma, kernel, polynomial2d, scalar
from skygrids.sphere.vectors import square_length


def _trimmed(table: np.ndarray) -> list[list[float]]:
    return [np.trim_zeros(row, "b").tolist() or [0.0] for row in table]


# f(a, b)/a, ∂f/∂a and (∂f/∂b)/(ab), each in a² and b².
_ratio = polynomial2d(_trimmed(csc.FORWARD))
_slope = polynomial2d(_trimmed(csc.FORWARD * (2 * np.arange(5) + 1)[:, None]))
_shear = polynomial2d(_trimmed(csc.FORWARD[:, 1:] * 2 * np.arange(1, 5)))
_guess = polynomial2d(coefficients.CSC_GUESS)


@scalar
def _from_tangent(xi: float, nu: float) -> Triple:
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
    return _from_tangent(xi, nu)


@kernel
def csc_density(p: In, q: In, r: In, density: Out) -> None:
    """Solid angle per unit of plane area, at local unit vectors."""
    for i in range(len(p)):
        xx, xy, yx, yy = _csc_jacobian(p[i] / r[i], q[i] / r[i])
        density[i] = r[i] * r[i] * r[i] / (xx * yy - xy * yx)


PROJECTIONS = {
    "csc": Projection(_flatten_csc, _lift_csc, stretch=2.0),
}


@scalar
def flatten_by_number(p: float, q: float, r: float, projection: int) -> Triple:
    """With the projection at that place in PROJECTIONS."""
    return _flatten_csc(p, q, r)
