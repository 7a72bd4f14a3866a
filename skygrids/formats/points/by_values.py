"""The reading that values bear out, where nothing declares one. Otherwise, a question.

Each threshold here is a judgement, and none is derived: its comment says what it tells apart.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skygrids.formats.points import angles, evidence, names, weights
from skygrids.formats.points.reading import Reading, offer, question
from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Table
from skygrids.support.errors import InputError

_MOST_COLUMNS = 40  # that are searched, which bounds the time
_MOST_ANGLE_READINGS = 20  # in a question, which leaves room for the vectors
_EQUAL_SCATTER = 1e-5  # less is rounding, and must not decide between two sets of vectors
_FEW_VALUES = 3  # a column with no more distinct values is a flag or a constant,
_ROWS_A_VALUE = 4  # but in a short table one distinct value in so many rows must do

# Few rows cover the sphere by chance, most easily as radians, which any small numbers fit.
_ROWS_FOR_RIVAL_ANGLES, _ROWS_FOR_RADIANS = 12, 20
# In `evidence.unevenness`. That of n random points is 8/n on average, so covering allows a little
# more than that, on top of about half a hemisphere's.
_COVERING, _COVERING_NOISE = 0.4, 12
_EVEN = 0.3  # a cloud all around the origin
_DOME = 1.5  # twice a hemisphere's, so that a cap somewhat smaller passes
_ROUGH = 0.25  # the scatter of lengths on a head, or in a room
_WIDE = 20  # degrees; vectors in metres fit the ranges of angles too, but as a smaller patch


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
    if _is_tiny(table):
        triples = [
            t for t in triples if _is_unit(t) or (set(t.at) <= set(unnumbered) and not units)
        ]
    if triples:
        return _read_vectors(triples, free, units)
    if len(unnumbered) == 2:
        return weights.declared(angles.only(_pairs(table, unnumbered, units)))
    return _read_doubtful(_Candidates(table, unnumbered, units))


def _is_tiny(table: Table) -> bool:
    """One or two rows have one length by chance, unless it is 1, and cannot show an index."""
    return len(table) < evidence.FEWEST_ROWS


def _without_index(table: Table, free: list[int], units: tuple[str, ...]) -> list[int]:
    first, second = (table.columns[i].values for i in free[:2])
    short_indices = [[0, 1], [1, 2]] + ([[0], [1]] if len(free) > 3 else [])
    is_short_index = _is_tiny(table) and sorted(first) in short_indices and np.any(second % 1)
    if len(free) < 3 or not (evidence.counts_rows(first) or is_short_index):
        return free

    def have_angles(columns: list[int]) -> bool:
        return any(reading.fits for reading in _pairs(table, columns, units))

    # Longitudes may be whole and evenly spaced too.
    return free if len(free) == 3 and not have_angles(free[1:]) and have_angles(free) else free[1:]


def _triples(table: Table, free: list[int]) -> list[Reading]:
    return [Reading(table, names.XYZ, at) for at in zip(free, free[1:], free[2:], strict=False)]


def _is_unit(reading: Reading) -> bool:
    return abs(evidence.length_scatter(reading.values)[0] - 1) <= evidence.SAME_LENGTH


def _on_a_sphere(table: Table, free: list[int]) -> list[Reading]:
    """Three columns side by side whose vectors have one length; unit vectors first."""

    def is_constant(reading: Reading) -> bool:
        rows = evidence.some_rows(reading.values)
        rows = rows[rows.any(axis=1)]
        return len(rows) > 1 and len(free) > 3 and not np.ptp(rows, axis=0).any()

    def rank(reading: Reading) -> tuple[bool, float]:
        scatter = evidence.length_scatter(reading.values)[1]
        return not _is_unit(reading), max(scatter, _EQUAL_SCATTER)

    found = [t for t in _triples(table, free) if evidence.one_length(t.values)]
    return sorted((t for t in found if not is_constant(t)), key=rank)


def _read_vectors(triples: list[Reading], free: list[int], units: tuple[str, ...]) -> Reading:
    best, table = triples[0], triples[0].table
    rest = [i for i in free if i not in best.at]
    rivals = [one for one in triples[1:] if not set(one.at) & set(best.at) and not _is_tiny(table)]
    if len(table) >= _ROWS_FOR_RIVAL_ANGLES:
        rivals += filter(_covers, _pairs(table, rest, units))
    repeated = {
        i
        for one in rivals
        if evidence.compare_points(best.values, one.vectors_or_nan()) != "different"
        for i in one.at
    }
    if rivals := [one for one in rivals if not set(one.at) & repeated]:
        raise question([best, *rivals], "it has more than one full set of coordinates")
    if _is_tiny(table) and not _is_unit(best):
        table.cautions.append(f"so few rows may be read in many ways; to confirm, {offer([best])}")
    return weights.guess(best.recentred() or best, [i for i in rest if i not in repeated])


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
    """Stricter than filling the sphere, since many pairs of columns get to try."""
    rows = len(reading.table)
    if "rad" in reading.units and rows < _ROWS_FOR_RADIANS:
        return False
    return reading.fills_the_sphere and reading.unevenness < _COVERING + _COVERING_NOISE / rows


def _is_varied(reading: Reading) -> bool:
    """Flags and constants fit the range of any angle."""
    values = evidence.some_rows(reading.values)
    few = min(_FEW_VALUES, len(values) // _ROWS_A_VALUE)
    return all(len(np.unique(column)) > few for column in values.T)


@dataclass
class _Candidates:
    """What the `free` columns could be: three or more, and no three of one length about the origin."""

    table: Table
    free: list[int]
    units: tuple[str, ...]

    @cached_property
    def clouds(self) -> list[Reading]:
        """Any three columns side by side, as vectors of many lengths."""
        return _triples(self.table, self.free)

    @cached_property
    def around(self) -> list[Reading]:
        """The clouds that surround the origin. A user who gives units means angles."""
        return [] if self.units else [c for c in self.clouds if evidence.surrounds_origin(c.values)]

    @cached_property
    def _in_range(self) -> list[Reading]:
        found = angles.plausible(_pairs(self.table, self.free, self.units))
        return [one for one in found if _is_varied(one)] or found

    @cached_property
    def covering(self) -> list[Reading]:
        """The pairs of angles that cover the sphere."""
        return [one for one in self._in_range if _covers(one)]

    @cached_property
    def pairs(self) -> list[Reading]:
        """All pairs of angles that are in range: those that cover, then the rest from the left."""
        rest = [one for one in self._in_range if one not in self.covering]
        return self.covering + sorted(rest, key=lambda one: min(one.at))

    @cached_property
    def likely_pairs(self) -> list[Reading]:
        """Given units, the last of three columns is no angle if it could be a weight."""
        last = self.free[-1]
        if self.units and len(self.free) == 3 and weights.could_be(self.table.columns[last].values):
            return [one for one in self.pairs if last not in one.at] or self.pairs
        return self.pairs


def _read_doubtful(candidates: _Candidates) -> Reading:
    """The steps go from the strongest evidence to the weakest, and the first to answer decides."""
    for step in (_sphere_off_the_origin, _angles_beside_weights, _cloud, _only_pair_of_angles):
        if reading := step(candidates):
            return reading
    raise _open_question(candidates)


def _sphere_off_the_origin(candidates: _Candidates) -> Reading | None:
    """Three columns do not lie on a sphere by chance, wherever its centre is."""
    for cloud in candidates.clouds:
        if sphere := cloud.recentred():
            return _weighed(sphere, candidates.free)
    return None


def _angles_beside_weights(candidates: _Candidates) -> Reading | None:
    """Three columns whose last or first is plainly a weight. It asks if the angles are in doubt."""
    table, free = candidates.table, candidates.free
    if len(free) != 3 or len(table) == 1:
        return None
    for weight, pair in ((free[2], free[:2]), (free[0], free[1:])):
        if not weights.are_certain(table.columns[weight].values):
            continue
        readings = _pairs(table, pair, candidates.units)
        found = angles.plausible([replace(one, weight=weight) for one in readings])
        if len(found) == 1:
            return found[0]
        if found:
            others = _of_other_columns(candidates.pairs, found[0])
            raise question([*found, *_and_weighed(others, free), *candidates.clouds])
    return None


def _cloud(candidates: _Candidates) -> Reading | None:
    """Vectors of many lengths, with a weight at most, unless angles are as likely."""
    pairs = candidates.likely_pairs
    if len(candidates.free) > 4 or candidates.covering:
        return None
    if pairs:
        if not _cloud_beats_angles(candidates):
            return None
        candidates.table.cautions.append(f"if it holds angles, {offer(pairs[:2])}")
    return _weighed(candidates.clouds[0], candidates.free)


def _only_pair_of_angles(candidates: _Candidates) -> Reading | None:
    """The one pair that covers the sphere; with three columns or given units, the one in range."""
    table, units, pairs = candidates.table, candidates.units, candidates.likely_pairs
    found = candidates.covering or (pairs if len(candidates.free) == 3 or units else [])
    if len(found) != 1 or candidates.around:
        return None
    (reading,) = found
    if units:
        return _weighed(reading, candidates.free)
    if _is_hours_by_guess(reading):
        return None
    if table.columns[reading.at[0]].notations <= {tokens.PLAIN}:
        others = _of_other_columns(pairs, reading) or candidates.clouds
        table.cautions.append(
            f"it has no headings, and was read as {reading}, since those fit as angles and "
            f"no vectors have one length; to read it otherwise, {offer(others[:1])}"
        )
    return _weighed(reading, candidates.free, trusting=False)


def _open_question(candidates: _Candidates) -> InputError:
    """It offers the likelier of angles and vectors first."""
    free, around = candidates.free, candidates.around
    of_angles = _and_weighed(candidates.likely_pairs, free)[:_MOST_ANGLE_READINGS]
    of_vectors = _and_weighed(around or candidates.clouds[:1], free)
    vectors_first = around and not candidates.covering
    offered = of_vectors + of_angles if vectors_first else of_angles + of_vectors
    return question(
        [one for one in offered if _has_no_gaps(one)] or offered,
        f"its {len(free)} columns have no known names, and can be read in more than one way",
    )


def _of_other_columns(readings: list[Reading], reading: Reading) -> list[Reading]:
    return [one for one in readings if set(one.at) != set(reading.at)]


def _spans_a_map(reading: Reading) -> bool:
    values = reading.sample()[0]
    return "rad" not in reading.units and len(values) > 1 and np.ptp(values, axis=0).min() > _WIDE


def _is_round(cloud: Reading) -> bool:
    """Evenly about the origin, or a rough shell or dome. Places with their depths are neither."""
    is_shell = evidence.length_scatter(cloud.values)[1] < _ROUGH
    return cloud.unevenness < (_DOME if is_shell else _EVEN)


def _cloud_beats_angles(candidates: _Candidates) -> bool:
    cloud, free = candidates.clouds[0], candidates.free
    first, last = (cloud.table.columns[i].values for i in (free[0], free[-1]))
    if any(map(_spans_a_map, candidates.likely_pairs)) and not _is_round(cloud):
        return False
    is_around = cloud in candidates.around
    if len(free) == 3:  # which could be two angles and a weight
        return is_around and not weights.could_be(first) and not weights.could_be(last)
    return is_around or (not candidates.units and weights.are_certain(last) and _is_varied(cloud))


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
