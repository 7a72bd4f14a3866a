"""The last step: check a reading row by row, and say what is doubtful about it."""

from dataclasses import dataclass, replace

import numpy as np

from skygrids.formats.points import angles, evidence, names
from skygrids.formats.points.options import ReadOptions
from skygrids.formats.points.reading import Reading, offer
from skygrids.formats.tables import tokens, units
from skygrids.formats.wording import counted
from skygrids.support.arrays import Bools, Floats, Ints
from skygrids.support.errors import InputError

_EXACT = 1e-12  # relative; less than this is the arithmetic's own rounding
_UNIT_LENGTH = 1e-5  # vectors written with six decimals are of unit length within this
_WRONG_LETTERS = {"lon": {tokens.NORTH_SOUTH}, "lat": {tokens.EAST_WEST}, "colat": tokens.COMPASS}


@dataclass(frozen=True)
class Points:
    vectors: Floats
    weights: Floats | None
    places: Ints  # in the file


def verified_points(reading: Reading, flags: ReadOptions, is_gradient_table: bool) -> Points:
    table = reading.table
    kept = ~_without_direction(reading)
    if not kept.all():
        skipped = counted(int((~kept).sum()), "zero or NaN vector")
        said = f"{skipped} skipped, from {table.where(int(np.argmin(kept)))}"
        table.remarks.append(said)
        if not is_gradient_table:
            table.cautions.append(f"{said}; they have no direction")
        if not kept.any():
            raise InputError("every vector in it is zero or NaN, so none has a direction")
        reading = replace(reading, table=table.only_rows(np.flatnonzero(kept)))
    for index, role in reading.role_at.items():
        reading.table.require_numbers(index, "a weight" if role == "w" else role)
    if reading.is_vectors:
        values = _checked_vectors(reading, flags)
    else:
        values = reading.values
        _check_declarations(reading, flags)
        _check_ranges(reading, values)
        _note_angles_moved(reading, values)
    _note_changed_columns(reading)
    weights = None if reading.weight is None else reading.table.columns[reading.weight].values
    return Points(reading.vectors(values), weights, reading.table.places)


def _note_changed_columns(reading: Reading) -> None:
    table = reading.table
    for index, role in reading.role_at.items():
        column = table.columns[index]
        changes = list(column.changes)
        if tokens.SEXAGESIMAL in column.notations:
            changes.append("read as sexagesimal")
        if column.notations & tokens.COMPASS:
            changes.append("with S and W as negative")
        if changes:
            table.remarks.append(f"{role}: {', '.join(changes)}")


def _note_angles_moved(reading: Reading, values: Floats) -> None:
    (low, high), polar = reading.limits(1), values[:, 1]
    if beyond := np.count_nonzero(abs(polar - polar.clip(low, high)) > _EXACT * high):
        reading.table.remarks.append(f"{beyond} just beyond a pole moved onto it")
    if reading.is_signed:
        reading.table.remarks.append(
            f"{np.count_nonzero(polar < 0)} negative colatitudes taken across the pole"
        )


def _without_direction(reading: Reading) -> Bools:
    """MRI's tables have such a row for each image taken with no gradient. A gap is no such row."""
    table, values = reading.table, reading.values
    if not reading.is_vectors or any(reading.centre):
        return np.zeros(len(table), bool)
    zero: Bools = np.all(values == 0, axis=1)
    all_nan = np.isnan(values).all(axis=1)
    if table.kind == "a FITS table":  # whose NaN is its null
        return zero
    if table.place == "line":
        first = table.columns[reading.at[0]]
        reasons = [table.explain(int(row), first) for row in np.flatnonzero(all_nan)[:20]]
        if not all(reason.lower().startswith(("'nan'", "'-nan'")) for reason in reasons):
            return zero
    return zero | all_nan


def _checked_vectors(reading: Reading, flags: ReadOptions) -> Floats:
    table, values = reading.table, reading.values
    stated = [_length_unit(table.columns[i].heading, table.columns[i].unit) for i in reading.at]
    if len(set(stated)) > 1 and all(stated):
        values = values * [scale or 1 for scale in stated]
        table.remarks.append("x, y and z converted to one unit of length")
    if flags.units:
        table.cautions.append("--units does not apply, since it holds vectors and no angles")
    if any(reading.centre):
        radius = np.median(evidence.lengths(values - reading.centre))
        centre = ", ".join(f"{np.round(c / radius, 5) * radius + 0.0:.5g}" for c in reading.centre)
        table.remarks.append(f"directions taken from ({centre})")
        table.cautions.append(
            f"its points lie on a sphere about ({centre}), and their directions were taken from "
            f"there; for those from the origin, {offer([reading])}"
        )
        return values
    found = evidence.lengths(values)
    usual = np.median(found)
    odd = abs(found - usual) > 0.02 * usual
    if odd.any():
        said = (
            f"{odd.sum()} of its vectors differ in length from the usual {usual:.4g} "
            f"({table.where(int(np.argmax(odd)))} has {found[np.argmax(odd)]:.4g}); "
            "only their directions from the origin were used"
        )
        if flags.words:
            table.remarks.append(said)
        else:
            table.cautions.append(f"{said}; to confirm that, {offer([reading])}")
    if abs(found - 1).max() > _UNIT_LENGTH:
        table.remarks.append("vectors normalized")
    return values


def _length_unit(heading: str, declared: str) -> float | None:
    unit = declared or heading.replace("[", "(").partition("(")[2]
    return units.METRES_IN.get(units.bare(unit))


def _check_declarations(reading: Reading, flags: ReadOptions) -> None:
    """Nothing that the file says about an angle may go unheeded."""
    table = reading.table
    for index, role, unit in zip(reading.at, reading.roles, reading.units, strict=True):
        column, label = table.columns[index], table.label(index)
        name = names.parse(column.heading, column.unit)
        if column.notations & _WRONG_LETTERS[role]:
            raise InputError(
                f"{label} is marked with N, S, E or W as no {role} is; correct --columns"
            )
        if name.is_transformed and not (flags.words and flags.units):
            raise InputError(
                f"{label} holds a function or a multiple of an angle; save the angle itself, "
                f"or if it is one, {offer([reading])}"
            )
        if {tokens.HOURS, tokens.DEGREES} <= column.notations or (
            {tokens.SEXAGESIMAL, tokens.PLAIN} <= column.notations
            and role == "lon"
            and not flags.units
            and not name.unit
            and (unit == "hour" or name.family == "equatorial")
        ):
            raise InputError(f"{label} seems to mix hours and degrees; write all rows in one way")
        declared = angles.declared_unit(column)
        if column.unit.strip("-_ ()[]") and not declared and not flags.units:
            table.cautions.append(
                f"{label} has the unknown unit {column.unit!r}; --units overrules {unit}"
            )
        if flags.units and declared not in (None, unit, "grad"):
            table.cautions.append(f"--units makes {label} {unit}, though the file says otherwise")
    if reading.is_signed:
        table.cautions.append("its negative colatitudes were read as EEG's, across the pole")
    if not flags.units and reading.units[1] == "deg" and angles.may_be_hours(reading):
        _caution_about_hours(reading)


def _caution_about_hours(reading: Reading) -> None:
    table, lon = reading.table, reading.table.columns[reading.at[0]]
    is_named = names.parse(lon.heading).family == "equatorial"
    other = replace(reading, units=("deg" if reading.units[0] == "hour" else "hour", "deg"))
    if is_named and not angles.is_sexagesimal_hours(reading):
        table.cautions.append(
            f"{table.label(reading.at[0])} stays within 0 to 24 and was read in "
            f"{'hours' if reading.units[0] == 'hour' else 'degrees'}; otherwise {offer([other])}"
        )


def _check_ranges(reading: Reading, values: Floats) -> None:
    outside = reading.outside(values)
    if not outside.any():
        return
    row, which = (int(i) for i in np.argwhere(outside)[0])
    low, high = reading.limits(which)
    fault = (
        f"{reading.table.where(row)}: {reading.roles[which]} must be from {low:.6g} to {high:.6g} "
        f"{reading.units[which]}, but is {values[row, which]}, when read as {reading}"
    )
    if reading.fits:
        raise InputError(fault)
    if others := angles.other_readings(reading):
        raise InputError(f"{fault}; to read it otherwise, {offer(others)}")
    if (count := outside.any(axis=1).sum()) > 1:
        fault += (
            f". {count} rows are out of range: a map projection's coordinates must be "
            "converted first; for other columns or units there are --columns and --units"
        )
    raise InputError(fault)
