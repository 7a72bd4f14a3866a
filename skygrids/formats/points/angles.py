"""The units of two angles: as the user says, else as the file declares, else as the values allow."""

from dataclasses import replace

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.points.reading import Reading, question
from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Column, Table
from skygrids.support.errors import InputError

_HALF_SKY = 1.5  # the unevenness past which a set is a patch, and says little about its reading
_FULL_TURN = 6.3  # 2π, however it was rounded


def declared_unit(column: Column) -> str | None:
    if tokens.HOURS in column.notations:
        return "hour"
    in_degrees = column.notations & {tokens.DEGREES, *tokens.COMPASS}
    return names.parse(column.heading, column.unit).unit or ("deg" if in_degrees else None)


def every_order(table: Table, first: int, second: int) -> list[Reading]:
    """The four ways to read two columns as angles, commonest first."""
    return [
        Reading(table, ("lon", polar), at)
        for polar in ("lat", "colat")
        for at in ((first, second), (second, first))
    ]


def with_units(reading: Reading, given: tuple[str, ...]) -> list[Reading]:
    """The reading in each unit that is plausible. `given` follows the order of the columns."""
    if reading.is_vectors:
        return [reading]
    if given:
        units = given[0], given[-1]
        if "hour" in given[1:] or ("hour" not in given and reading.at[0] > reading.at[1]):
            units = given[-1], given[0]
        return [replace(reading, units=units)]
    lon, polar = (reading.table.columns[i] for i in reading.at)
    lon_unit, polar_unit = declared_unit(lon), declared_unit(polar)
    if "grad" in (lon_unit, polar_unit):
        return [reading.in_unit("deg"), reading.in_unit("gon")]
    if "other" in (lon_unit, polar_unit):
        return []
    if tokens.SEXAGESIMAL in lon.notations | polar.notations:
        polar_unit = polar_unit or "deg"
    if lon_unit:
        return [replace(reading, units=(lon_unit, polar_unit or lon_unit.replace("hour", "deg")))]
    found = [reading.in_unit(polar_unit)] if polar_unit else _radians_or_degrees(reading)
    return _with_hours(found[0]) if [one.units for one in found] == [("deg", "deg")] else found


def _radians_or_degrees(reading: Reading) -> list[Reading]:
    radians, degrees = reading.in_unit("rad"), reading.in_unit("deg")
    customary = names.parse(reading.table.columns[reading.at[1]].heading).family == "spherical"
    if radians.fits:
        # Small numbers could be a patch in degrees, unless custom or the whole sphere says radians.
        return [radians] if customary or radians.fills_the_sphere else [radians, degrees]
    # Radians under the wrong names would pass for a tiny patch in degrees.
    orders = (other.in_unit("rad") for other in every_order(reading.table, *reading.at))
    are_small = not np.any(abs(reading.values) > _FULL_TURN)
    misnamed = are_small and (customary or any(other.fills_the_sphere for other in orders))
    return [radians] if misnamed or degrees.misfits >= radians.misfits else [degrees]


def may_be_hours(reading: Reading) -> bool:
    """Whether a right ascension, or a longitude with no name, stays within 0 to 24."""
    lon = reading.table.columns[reading.at[0]]
    name = names.parse(lon.heading)
    unnamed = not name.role and not lon.role and reading.roles[1] == "lat"
    within = not np.any(lon.values < 0) and replace(reading, units=("hour", "deg")).fits
    return (name.family == "equatorial" or unnamed) and not declared_unit(lon) and within


def _with_hours(degrees: Reading) -> list[Reading]:
    if not may_be_hours(degrees):
        return [degrees]
    hours, values = replace(degrees, units=("hour", "deg")), degrees.sample()[0]
    lon = degrees.table.columns[degrees.at[0]]
    spans_the_sky = len(values) > 1 and bool(np.all(np.ptp(values, axis=0) > (12, 60)))
    if not (spans_the_sky or tokens.SEXAGESIMAL in lon.notations):
        return [degrees]
    named = names.parse(lon.heading).family == "equatorial"
    certain = named or (tokens.SEXAGESIMAL in lon.notations and hours.fills_the_sphere)
    return [hours] if certain else [hours, degrees]


def signed(reading: Reading) -> Reading | None:
    """EEG's reading of a colatitude with negative values, if the ranges bear it out."""
    if reading.is_vectors or reading.roles[1] != "colat" or reading.fits:
        return None
    column = reading.table.columns[reading.at[1]]
    found = replace(reading, is_signed=True)
    is_no_latitude = np.any(abs(column.values) > found.limits(1)[1] / 2)
    is_named = names.parse(column.heading).role == "colat"
    return found if not found.misfits and (is_no_latitude or is_named) else None


def plausible(readings: list[Reading]) -> list[Reading]:
    """Those that fit, likeliest first."""
    fitting = [reading for reading in readings if reading.fits]
    # Numbers that cover the sphere as radians, or as sexagesimal hours, are no patch in degrees.
    covering = {
        frozenset(reading.at)
        for reading in fitting
        if (reading.units == ("rad", "rad") or is_sexagesimal_hours(reading))
        and reading.fills_the_sphere
    }
    kept = [r for r in fitting if r.units != ("deg", "deg") or frozenset(r.at) not in covering]
    return sorted(kept, key=lambda reading: min(reading.unevenness, _HALF_SKY))


def is_sexagesimal_hours(reading: Reading) -> bool:
    notations = reading.table.columns[reading.at[0]].notations
    return reading.units[:1] == ("hour",) and tokens.SEXAGESIMAL in notations


def only(readings: list[Reading]) -> Reading:
    """The one reading that fits. If none does, the closest, whose bad row is then named."""
    if not readings:
        raise InputError("its columns' units are not those of angles; give --columns and --units")
    fitting = plausible(readings) if len(readings) > 1 else []
    if len(fitting) > 1:
        raise question(fitting)
    return fitting[0] if fitting else min(readings, key=lambda reading: reading.misfits)


def other_readings(reading: Reading) -> list[Reading]:
    """What else would fit the same two columns, for when `reading` does not."""
    orders = every_order(reading.table, *sorted(reading.at))
    units = [("rad", "rad"), ("deg", "deg"), ("hour", "deg")]
    found = [replace(one, units=pair, weight=reading.weight) for one in orders for pair in units]
    found = [one for one in found if one.units[0] != "hour" or may_be_hours(one)]
    if names.parse(reading.table.columns[reading.at[1]].heading).role == "colat":
        same = [one for one in found if (one.at, one.roles) == (reading.at, reading.roles)]
        found += filter(None, map(signed, same))
    return [one for one in plausible(found) if not one.misfits]
