"""Telling a start that covers part of the sphere, such as a dome, from one that is only uneven."""

import math

from skygrids.grids.base import Pixelization
from skygrids.grids.specs import is_built_in
from skygrids.metrics.cells import covering_radius
from skygrids.metrics.summary import measure

_FEWEST_MISSING = 2.4  # points that the hole has room for; a regular solid's has less than 2
_RARE, _UNLIKELY = 3e-4, 0.02  # chances: of any hole, and of an empty hemisphere
_WIDE = 0.15  # of the sphere
_CROWDED = 3.0  # the rms distance times √N; random points have 2, and pass this once in a thousand
_ROUNDING = 1e-6
_FILLED = 0.9  # of a hole's radius, at most, is left


def _share(radius: float) -> float:
    """Of the sphere, in a cap."""
    return math.sin(radius / 2) ** 2


def _is_left_empty(points: Pixelization, radius: float) -> bool:
    """Whether a hole of that radius is too wide to have come by chance."""
    npix, share = points.npix, _share(radius)
    if npix * share < _FEWEST_MISSING:
        return False
    if abs(share - 0.5) < _ROUNDING:  # its rim is a great circle, such as the horizon
        return True
    # Random points have 2N − 4 Delaunay triangles, whose caps' shares follow Beta(2, N − 1).
    chance = min(1, (2 * npix - 4) * (1 - share) ** (npix - 1) * (1 + (npix - 1) * share))
    if share > _WIDE and chance > _RARE:
        # A few random points leave wide holes too, but they neither all crowd nor all keep apart.
        found = measure(points, ["rms_distance", "separation"])
        if found.rms_distance * math.sqrt(npix) > _CROWDED:
            return True
        chance *= (1 - _share(found.separation)) ** math.comb(npix, 2)
    return chance < (_UNLIKELY if share > 0.5 else _RARE)


def filled_hole(start: Pixelization, found: Pixelization) -> float | None:
    """The radius of a region that `start` leaves empty, if the points `found` have moved into it."""
    if start.npix < 4 or is_built_in(start):  # whole spheres, however coarse
        return None
    radius = covering_radius(start)
    is_filled = _is_left_empty(start, radius) and covering_radius(found) < _FILLED * radius
    return radius if is_filled else None
