"""The reading that values bear out, where nothing declares one. Otherwise, a question."""

import itertools
from dataclasses import replace

import numpy as np

from skygrids.formats.points import angles, evidence, names, weights
from skygrids.formats.points.reading import Reading, offer, question
from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Table
from skygrids.support.errors import InputError

_MOST_COLUMNS = 40  # that are searched
_MOST_ANGLE_READINGS = 20  # in a question, which leaves room for the vectors
_WIDE = 20  # degrees; vectors in metres fit the ranges of angles too, but as a smaller patch
_ROUGH = 0.25  # the scatter of lengths on a head, or in a room
_EVEN, _DOME = 0.3, 1.5  # in `evidence.unevenness`


def read_by_values(table: Table, units: tuple[str, ...]) -> Reading:
    free = [
        i
        for i in table.numeric
        if not table.columns[i].is_apart
        and not weights.is_headed(table, i)
        and np.isfinite(table.columns[i].values).any()
    ][:_MOST_COLUMNS]
    if len(free) < 2:
        raise InputError(f"it has {len(free)} column of coordinates; a point needs two or three")
    unnumbered = _without_index(table, free, units)
    triples = _on_a_sphere(table, free)
    if len(table) < 3:  # so few rows have one length by chance, unless it is 1
        triples = [
            t for t in triples if _is_unit(t) or (set(t.at) <= set(unnumbered) and not units)
        ]
    if triples:
        return _read_vectors(triples, free, units)
    if len(unnumbered) == 2:
        return weights.declared(angles.only(_pairs(table, unnumbered, units)))
    return _read_doubtful(table, unnumbered, units)


def _without_index(table: Table, free: list[int], units: tuple[str, ...]) -> list[int]:
    first, second = (table.columns[i].values for i in free[:2])
    short_indices = [[0, 1], [1, 2]] + ([[0], [1]] if len(free) > 3 else [])
    is_short_index = len(first) < 3 and sorted(first) in short_indices
    if len(free) < 3 or not (
        evidence.counts_rows(first) or (is_short_index and np.any(second % 1))
    ):
        return free

    def have_angles(columns: list[int]) -> bool:
        return any(reading.fits for reading in _pairs(table, columns, units))

    # Longitudes may be whole and evenly spaced too.
    return free if len(free) == 3 and not have_angles(free[1:]) and have_angles(free) else free[1:]


def _triples(table: Table, free: list[int]) -> list[Reading]:
    return [Reading(table, names.XYZ, at) for at in zip(free, free[1:], free[2:], strict=False)]


def _is_unit(reading: Reading) -> bool:
    return abs(evidence.length_scatter(reading.values)[0] - 1) <= 0.01


def _on_a_sphere(table: Table, free: list[int]) -> list[Reading]:
    """Three columns side by side whose vectors have one length; unit vectors first."""

    def is_constant(reading: Reading) -> bool:
        rows = evidence.some_rows(reading.values)
        rows = rows[rows.any(axis=1)]
        return len(rows) > 1 and len(free) > 3 and not np.ptp(rows, axis=0).any()

    found = [
        t for t in _triples(table, free) if evidence.one_length(t.values) and not is_constant(t)
    ]
    return sorted(
        found, key=lambda t: (not _is_unit(t), max(evidence.length_scatter(t.values)[1], 1e-5))
    )


def _read_vectors(triples: list[Reading], free: list[int], units: tuple[str, ...]) -> Reading:
    best, table = triples[0], triples[0].table
    rest = [i for i in free if i not in best.at]
    rivals = [one for one in triples[1:] if not set(one.at) & set(best.at) and len(table) > 2]
    rivals += [one for one in _pairs(table, rest, units) if len(table) >= 12 and _covers(one)]
    repeated = {
        i
        for one in rivals
        if evidence.compare_points(best.values, one.vectors_or_nan()) != "different"
        for i in one.at
    }
    if rivals := [one for one in rivals if not set(one.at) & repeated]:
        raise question([best, *rivals], "it has more than one full set of coordinates")
    if len(table) < 3 and not _is_unit(best):
        table.cautions.append(f"so few rows may be read in many ways; to confirm, {offer([best])}")
    if (centre := evidence.other_centre(best.values)) is not None:
        best = replace(best, centre=tuple(centre))
    return weights.guess(best, [i for i in rest if i not in repeated])


def _stated_role(table: Table, index: int) -> str:
    column = table.columns[index]
    name = names.parse(column.heading, column.unit)
    if column.notations & {tokens.HOURS, tokens.EAST_WEST}:
        return "lon"
    if tokens.NORTH_SOUTH in column.notations:
        return "lat"
    return name.role if name.family in ("geographic", "equatorial") and not name.qualifier else ""


def _pairs(table: Table, free: list[int], units: tuple[str, ...]) -> list[Reading]:
    """Every reading of two columns side by side as angles, true to what little the file says."""
    marked = [i for i in free if table.columns[i].notations - {tokens.PLAIN}]
    stated = {i: role for i in free if (role := _stated_role(table, i))}
    return [
        option
        for pair in itertools.pairwise(marked if len(marked) > 1 else free)
        for reading in angles.every_order(table, *pair)
        if all(reading.role_at.get(i) == role for i, role in stated.items()) or len(stated) > 1
        for option in angles.with_units(reading, units)
    ]


def _covers(reading: Reading) -> bool:
    """Stricter than filling the sphere, since many pairs of columns get to try.

    A few small numbers of any kind cover it as radians.
    """
    rows = len(reading.table)
    enough = rows >= 20 or "rad" not in reading.units
    return enough and reading.fills_the_sphere and reading.unevenness < 0.4 + 12 / rows


def _is_varied(reading: Reading) -> bool:
    """Flags and constants fit the range of any angle."""
    values = evidence.some_rows(reading.values)
    return all(len(np.unique(column)) > min(3, len(values) // 4) for column in values.T)


def _read_doubtful(table: Table, free: list[int], units: tuple[str, ...]) -> Reading:
    """Three columns or more, and no three of one length about the origin."""
    clouds = _triples(table, free)
    for cloud in clouds:
        if (centre := evidence.other_centre(cloud.values)) is not None:
            return _weighed(replace(cloud, centre=tuple(centre)), free)
    weighed = _angles_beside_weights(table, free, units)
    if len(weighed) == 1:
        return weighed[0]

    fitting = angles.plausible(_pairs(table, free, units))
    fitting = [one for one in fitting if _is_varied(one)] or fitting
    covering = [one for one in fitting if _covers(one)]
    fitting = covering + sorted((r for r in fitting if r not in covering), key=lambda r: min(r.at))
    around = [cloud for cloud in clouds if evidence.surrounds_origin(cloud.values) and not units]
    if weighed:
        others = [one for one in fitting if set(one.at) != set(weighed[0].at)]
        raise question([*weighed, *_and_weighed(others, free), *clouds])
    if units and len(free) == 3 and weights.could_be(table.columns[free[2]].values):
        fitting = [one for one in fitting if free[2] not in one.at] or fitting
    if (
        len(free) <= 4
        and not covering
        and (not fitting or _is_cloud(clouds[0], free, around, fitting, units))
    ):
        if fitting:
            table.cautions.append(f"if it holds angles, {offer(fitting[:2])}")
        return _weighed(clouds[0], free)
    certain = covering or (fitting if len(free) == 3 or units else [])
    if len(certain) == 1 and not around and (units or not _is_hours_by_guess(certain[0])):
        if not units and not table.columns[certain[0].at[0]].notations - {tokens.PLAIN}:
            others = [one for one in fitting if set(one.at) != set(certain[0].at)] or clouds
            table.cautions.append(
                f"it has no headings, and was read as {certain[0]}, since those fit as angles and "
                f"no vectors have one length; to read it otherwise, {offer(others[:1])}"
            )
        return _weighed(certain[0], free, trusting=bool(units))

    of_angles = _and_weighed(fitting, free)[:_MOST_ANGLE_READINGS]
    of_vectors = _and_weighed(around or clouds[:1], free)
    offered = of_vectors + of_angles if around and not covering else of_angles + of_vectors
    raise question(
        [one for one in offered if _has_no_gaps(one)] or offered,
        f"its {len(free)} columns have no known names, and can be read in more than one way",
    )


def _angles_beside_weights(table: Table, free: list[int], units: tuple[str, ...]) -> list[Reading]:
    """The readings of three columns whose last or first is plainly a weight."""
    if len(free) != 3 or len(table) == 1:
        return []
    for i in (free[2], free[0]):
        if weights.are_certain(table.columns[i].values):
            pairs = _pairs(table, [k for k in free if k != i], units)
            if found := angles.plausible([replace(one, weight=i) for one in pairs]):
                return found
    return []


def _spans_a_map(reading: Reading) -> bool:
    values = reading.sample()[0]
    return "rad" not in reading.units and len(values) > 1 and np.ptp(values, axis=0).min() > _WIDE


def _is_round(cloud: Reading) -> bool:
    """Evenly about the origin, or a rough shell or dome. Places with their depths are neither."""
    is_shell = evidence.length_scatter(cloud.values)[1] < _ROUGH
    return cloud.unevenness < (_DOME if is_shell else _EVEN)


def _is_cloud(
    cloud: Reading,
    free: list[int],
    around: list[Reading],
    fitting: list[Reading],
    units: tuple[str, ...],
) -> bool:
    """Whether vectors of many lengths are likelier than the angles that would also fit."""
    first, last = (cloud.table.columns[i].values for i in (free[0], free[-1]))
    if any(map(_spans_a_map, fitting)) and not _is_round(cloud):
        return False
    if len(free) == 4:
        return cloud in around or (not units and weights.are_certain(last) and _is_varied(cloud))
    return cloud in around and not weights.could_be(first) and not weights.could_be(last)


def _is_hours_by_guess(reading: Reading) -> bool:
    is_guess = angles.may_be_hours(reading) and not angles.is_sexagesimal_hours(reading)
    return reading.units[0] == "hour" and is_guess


def _has_no_gaps(reading: Reading) -> bool:
    return bool(np.isfinite(reading.table.matrix(list(reading.role_at))).all())


def _weighed(reading: Reading, free: list[int], trusting: bool = True) -> Reading:
    return weights.guess(reading, [i for i in free if i not in reading.at], trusting)


def _and_weighed(readings: list[Reading], free: list[int]) -> list[Reading]:
    """Each also with its one spare column as weights, if that could be."""
    found = []
    for reading in readings:
        spare = [i for i in free if i not in reading.at]
        found.append(reading)
        if len(spare) == 1 and weights.could_be(reading.table.columns[spare[0]].values):
            found.append(replace(reading, weight=spare[0]))
    return found
