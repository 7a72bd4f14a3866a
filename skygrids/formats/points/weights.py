"""Which column holds the weights, if any does. One that looks like them is used or mentioned."""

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
_MOST_MENTIONS = 5
_NEAR = 50  # columns
_OF_A_RULE = {"quad", "quadrature", "cubature", "integration", "int", "node", "nodes", "point"}
_OF_A_RULE |= {"points", "grid", "cell", "pixel", "area", "voronoi", "sampling", "gauss"}
_SUGGESTIVE = re.compile(r"weig|wght|wgt|area|solid|omega|gewicht|poids|peso|^q?w\d*$|^wq$", re.I)
_SOMETHING_ELSE = re.compile(
    r"mag|^b$|b.?val|flux|height|alt|elev|depth|dist|radius|^r$|time|^id$", re.I
)


def could_be(column: Floats) -> bool:
    """Rules have a few negative weights at most, and no point is there to count for nothing."""
    column = column[np.isfinite(column)]
    size = abs(column).max(initial=0)
    return bool(size and column.all() and (column / size).sum() > 0.5 * abs(column / size).sum())


def _has_a_rules_total(column: Floats) -> bool:
    column = column[np.isfinite(column)]
    if not len(column) or abs(column).max() > 1e100 or column.sum() < 0.2 * abs(column).sum():
        return False
    return any(abs(column.sum() / total - 1) < 1e-3 for total in (1, 4 * math.pi, _SQUARE_DEGREES))


def are_certain(column: Floats) -> bool:
    """Whether they are equal, or sum as a rule's do."""
    finite = column[np.isfinite(column)]
    if _has_a_rules_total(column):
        return True
    if not could_be(column) or abs(finite).max() > 1e100:
        return False
    return not np.ptp(finite) or any(
        abs(finite.sum() / t - 1) < 1e-3 for t in (len(finite), 2 * math.pi, _OCTANTS)
    )


def _are_b_values(column: Floats) -> bool:
    """Diffusion MRI samples a few shells, each at a round number of s/mm² or of s/m²."""
    column = column[np.isfinite(column)]
    scale = 1e6 if column.max(initial=0) >= 1e8 else 1.0
    shells = column[column / scale > 50] / scale
    if not len(shells) or column.min() < 0 or not 200 <= shells.max() <= 50_000:
        return False
    rounded = np.round(shells / 50) * 50
    is_round = np.all(abs(shells - rounded) <= 0.03 * shells)
    return bool(is_round and len(np.unique(rounded)) <= max(4, len(column) / 4))


def _are_magnitudes(column: Floats) -> bool:
    """Stars' magnitudes have a narrow range or few decimals, and are seldom all whole."""
    column = column[np.isfinite(column)]
    if not 2.5 <= np.median(column) <= 30 or np.all(column == np.round(column)):
        return False
    is_short = np.allclose(column, column.round(3), rtol=0, atol=1e-9)
    return bool(is_short or (column.min() >= 3 and column.max() < 4 * column.min()))


def _mention(reading: Reading, index: int, why: str = "") -> None:
    reading.table.cautions.append(
        f"{reading.table.label(index)} was not used{why}; if it holds weights, "
        + offer([replace(reading, weight=index)])
    )


def is_headed(table: Table, index: int) -> bool:
    """Beside u and v, w is a vector's third component. And a weight in kg is a mass."""
    heading = table.columns[index].heading
    near = table.columns[max(0, index - _NEAR) : index + _NEAR]
    is_component = heading.lower() == "w" and {"u", "v"} <= {c.heading.lower() for c in near}
    return names.parse(heading).role == "w" and not is_component and "kg" not in heading


def _headed(table: Table, reading: Reading) -> int | None:
    found = []
    for i, column in enumerate(table.columns):
        name = names.parse(column.heading, column.unit)
        if is_headed(table, i) and i not in reading.at:
            is_of_a_rule = set(name.qualifier) <= _OF_A_RULE
            if is_of_a_rule or (not column.is_text and are_certain(column.values)):
                found.append((len(name.qualifier), name.rank, i))
    return min(found)[2] if found else None


def mention_unused(reading: Reading) -> None:
    """Headed columns that look like weights, by their name or their sum."""
    table, found = reading.table, []
    for i in table.numeric:
        column = table.columns[i]
        if i not in reading.role_at and column.heading and reading.weight is None:
            looks = _SUGGESTIVE.search(column.heading) or _has_a_rules_total(column.values)
            # A weight of zero, as for a flagged point, is still a weight where the heading says so.
            if (is_headed(table, i) or (looks and could_be(column.values))) and len(table) > 1:
                found.append(i)
    for i in found[:_MOST_MENTIONS]:
        _mention(reading, i)


def declared(reading: Reading) -> Reading:
    """With the column that is headed as weights."""
    table = reading.table
    reading = replace(reading, weight=_headed(table, reading))
    for name, size in table.other_arrays.items():
        if reading.weight is None and names.parse(name).key == ("w", "weight", ()) and size > 1:
            raise InputError(f"it holds {size} weights in {name!r}, but {len(table)} points")
    mention_unused(reading)
    return reading


def guess(reading: Reading, spare: list[int], trusting: bool = True) -> Reading:
    """With the weights among columns that nothing names.

    A `trusting` guess takes a lone positive column as weights, with a warning.
    """
    table = reading.table
    if _headed(table, reading) is not None or not spare:
        return declared(reading)
    values = {i: table.columns[i].values for i in spare}
    spare = [i for i in spare if not _is_label(reading, i)]
    if len(spare) != 1:
        certain = [i for i in spare if _has_a_rules_total(values[i])]
        if len(certain) == 1 and len(table) > 1:
            return replace(reading, weight=certain[0])
        for i in [i for i in spare if could_be(values[i]) and _vary_smoothly(values[i])][:2]:
            _mention(reading, i)
        return reading
    (index,) = spare
    column, weighed = values[index], replace(reading, weight=index)
    if reading.is_vectors and _are_b_values(column) and not _has_a_rules_total(column):
        _mention(reading, index, ", since it looks like b-values")
        return reading
    if are_certain(column):
        return weighed
    if not could_be(column) or _SOMETHING_ELSE.search(table.columns[index].heading):
        return reading
    if (
        not trusting
        or not np.all(column > 0)
        or (not reading.is_vectors and np.nanmax(column) > 10 * np.nanmin(column))
    ):
        _mention(reading, index)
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
    return bool(np.allclose(column, evidence.lengths(reading.values), rtol=1e-3))
