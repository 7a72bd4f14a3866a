"""What values show about a guess. None of it depends on the order of the rows.

The thresholds are judgements, but for those that float64 sets.
"""

import math

import numpy as np

from skygrids.support.arrays import Floats

_MOST_ROWS = 20_000  # enough to tell an even spread from an uneven one
FEWEST_ROWS = 3  # that can show a pattern
HUGE = 1e100  # squares and sums of smaller numbers stay finite
TINY = 1e-300  # a divisor in place of zero

SAME_LENGTH = 0.01  # relative; unit vectors written with two decimals keep within it
_AGREEING = 0.75  # the share of rows that must have that length, so that some may be bad
_PATCH_MARGIN = 0.03  # of the scatter that a patch of its size would have by chance
_ROUNDING = 1e-15  # of a length in float64
_MOST_ELONGATION = 6  # columns that differ more in size are not the axes of one space

# For a sphere about another centre.
_ROWS_FOR_A_FIT = 8  # twice its unknowns, since any four points lie on a sphere
_NEGLIGIBLE = 1e-6  # relative: the rounding of a file with six decimals
_FIT_SCATTER = 1e-3  # of its radii, at most
_FIT_GAIN = 30  # times that this must be below the scatter about the origin
_SMALL_PATCH = 3  # the `unevenness` of a cap of about 55° radius

# An index may skip or repeat about a tenth of its numbers.
_INDEX_SPAN, _INDEX_DISTINCT = 1.1, 0.9
# The same points: wide enough for coordinates rounded to a degree, and narrow beside the set's size.
_SAME_RADIANS, _SAME_SHARE = 0.02, 0.05


def lengths(vectors: Floats) -> Floats:
    return np.hypot(np.hypot(vectors[:, 0], vectors[:, 1]), vectors[:, 2])


def some_rows(values: Floats) -> Floats:
    """Finite rows, and of a large table a fixed random choice."""
    if len(values) > _MOST_ROWS:
        values = values[np.random.default_rng(0).integers(len(values), size=_MOST_ROWS)]
    return values[np.isfinite(values).all(axis=1)]


def _directed(vectors: Floats) -> Floats:
    """The rows that have a direction, scaled so that their squares stay finite."""
    vectors = some_rows(vectors)
    vectors = vectors[vectors.any(axis=1)]
    largest = float(abs(vectors).max(initial=TINY))
    return vectors if 1 / HUGE < largest < HUGE else vectors / largest


def length_scatter(vectors: Floats) -> tuple[float, float]:
    """The usual length, and the relative distance from it that three quarters are within."""
    found = lengths(_directed(vectors))
    usual = float(np.median(found)) if len(found) else 0.0
    if not usual:
        return 0.0, math.inf
    return usual, float(np.quantile(abs(found / usual - 1), _AGREEING, method="inverted_cdf"))


def one_length(vectors: Floats) -> bool:
    """Whether nearly all lie on one sphere about the origin.

    A small patch of any three numbers has nearly one length too. There the length varies at least
    as the square of the patch's size, which a sphere's patch must beat by far.
    """
    usual, scatter = length_scatter(vectors)
    if scatter > SAME_LENGTH:
        return False
    # Weights of 1 beside small angles would pass for unit vectors.
    has_ones = len(vectors) >= FEWEST_ROWS and np.all(vectors == 1, axis=0).any()
    if abs(usual - 1) < SAME_LENGTH and not has_ones:
        return True
    square_size = float(np.var(_directed(vectors) / usual, axis=0).sum())
    return scatter <= _PATCH_MARGIN * square_size + _ROUNDING


def surrounds_origin(vectors: Floats) -> bool:
    """Whether three columns could be one cloud around its observer, or a dome above."""
    vectors = _directed(vectors)
    if not len(vectors):
        return False
    sizes = np.sqrt((vectors**2).mean(axis=0))
    two_sided = (vectors.min(axis=0) < 0) & (vectors.max(axis=0) > 0)
    return bool(two_sided.sum() >= 2 and sizes.max() < _MOST_ELONGATION * sizes.min())


def unevenness(vectors: Floats) -> float:
    """The power of a set's dipole and quadrupole: 0 if even, 0.75 for a hemisphere, 8 for a dot."""
    vectors = _directed(vectors)
    if not len(vectors):
        return math.inf
    unit = vectors / lengths(vectors)[:, None]
    quadrupole = np.einsum("ni,nj->ij", unit, unit) / len(unit) - np.eye(3) / 3
    return float(3 * (unit.mean(axis=0) ** 2).sum() + 7.5 * (quadrupole**2).sum())


def other_centre(vectors: Floats) -> Floats | None:
    """The centre of the sphere that they lie on, if that fits far better than the origin."""
    usual, scatter = length_scatter(vectors)
    points = some_rows(vectors)
    is_scattered = _NEGLIGIBLE < scatter < math.inf
    if len(points) < _ROWS_FOR_A_FIT or not is_scattered or abs(points).max() > HUGE:
        return None
    middle = points.mean(axis=0)
    moved = (points - middle) / usual
    # |p − c|² = r² is linear in c and in r² − |c|².
    terms = np.column_stack([2 * moved, np.ones(len(moved))])
    solution, _, rank, _ = np.linalg.lstsq(terms, (moved**2).sum(axis=1), rcond=_NEGLIGIBLE)
    radii = lengths(moved - solution[:3])
    if rank < 4 or radii.std() > min(_FIT_SCATTER * radii.mean(), scatter / _FIT_GAIN):
        return None
    # A small patch of any smooth surface fits some sphere.
    is_wide = unevenness(moved - solution[:3]) < _SMALL_PATCH
    return middle + solution[:3] * usual if is_wide else None


def counts_rows(column: Floats) -> bool:
    """Whether it numbers the rows, in any order and with few left out."""
    column = column[np.isfinite(column)]
    if len(column) < FEWEST_ROWS or np.any(column != np.round(column)) or column.min() < 0:
        return False
    span = _INDEX_SPAN * len(column)
    return bool(np.ptp(column) < span < _INDEX_SPAN * len(np.unique(column)) / _INDEX_DISTINCT)


def compare_points(first: Floats, second: Floats) -> str:
    """ "same", "turned" if a rotation or a mirror makes them so, or "different"."""
    both = some_rows(np.hstack([first, second]))
    both = both[both[:, :3].any(axis=1) & both[:, 3:].any(axis=1)]
    a, b = (part / lengths(part)[:, None] for part in (both[:, :3], both[:, 3:]))
    if not len(a):
        return "different"
    tolerance = min(_SAME_RADIANS, _SAME_SHARE * math.sqrt(np.var(a, axis=0).sum()) + _NEGLIGIBLE)
    left, _, right = np.linalg.svd(np.einsum("ni,nj->ij", a, b))
    for verdict, moved in (("same", a), ("turned", a @ left @ right)):
        if lengths(moved - b).max() < tolerance:
            return verdict
    return "different"
