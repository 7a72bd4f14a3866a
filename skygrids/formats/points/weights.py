"""Which column holds the weights, if any does. One that looks like them is used or mentioned.

The thresholds are judgements.
"""

import math
import re
from dataclasses import replace

import numpy as np

from skygrids.formats.points import evidence, names
from skygrids.formats.points.reading import Reading, offer, question
from skygrids.formats.tables.table import Table
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

_SQUARE_DEGREES = 4 * math.pi * math.degrees(1) ** 2
_OCTANTS = 8  # discrete ordinates sum to 1 in each
_SAME_TOTAL = 1e-3  # relative; weights written with four digits keep within it
# The least sum, as a share of the sum of sizes. A rule's total is evidence, so it may cancel more.
_NET_SHARE, _NET_SHARE_OF_A_RULE = 0.5, 0.2
_WIDEST_RATIO = 10  # beside angles, a column that varies more is as likely a depth or a flux
_SAME_AS_LENGTH = 1e-3  # relative, for a column that repeats the vectors' lengths
_MOST_MENTIONS, _MOST_GUESSES = 5, 2  # of unused columns with a heading, and without
_NEAR = 50  # columns on each side that are searched for u and v, which bounds the time

# Diffusion MRI's b-values, in s/mm².
_B_IN_SI = 1e6  # the same in s/m², which values of a hundred times this are taken to be
_B_STEP, _B_JITTER = 50, 0.03  # shells are at multiples of it, give or take; up to it is b = 0
_B_LOW, _B_HIGH = 200, 50_000  # the range of the highest shell
_FEW_SHELLS, _ROWS_A_SHELL = 4, 4  # there are more shells only if each has so many rows

# Stars' magnitudes.
_BRIGHT, _FAINT = 2.5, 30  # the range of their median; weights are mostly near 1, or below
_MAGNITUDE_DECIMALS = 3  # catalogues give no more, and rules give many
_ROUNDING = 1e-9  # far above that of float64, and far below the last decimal
_NARROW_FROM, _NARROW_RATIO = 3, 4  # with more decimals, none is below this and they vary less

_OF_A_RULE = {"quad", "quadrature", "cubature", "integration", "int", "node", "nodes", "point"}
_OF_A_RULE |= {"points", "grid", "cell", "pixel", "area", "voronoi", "sampling", "gauss"}
_SUGGESTIVE = re.compile(r"weig|wght|wgt|area|solid|omega|gewicht|poids|peso|^q?w\d*$|^wq$", re.I)
_SOMETHING_ELSE = re.compile(
    r"mag|^b$|b.?val|flux|height|alt|elev|depth|dist|radius|^r$|time|^id$", re.I
)


def _finite(column: Floats) -> Floats:
    return column[np.isfinite(column)]


def _sums_to(column: Floats, *totals: float) -> bool:
    return any(abs(column.sum() / total - 1) < _SAME_TOTAL for total in totals)


def could_be(column: Floats) -> bool:
    """Rules have a few negative weights at most, and no point is there to count for nothing."""
    column = _finite(column)
    if not len(column) or not column.all():
        return False
    scaled = column / abs(column).max()
    return bool(scaled.sum() > _NET_SHARE * abs(scaled).sum())


def _has_a_rules_total(column: Floats) -> bool:
    column = _finite(column)
    cancels = column.sum() < _NET_SHARE_OF_A_RULE * abs(column).sum()
    return not cancels and _sums_to(column, 1, 4 * math.pi, _SQUARE_DEGREES)


def are_certain(column: Floats) -> bool:
    """Whether they are equal, or sum as a rule's do."""
    column = _finite(column)
    if _has_a_rules_total(column):
        return True
    if not could_be(column) or abs(column).max() > evidence.HUGE:
        return False
    return not np.ptp(column) or _sums_to(column, len(column), 2 * math.pi, _OCTANTS)


def _are_b_values(column: Floats) -> bool:
    """Diffusion MRI samples a few shells, each at a round number of s/mm² or of s/m²."""
    column = _finite(column)
    if column.max(initial=0) >= 100 * _B_IN_SI:
        column = column / _B_IN_SI
    shells = column[column > _B_STEP]
    if not len(shells) or column.min() < 0 or not _B_LOW <= shells.max() <= _B_HIGH:
        return False
    rounded = np.round(shells / _B_STEP) * _B_STEP
    are_few = len(np.unique(rounded)) <= max(_FEW_SHELLS, len(column) / _ROWS_A_SHELL)
    return are_few and bool(np.all(abs(shells - rounded) <= _B_JITTER * shells))


def _are_magnitudes(column: Floats) -> bool:
    """Stars' magnitudes have a narrow range or few decimals, and are seldom all whole."""
    column = _finite(column)
    if not _BRIGHT <= np.median(column) <= _FAINT or np.all(column == np.round(column)):
        return False
    is_short = np.allclose(column, column.round(_MAGNITUDE_DECIMALS), rtol=0, atol=_ROUNDING)
    is_narrow = column.min() >= _NARROW_FROM and column.max() < _NARROW_RATIO * column.min()
    return bool(is_short or is_narrow)


def _unused(reading: Reading, index: int, why: str = "") -> str:
    cure = offer([replace(reading, weight=index)])
    return f"{reading.table.label(index)} was not used{why}; if it holds weights, {cure}"


def is_headed(table: Table, index: int) -> bool:
    """Beside u and v, w is a vector's third component. And a weight in kg is a mass."""
    heading = table.columns[index].heading
    near = table.columns[max(0, index - _NEAR) : index + _NEAR]
    is_component = heading.lower() == "w" and {"u", "v"} <= {c.heading.lower() for c in near}
    return names.parse(heading).role == "w" and not is_component and "kg" not in heading


def _headed(reading: Reading) -> int | None:
    table, found = reading.table, []
    for i, column in enumerate(table.columns):
        name = names.parse(column.heading, column.unit)
        if is_headed(table, i) and i not in reading.at:
            is_of_a_rule = set(name.qualifier) <= _OF_A_RULE
            if is_of_a_rule or (not column.is_text and are_certain(column.values)):
                found.append((len(name.qualifier), name.rank, i))
    return min(found)[2] if found else None


def mentions_of_unused(reading: Reading) -> list[str]:
    """Of headed columns that look like weights, by their name or their sum."""
    table, found = reading.table, []
    if reading.weight is not None or len(table) == 1:
        return []
    for i in table.numeric:
        column = table.columns[i]
        if i not in reading.at and column.heading:
            looks = _SUGGESTIVE.search(column.heading) or _has_a_rules_total(column.values)
            # A weight of zero, as for a flagged point, is still a weight where the heading says so.
            if is_headed(table, i) or (looks and could_be(column.values)):
                found.append(i)
    return [_unused(reading, i) for i in found[:_MOST_MENTIONS]]


def declared(reading: Reading) -> Reading:
    """With the column that is headed as weights."""
    table = reading.table
    reading = replace(reading, weight=_headed(reading))
    for name, size in table.other_arrays.items():
        if reading.weight is None and names.is_weight(name) and size > 1:
            raise InputError(f"it holds {size} weights in {name!r}, but {len(table)} points")
    table.cautions += mentions_of_unused(reading)
    return reading


def guess(reading: Reading, spare: list[int], trusting: bool = True) -> Reading:
    """With the weights among columns that nothing names.

    A `trusting` guess takes a lone positive column as weights, with a warning.
    """
    table = reading.table
    if _headed(reading) is not None or not spare:
        return declared(reading)
    values = {i: table.columns[i].values for i in spare}
    spare = [i for i in spare if not _is_label(reading, i)]
    if len(spare) != 1:
        certain = [i for i in spare if _has_a_rules_total(values[i])]
        if len(certain) == 1 and len(table) > 1:
            return replace(reading, weight=certain[0])
        possible = [i for i in spare if could_be(values[i]) and _vary_smoothly(values[i])]
        table.cautions += [_unused(reading, i) for i in possible[:_MOST_GUESSES]]
        return reading
    (index,) = spare
    column, weighed = values[index], replace(reading, weight=index)
    if reading.is_vectors and _are_b_values(column) and not _has_a_rules_total(column):
        table.cautions.append(_unused(reading, index, ", since it looks like b-values"))
        return reading
    if are_certain(column):
        return weighed
    if not could_be(column) or _SOMETHING_ELSE.search(table.columns[index].heading):
        return reading
    varies_widely = not reading.is_vectors and np.nanmax(column) > _WIDEST_RATIO * np.nanmin(column)
    if not trusting or not np.all(column > 0) or varies_widely:
        table.cautions.append(_unused(reading, index))
        return reading
    if _are_magnitudes(column):
        raise question([reading, weighed], f"{table.label(index)} may hold magnitudes or weights")
    table.cautions.append(
        f"{table.label(index)} was taken as weights, though it does not sum to 1, 4 pi or N; "
        f"to leave it out, {offer([reading])}"
    )
    return weighed


def _vary_smoothly(column: Floats) -> bool:
    return len(np.unique(column)) > 1 and bool(np.any(column % 1))


def _is_label(reading: Reading, index: int) -> bool:
    """An index, or the vectors' own lengths."""
    column = reading.table.columns[index].values
    if evidence.counts_rows(column) and (index < min(reading.at) or np.nanmin(column) <= 1):
        return True
    is_whole = np.all(column == np.round(column)) and len(np.unique(column)) == len(column) > 1
    if index < min(reading.at) and is_whole:
        return True
    if not reading.is_vectors or not np.ptp(column) > 0:
        return False
    return bool(np.allclose(column, evidence.lengths(reading.values), rtol=_SAME_AS_LENGTH))
