"""Maps between the sphere and the plane, on one right triangle of the icosahedron.

`isea` is Snyder's (1992) equal-area map, with the face's centre as apex; `ivea` is van Leeuwen and
Strebe's, with the vertex.
"""

import math

from skygrids.grids.icosahedron.solid import GOLDEN
from skygrids.grids.polyhedral import Projection, Triple
from skygrids.sphere import coefficients
from skygrids.sphere.trig import small_atan, small_sincos
from skygrids.sphere.vectors import square_length
from skygrids.support.arithmetic import fma, polynomial
from skygrids.support.jit import scalar

SIDE = math.sqrt(9 * math.tan(math.pi / 5) ** 2 - 3)
"""Of a face, in the plane tangent at its centre."""

_INRADIUS = SIDE / (2 * math.sqrt(3))
_SIN_MC, _COS_MC = 1 / (GOLDEN * math.sqrt(3)), GOLDEN / math.sqrt(3)
_SIN_MV, _COS_MV = 1 / math.hypot(1, GOLDEN), GOLDEN / math.hypot(1, GOLDEN)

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


@scalar
def _flatten_slices(u: float, v: float, r: float, sin: float, cos: float) -> tuple[float, float]:
    """Weights on the apex A = (sin, 0, cos) and on the corner that lies from M toward +v.

    Rays from A cut the triangle in slices of the right area; each is then diced by chord length.
    """
    scale = 1 / math.sqrt(square_length(u, v, r))
    chord2 = square_length(u * scale - sin, v * scale, r * scale - cos)
    # The ray ends at D = (0, sin t, cos t), and tan(area/2) = tan(AM/2) tan(t/2).
    w = max(r - u * (cos / sin), 1e-30 * r)
    length = math.sqrt(fma(v, v, w * w))
    share = min(small_atan(sin / (1 + cos) * v / (length + w)) * (60 / math.pi), 1.0)
    height = math.sqrt(chord2 * length / (2 * (length - cos * w)))
    return 1 - height, height * share


@scalar
def _lift_slices(w_apex: float, w_far: float, sin: float, cos: float) -> Triple:
    height = 1 - w_apex
    share = min(max(w_far / max(height, 1e-30), -1.0), 2.0)
    top, bottom = small_sincos(share * (math.pi / 60))
    top *= (1 + cos) / sin
    scale = 1 / fma(top, top, bottom * bottom)
    sin_t, cos_t = 2 * top * bottom * scale, (bottom - top) * (bottom + top) * scale
    cos_ray = cos * cos_t
    depth = height * height * (1 - cos_ray)  # 1 − cos of the distance from A
    toward_d = height * math.sqrt((2 - depth) / (1 + cos_ray))
    toward_a = 1 - depth - toward_d * cos_ray
    return toward_a * sin, toward_d * sin_t, fma(toward_a, cos, toward_d * cos_t)


@scalar
def _flatten_isea(p: float, q: float, r: float) -> Triple:
    w_centre, w_vertex = _flatten_slices(q, p, r, _SIN_MC, _COS_MC)
    return w_centre, w_vertex, 0.0


@scalar
def _lift_isea(w_centre: float, w_vertex: float, unused: float) -> Triple:
    q, p, r = _lift_slices(w_centre, w_vertex, _SIN_MC, _COS_MC)
    return p, q, r


@scalar
def _flatten_ivea(p: float, q: float, r: float) -> Triple:
    w_vertex, w_centre = _flatten_slices(p, q, r, _SIN_MV, _COS_MV)
    return w_centre, w_vertex, 0.0


@scalar
def _lift_ivea(w_centre: float, w_vertex: float, unused: float) -> Triple:
    return _lift_slices(w_vertex, w_centre, _SIN_MV, _COS_MV)


PROJECTIONS = {
    "tegmark": Projection(_flatten_tegmark, _lift_tegmark, 1.5, is_equal_area=True),
    "gnomonic": Projection(_flatten_gnomonic, _lift_gnomonic, 1.65, has_straight_sides=True),
    "isea": Projection(_flatten_isea, _lift_isea, 1.35, is_equal_area=True),
    "ivea": Projection(_flatten_ivea, _lift_ivea, 1.35, is_equal_area=True),
}
