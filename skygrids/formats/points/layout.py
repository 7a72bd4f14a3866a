"""What a table's columns mean: by the user's word, by their headings, or by their values.

Values decide only where they leave one reading. Otherwise the error lists the readings.
"""

import dataclasses
import math

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.points.reading import Reading
from skygrids.formats.points.table import RawTable
from skygrids.sphere.arrays import Floats

Roles = tuple[str, ...]

_XYZ = ("x", "y", "z")
_ANGLE_PAIRS = [("lon", "lat"), ("lat", "lon"), ("lon", "colat"), ("colat", "lon")]


def choose_reading(
    table: RawTable, wanted: list[str] | None, unit: str | None
) -> tuple[RawTable, Reading]:
    """The table as a row a point, and how to read it."""
    named = _roles_from_headings(table.names or [])
    if not named:
        table = _row_a_point(table, wanted)
    values = table.values[np.isfinite(table.values).any(axis=1)]
    if wanted:
        options = [_roles_from_user(table, wanted)]
    elif named:
        options = [named]
    else:
        values = values[np.isfinite(values).all(axis=1)]
        if not len(values):
            raise ValueError(f"{table.where(0)}: no row has only finite numbers")
        options = _roles_from_values(values, unit is not None, table.weights is not None)
    readings = [reading for roles in options for reading in _with_units(roles, table, values, unit)]
    return table, _only(readings, values)


def _roles_from_headings(headings: list[str]) -> Roles | None:
    columns: dict[str, int] = {}
    known = [i for i, heading in enumerate(headings) if names.role_of(heading)]
    for i in sorted(known, key=lambda i: names.rank_of(headings[i])):
        columns.setdefault(names.role_of(headings[i]) or "", i)
    for needed in (_XYZ, ("lon", "lat"), ("lon", "colat")):
        if set(needed) <= set(columns):
            role_at = {columns[role]: role for role in (*needed, "w") if role in columns}
            return tuple(role_at.get(i, "skip") for i in range(len(headings)))
    return None


def _roles_from_user(table: RawTable, wanted: list[str]) -> Roles:
    """By position; or by heading, if the words are only some of the file's headings."""
    roles, width = [names.role_of(word) or "skip" for word in wanted], table.values.shape[1]
    headings = [names.split_name(heading)[0] for heading in table.names or []]
    role_of = {names.split_name(word)[0]: role for word, role in zip(wanted, roles, strict=True)}
    if len(roles) < width and set(role_of) <= set(headings):
        return tuple(role_of.pop(heading, "skip") for heading in headings)
    if len(roles) == width + 1 and roles[0] == "skip":  # a column of labels, which is gone already
        roles.pop(0)
    if len(roles) > width:
        raise ValueError(f"--columns names {len(roles)} columns, but there are {width} of numbers")
    if len(roles) < width and roles[0] != "skip" and _counts_rows(table.values[:, 0]):
        roles.insert(0, "skip")
    return (*roles, *["skip"] * (width - len(roles)))


def _one_length(vectors: Floats) -> bool:
    """Whether nearly all lie on one sphere."""
    lengths = np.hypot(np.hypot(vectors[:, 0], vectors[:, 1]), vectors[:, 2])
    lengths = lengths[np.isfinite(lengths)]
    usual = np.median(lengths) if len(lengths) else 0
    tolerance = 0.01 if abs(usual - 1) < 0.01 else 1e-5  # a small patch of angles varies little too
    return bool(usual > 0 and np.mean(abs(lengths - usual) <= tolerance * usual) >= 0.75)


def _counts_rows(column: Floats) -> bool:
    return len(column) > 2 and bool(column[0] % 1 == 0 and np.mean(np.diff(column) == 1) > 0.9)


def _row_a_point(table: RawTable, wanted: list[str] | None) -> RawTable:
    """Regroup one long run of numbers, or a coordinate a row."""
    values = table.values
    rows, width = values.shape
    if width == 1 or (rows == 1 and width > 5):
        flat, places = values.ravel(), table.places.repeat(width)
        if flat[0] > 1 and flat[0] * 3 == len(flat) - 1:  # it opens with its count
            flat, places = flat[1:], places[1:]
        for group in [len(wanted)] if wanted else [3, 4]:
            if len(flat) % group == 0 and (wanted or _one_length(flat.reshape(-1, group))):
                return dataclasses.replace(
                    table, values=flat.reshape(-1, group), places=places[::group], names=None
                )
        raise ValueError(
            f"its {len(flat)} numbers do not group into whole "
            + (
                "points"
                if wanted
                else "unit vectors; if none is missing, give --columns, such as x,y,z"
            )
        )
    if width > 5:
        by_columns = 1 < rows < 5 and len(wanted or []) != width
    else:  # in text, so few columns are the coordinates, an index and a weight
        by_columns = table.place == "row" and not wanted and rows == 3 < width
        by_columns = by_columns and _one_length(values.T) and not _one_length(values)
        by_columns = by_columns and not _counts_rows(values[:, 0])
    if by_columns and table.weights is None and not table.names:
        return RawTable(
            values.T, f"{table.kind}, a point a column", None, "column", np.arange(width) + 1
        )
    return table


def _like_weights(column: Floats) -> bool:
    return bool(column.all() and column.sum() > 0.5 * abs(column).sum())


def _plainly_weights(column: Floats) -> bool:
    totals = (1, 4 * math.pi, len(column))
    return _like_weights(column) and (
        np.ptp(column) == 0 or any(abs(column.sum() / t - 1) < 1e-3 for t in totals)
    )


def _roles_from_values(values: Floats, angles_given: bool, weighed: bool) -> list[Roles]:
    width = values.shape[1]
    if width == 3 and _one_length(values) and not (angles_given and len(values) == 1):
        return [_XYZ]
    indexed = width > 2 and _counts_rows(values[:, 0])
    if width == 4 and not (indexed and _one_length(values[:, 1:])) and _one_length(values):
        return [(*_XYZ, "w")]
    whole = width > 3 and not (values[:, 0] % 1).any() and (np.diff(values[:, 0]) > 0).all()
    if indexed or (whole and _one_length(values[:, 1:])):
        return [
            ("skip", *roles) for roles in _roles_from_values(values[:, 1:], angles_given, weighed)
        ]
    if width == 2:
        return list(_ANGLE_PAIRS)
    if width == 4 and _one_length(values[:, 1:]):
        return [("w", *_XYZ)]
    if width == 4 and _like_weights(values[:, 3]):
        return [(*_XYZ, "w")]
    if width > 3:
        raise ValueError(
            f"it has {width} columns with no known names; give --columns, such as skip,x,y,z,w"
        )

    def with_weights(column: int) -> list[Roles]:
        return [(*pair, "w") if column else ("w", *pair) for pair in _ANGLE_PAIRS]

    if weighed:
        return [_XYZ]
    for column in (2, 0):
        if len(values) > 1 and _plainly_weights(values[:, column]):
            return with_weights(column)
    doubtful = [
        roles
        for column in (2, 0)
        if _like_weights(values[:, column])
        for roles in with_weights(column)
    ]
    return doubtful if doubtful and angles_given else [_XYZ, *doubtful]


def _fills_the_sphere(reading: Reading, values: Floats) -> bool:
    if _misfits(reading, values) > _stray_rows(values):
        return False
    values = values[
        ~reading.outside(values).any(axis=1)
        & np.isfinite(values[:, [a[1] for a in reading.angles]]).all(axis=1)
    ]
    if len(values) < 4 or min(np.ptp(values[:, column]) for _, column, _ in reading.angles) < 1:
        return False
    return bool(
        np.linalg.norm(reading.vectors(values).mean(axis=0))
        < 0.03 + 1.5 / math.sqrt(len(values) + 20)
    )


def _misfits(reading: Reading, values: Floats) -> int:
    return int(reading.outside(values).any(axis=1).sum()) if reading.units else 0


def _stray_rows(values: Floats) -> int:
    """So few rows out of range are more likely bad rows than proof of another reading."""
    return 0 if len(values) < 20 else max(1, len(values) // 100)


def _with_units(roles: Roles, table: RawTable, values: Floats, unit: str | None) -> list[Reading]:
    if "x" in roles:
        return [Reading(roles)]
    radians, degrees = Reading(roles, ("rad", "rad")), Reading(roles, ("deg", "deg"))
    headings = [table.names[column] if table.names else "" for _, column, _ in radians.angles]
    lon_unit, polar_unit = (unit or names.split_name(h)[1] or names.unit_of(h) for h in headings)
    if lon_unit or polar_unit:
        fallback = "deg" if lon_unit == "hour" else lon_unit or polar_unit or ""
        return [Reading(roles, (lon_unit or fallback, polar_unit or fallback))]
    customary = names.split_name(headings[1])[0] in ("theta", "θ")
    if _misfits(radians, values) > _stray_rows(values):
        pair = values[:, [column for _, column, _ in radians.angles]]
        others = (Reading(roles, ("rad", "rad")) for roles in _ANGLE_PAIRS)
        # Radians under the wrong names would pass for a tiny patch in degrees.
        misnamed = not (abs(pair) > 6.3).any() and (
            customary or any(_fills_the_sphere(r, pair) for r in others)
        )
        return (
            [radians]
            if misnamed or _misfits(degrees, values) >= _misfits(radians, values)
            else [degrees]
        )
    # Small numbers could be a patch in degrees, unless custom or the whole sphere says radians.
    return [radians] if customary or _fills_the_sphere(radians, values) else [radians, degrees]


def _only(readings: list[Reading], values: Floats) -> Reading:
    """The one reading that fits. If none does, the closest, whose bad row is then named."""
    fitting = [reading for reading in readings if _misfits(reading, values) <= _stray_rows(values)]
    spherical = [r for r in fitting if r.units == ("rad", "rad") and _fills_the_sphere(r, values)]
    if spherical:  # then the same numbers are no tiny patch in degrees
        fitting = [reading for reading in fitting if reading.units != ("deg", "deg")]
    if len(fitting) > 1:
        listed = "; or ".join(reading.options for reading in fitting)
        raise ValueError(f"its columns can be read in more than one way; give {listed}")
    return fitting[0] if fitting else min(readings, key=lambda reading: _misfits(reading, values))
