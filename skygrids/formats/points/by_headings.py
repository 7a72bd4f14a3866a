"""The reading that a file declares, by its format or by its headings."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from skygrids.formats.points import angles, evidence, names
from skygrids.formats.points.reading import MOST_READINGS, Reading, offer, question
from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Table

ByRole = dict[str, list[int]]  # columns

_SETS = (names.XYZ, ("lon", "lat"), ("lon", "colat"))
_NECK = 150  # degrees from the top of the head


def _complete_sets(table: Table, columns_of: ByRole) -> list[Reading]:
    return [
        Reading(table, roles, at)
        for roles in _SETS
        for at in zip(*(columns_of.get(role, []) for role in roles), strict=False)
    ]


def _declared_sets(table: Table) -> tuple[list[Reading], list[Reading]]:
    """The full sets of coordinates, and the lesser ones, such as parent_ra beside ra."""
    by_format: ByRole = defaultdict(list)
    by_letters: ByRole = defaultdict(list)
    unqualified: ByRole = defaultdict(list)
    groups: dict[tuple[str, tuple[str, ...]], ByRole] = defaultdict(lambda: defaultdict(list))
    parsed = [names.parse(column.heading, column.unit) for column in table.columns]
    for i in sorted(range(len(parsed)), key=lambda i: (table.columns[i].is_text, parsed[i].rank)):
        name, column = parsed[i], table.columns[i]
        by_format[column.role].append(i)
        if not column.is_text or not name.qualifier:
            groups[name.family, name.qualifier][name.role].append(i)
        if not name.qualifier and not unqualified[name.role]:
            unqualified[name.role].append(i)
        for axis, role in ((tokens.EAST_WEST, "lon"), (tokens.NORTH_SOUTH, "lat")):
            if axis in column.notations and not column.is_text:
                by_letters[role].append(i)
    if declared := _complete_sets(table, by_format):
        return declared, []
    plain: list[Reading] = []
    qualified: list[Reading] = []
    for (_, qualifier), columns_of in groups.items():
        (qualified if qualifier else plain).extend(_complete_sets(table, columns_of))
    plain = plain or _complete_sets(table, unqualified)[:1]  # mixed, as in azimuth and colatitude
    return (plain, qualified) if plain else (qualified or _complete_sets(table, by_letters), [])


def read_by_headings(table: Table, units: tuple[str, ...]) -> Reading | None:
    sets, lesser = _declared_sets(table)
    if not sets:
        return None
    numeric = set(table.numeric)
    sets = [one for one in sets if set(one.at) <= numeric][:MOST_READINGS] or sets[:1]
    if len(sets) > 1:
        chosen = _one_of_several([angles.with_units(one, units) for one in sets], bool(units))
    elif sets[0].is_vectors:
        chosen = _check_vectors(sets[0], units)
    else:
        chosen = angles.only([_on_a_head(one) for one in angles.with_units(sets[0], units)])
    rivals = [angles.plausible(angles.with_units(other, units)) for other in lesser]
    _mention(chosen, [readings[0] for readings in rivals if readings])
    return chosen


def _on_a_head(reading: Reading) -> Reading:
    """EEG's reading, where theta stops at the neck. MATLAB's theta, an azimuth, goes all round."""
    if not (found := angles.signed(reading)):
        return reading
    reach = np.nanmax(abs(found.values[:, 1]), initial=0) / found.limits(1)[1] * 180
    is_labelled = any(column.is_text for column in reading.table.columns)
    return found if 90 < reach < _NECK and is_labelled else reading


def _one_of_several(options: list[list[Reading]], angles_are_meant: bool) -> Reading:
    """The first, if all are the same points, perhaps in different frames."""
    table = options[0][0].table
    fitting = [angles.plausible(one) for one in options]
    if not fitting[0]:
        return angles.only(options[0])
    first, *others = (one for one in fitting if one)
    mine = first[0].vectors_or_nan()
    if all(
        any(evidence.compare_points(mine, r.vectors_or_nan()) != "different" for r in one)
        for one in others
    ):
        chosen = angles.only(first)
        _mention(chosen, [one[0] for one in others if len(one) == 1])
        return chosen
    of_angles = [one for one in fitting if one and not one[0].is_vectors]
    if angles_are_meant and len(of_angles) == 1:
        return of_angles[0][0]
    readings = [reading for one in fitting for reading in one]
    readings.sort(key=lambda r: r.is_vectors and not evidence.one_length(r.values))
    weights = [i for i in table.numeric if names.is_weight(table.columns[i].heading)]
    weighed = [replace(reading, weight=weights[0] if weights else None) for reading in readings]
    raise question(weighed, "it has more than one full set of coordinates")


def _mention(chosen: Reading, rivals: list[Reading]) -> None:
    kinds = {"turned": "the same points in another frame", "different": "other coordinates"}
    for rival in rivals[:3]:
        verdict = evidence.compare_points(chosen.vectors_or_nan(), rival.vectors_or_nan())
        if kind := kinds.get(verdict):
            chosen.table.cautions.append(f"{chosen} were read; for {kind}, {offer([rival])}")


def _check_vectors(reading: Reading, units: tuple[str, ...]) -> Reading:
    """Maps are often saved with x, y and z for longitude, latitude and height."""
    if evidence.one_length(reading.values):
        return reading
    if sphere := reading.recentred():
        return sphere
    table = reading.table
    if table.columns[reading.at[0]].role:
        return reading
    on_a_map = angles.with_units(Reading(table, ("lon", "lat"), reading.at[:2]), units)
    on_a_map = [one for one in on_a_map if one.fits]
    is_declared = any(
        angles.declared_unit(table.columns[i]) not in (None, "other") for i in reading.at[:2]
    )
    if on_a_map and (units or is_declared or on_a_map[0].fills_the_sphere):
        raise question(
            [*on_a_map, reading], "its x and y look like angles, and not like vectors of one length"
        )
    if on_a_map and not evidence.surrounds_origin(reading.values):
        table.cautions.append(f"if x and y are a longitude and a latitude, {offer(on_a_map[-1:])}")
    return reading
