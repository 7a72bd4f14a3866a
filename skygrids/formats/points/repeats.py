"""Joining repeated points, adding opposite ones, and noticing when the opposites are missing."""

import math

import numpy as np

from skygrids.formats.points import evidence
from skygrids.formats.points.reading import Reading
from skygrids.formats.points.verification import Points
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.units import RADIANS_IN
from skygrids.sphere.duplicates import first_within
from skygrids.sphere.vectors import unit_rows
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError

_FINEST = 1e-12  # radians, for numbers that are written in full
_MANY_ROWS, _SAMPLE, _FEWEST_DISTINCT = 10**6, 10**4, 100  # even one axis of such a grid has more


def _rounding(reading: Reading) -> float:
    """How far apart, in radians, the file's rounding may put two copies of one point."""
    values = evidence.some_rows(reading.values)
    scale = max((RADIANS_IN[unit] for unit in reading.units), default=0.0)
    scale = scale or 1 / max(evidence.length_scatter(values)[0], evidence.TINY)  # of vectors
    large = values[abs(values) >= 0.1 * abs(values).max()]  # small ones may carry more decimals
    if abs(large).max() > 1e30:
        return _FINEST
    step = next((10.0**-d for d in range(13) if np.array_equal(large.round(d), large)), 0.0)
    if np.array_equal(large.astype(np.float32), large):
        step = max(step, float(abs(large).max()) * 2.0**-23)
    return max(_FINEST, 3 * step * scale)


def _groups(vectors: Floats, tolerance: float) -> Ints:
    """For each point, the first row of those that are the same point."""
    unit = unit_rows(vectors).T
    distinct = unit[np.unique(first_within(unit, _FINEST))]
    # Whole degrees may be exact rather than rounded, so true neighbours must stay apart.
    spacing = math.sqrt(np.var(distinct, axis=0).sum() / len(distinct))
    return first_within(unit, max(_FINEST, min(tolerance, 3e-3 * spacing)))


def _joined(points: Points, first: Ints) -> Points:
    kept = first == np.arange(len(first))
    weights = (
        None if points.weights is None else np.bincount(first, points.weights, len(first))[kept]
    )
    return Points(points.vectors[kept], weights, points.places[kept])


def refuse_endless(table: Table) -> None:
    """Millions of equal rows pack to nothing, and the usual checks would take long to say so."""
    if len(table) > _MANY_ROWS and table.numeric:
        some = np.random.default_rng(0).integers(len(table), size=_SAMPLE)
        rows = np.nan_to_num([table.columns[i].values[some] for i in table.numeric])
        if np.unique(rows, axis=1).shape[1] < _FEWEST_DISTINCT:
            raise InputError(
                f"nearly all of its {len(table):,} rows are duplicate points; give --merge to join them"
            )


def merged(points: Points, reading: Reading) -> Points:
    joined = _joined(points, _groups(points.vectors, _rounding(reading)))
    reading.table.remarks.append(f"{len(points.vectors) - len(joined.vectors)} repeats merged")
    return joined


def with_antipodes(points: Points, reading: Reading) -> Points:
    """An opposite that is there already is not added again, but gets its share of the weight."""
    count = len(points.vectors)
    weights = None if points.weights is None else np.tile(points.weights / 2, 2)
    both = Points(np.vstack([points.vectors, -points.vectors]), weights, np.tile(points.places, 2))
    first = _groups(both.vectors, _rounding(reading))
    # Repeats among the file's own points are for --merge to join.
    joined = _joined(both, np.r_[np.arange(count), first[count:]])
    reading.table.remarks.append(f"{len(joined.vectors) - count} opposites added")
    return joined


def leaves_a_hemisphere_empty(centres: Floats) -> bool:
    """Whether the largest empty cap has a radius near 90°, rather than a patch's 180°."""
    if len(centres) < 5:
        return False
    tries = np.random.default_rng(0).normal(size=(400, 3))
    tries = np.vstack([tries, np.eye(3), -np.eye(3), -centres.mean(axis=0) + 1e-9])
    tries /= evidence.lengths(tries)[:, None]
    some = evidence.some_rows(centres)[:3000] if len(centres) > 20_000 else centres
    best = tries[np.argmin((some @ tries.T).max(axis=0))]
    radius = math.degrees(math.acos(np.clip((centres @ best).max(), -1, 1)))
    return 75 <= radius <= 125
