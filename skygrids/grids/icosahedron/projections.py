"""Maps between the sphere and the plane, on one right triangle of the icosahedron."""

import math

from skygrids.grids.icosahedron.solid import GOLDEN
from skygrids.grids.polyhedral import Projection, Triple
from skygrids.sphere import coefficients
from skygrids.sphere.jit import fma, polynomial, scalar
from skygrids.sphere.vectors import square_length

SIDE = math.sqrt(9 * math.tan(math.pi / 5) ** 2 - 3)
"""Of a face, in the plane tangent at its centre."""

_INRADIUS = SIDE / (2 * math.sqrt(3))
_SIN_MC, _COS_MC = 1 / (GOLDEN * math.sqrt(3)), GOLDEN / math.sqrt(3)

_equalize_ratio = polynomial(coefficients.EQUALIZE)
_unequalize_ratio = polynomial(coefficients.UNEQUALIZE)


@scalar
def _to_tangent(p: float, q: float, r: float) -> tuple[float, float]:
    """The paper's (x, y): from the face's centre, y toward the edge's midpoint, x along the edge."""
    scale = 1 / fma(_SIN_MC, q, _COS_MC * r)
    return p * scale, fma(_SIN_MC, r, -_COS_MC * q) * scale


@scalar
def _from_tangent(x: float, y: float) -> Triple:
    scale = 1 / math.sqrt(square_length(x, y, 1.0))
    return x * scale, fma(-_COS_MC, y, _SIN_MC) * scale, fma(_SIN_MC, y, _COS_MC) * scale


@scalar
def _flatten_gnomonic(p: float, q: float, r: float) -> Triple:
    x, y = _to_tangent(p, q, r)
    return 1 - y * (1 / _INRADIUS), x * (2 / SIDE), 0.0


@scalar
def _lift_gnomonic(w_centre: float, w_vertex: float, unused: float) -> Triple:
    return _from_tangent(w_vertex * (SIDE / 2), (1 - w_centre) * _INRADIUS)


@scalar
def _flatten_tegmark(p: float, q: float, r: float) -> Triple:
    """The paper's forms are 0/0 at the face's centre, while y′/y is smooth. Its x′ has a stray η."""
    x, y = _to_tangent(p, q, r)
    ratio = _equalize_ratio(y * y)
    x_equal = x * ratio * math.sqrt(fma(4 * y, y, 1.0) / square_length(x, y, 1.0))
    return 1 - y * ratio * (1 / _INRADIUS), x_equal * (2 / SIDE), 0.0


@scalar
def _lift_tegmark(w_centre: float, w_vertex: float, unused: float) -> Triple:
    y_equal = (1 - w_centre) * _INRADIUS
    ratio = _unequalize_ratio(y_equal * y_equal)
    y, x_scaled = y_equal * ratio, w_vertex * (SIDE / 2) * ratio
    x = x_scaled * math.sqrt(fma(y, y, 1.0) / (fma(4 * y, y, 1.0) - x_scaled * x_scaled))
    return _from_tangent(x, y)


PROJECTIONS = {
    "tegmark": Projection(_flatten_tegmark, _lift_tegmark, stretch=1.5),
}


@scalar
def flatten_by_number(p: float, q: float, r: float, projection: int) -> Triple:
    """With the projection at that place in PROJECTIONS."""
    return _flatten_tegmark(p, q, r)
