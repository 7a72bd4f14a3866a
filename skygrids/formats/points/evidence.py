"""What values show about a guess. None of it depends on the order of the rows."""

import math

import numpy as np

from skygrids.support.arrays import Floats

_MOST_ROWS = 20_000  # enough to tell an even spread from an uneven one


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
    largest = float(abs(vectors).max(initial=1e-300))
    return vectors if 1e-100 < largest < 1e100 else vectors / largest


def length_scatter(vectors: Floats) -> tuple[float, float]:
    """The usual length, and the relative distance from it that three quarters are within."""
    found = lengths(_directed(vectors))
    usual = float(np.median(found)) if len(found) else 0.0
    if not usual:
        return 0.0, math.inf
    return usual, float(np.quantile(abs(found / usual - 1), 0.75, method="inverted_cdf"))


def one_length(vectors: Floats) -> bool:
    """Whether nearly all lie on one sphere about the origin.

    A small patch of any three numbers has nearly one length too. There the length varies at least
    as the square of the patch's size, which a sphere's patch must beat by far.
    """
    usual, scatter = length_scatter(vectors)
    has_ones = (
        len(vectors) > 2 and np.all(vectors == 1, axis=0).any()
    )  # weights beside small angles
    if scatter > 0.01 or (abs(usual - 1) < 0.01 and not has_ones):
        return scatter <= 0.01
    square_size = float(np.var(_directed(vectors) / usual, axis=0).sum())
    return scatter <= 0.03 * square_size + 1e-15


def surrounds_origin(vectors: Floats) -> bool:
    """Whether three columns could be one cloud around its observer, or a dome above."""
    vectors = _directed(vectors)
    if not len(vectors):
        return False
    sizes = np.sqrt((vectors**2).mean(axis=0))
    two_sided = (vectors.min(axis=0) < 0) & (vectors.max(axis=0) > 0)
    return bool(two_sided.sum() >= 2 and sizes.max() < 6 * sizes.min())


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
    if len(points) < 8 or not 1e-6 < scatter < math.inf or abs(points).max() > 1e100:
        return None
    middle = points.mean(axis=0)
    moved = (points - middle) / usual
    # |p − c|² = r² is linear in c and in r² − |c|².
    terms = np.column_stack([2 * moved, np.ones(len(moved))])
    solution, _, rank, _ = np.linalg.lstsq(terms, (moved**2).sum(axis=1), rcond=1e-6)
    radii = lengths(moved - solution[:3])
    if rank < 4 or radii.std() > min(1e-3 * radii.mean(), scatter / 30):
        return None
    # A small patch of any smooth surface fits some sphere.
    return middle + solution[:3] * usual if unevenness(moved - solution[:3]) < 3 else None


def counts_rows(column: Floats) -> bool:
    """Whether it numbers the rows, in any order and with few left out."""
    column = column[np.isfinite(column)]
    if len(column) < 3 or np.any(column != np.round(column)) or column.min() < 0:
        return False
    return bool(np.ptp(column) < 1.1 * len(column) < 1.1 * len(np.unique(column)) / 0.9)


def compare_points(first: Floats, second: Floats) -> str:
    """ "same", "turned" if a rotation or a mirror makes them so, or "different"."""
    both = some_rows(np.hstack([first, second]))
    both = both[both[:, :3].any(axis=1) & both[:, 3:].any(axis=1)]
    a, b = (part / lengths(part)[:, None] for part in (both[:, :3], both[:, 3:]))
    if not len(a):
        return "different"
    # Wide enough for coordinates rounded to a degree, and narrow beside the set's own size.
    tolerance = min(0.02, 0.05 * math.sqrt(np.var(a, axis=0).sum()) + 1e-6)
    left, _, right = np.linalg.svd(np.einsum("ni,nj->ij", a, b))
    for verdict, moved in (("same", a), ("turned", a @ left @ right)):
        if lengths(moved - b).max() < tolerance:
            return verdict
    return "different"
