"""Columns that change a coordinate: its minutes and seconds, its hemisphere, its sign."""

import dataclasses
import re

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.tables import cells
from skygrids.formats.tables.sexagesimal import are_parts, join
from skygrids.formats.tables.table import Column, Table

_PARTS = {
    "hour": r"h|hh|hrs?|hours?",
    "deg": r"d|dd|degs?|degrees?|°",
    "minutes": r"m|mm|mins?|minutes?|arcmin|'|′",
    "seconds": r"s|ss|secs?|seconds?|arcsec|\"|''|″",
}
_HEMISPHERE = re.compile(r"hem|^n\W?s$|^e\W?w$|dir|ref|sign|ns$|ew$|[-+]$|^$", re.I)


def _as_part(heading: str, part: str) -> str | None:
    """The coordinate's own heading, perhaps empty, if this one is that `part` of it."""
    match = re.fullmatch(rf"(.*?)[\s_.\-(\[]*(?:{_PARTS[part]})[)\]]?", heading.strip(), re.I)
    base = match[1] if match else None
    return base if base == "" or (base and names.parse(base).role in names.ANGLES) else None


def _find_part(columns: list[Column], base: str, part: str, after: int) -> int | None:
    """By its heading, or as the next column if that is headed by the part alone or not at all."""
    key = names.parse(base).key
    for i, column in enumerate(columns):
        own = _as_part(column.heading, part) if column.heading else ""
        is_named = bool(own) and names.parse(own or "").key == key
        if not column.is_text and (is_named or (own == "" and i == after + 1)):
            return i
    return None


def _join_named_parts(table: Table) -> None:
    columns = table.columns
    has_extremes = any(re.search(r"max", column.heading, re.I) for column in columns)
    taken: set[int] = set()
    for i, column in enumerate(list(columns)):
        marked = [(unit, _as_part(column.heading, unit)) for unit in ("hour", "deg")]
        unit, base = next(((u, b) for u, b in marked if b), ("", column.heading))
        name = names.parse(base or "")
        if (
            column.is_text
            or name.role not in names.ANGLES
            or name.qualifier[-1:] in (("m",), ("s",))
        ):
            continue
        minutes = _find_part(columns, base, "minutes", i)
        if minutes in (None, i, *taken) or minutes is None:
            continue
        if has_extremes and columns[minutes].heading.lower().endswith("min"):
            continue
        seconds = _find_part(columns, base, "seconds", minutes)
        for at in ([i, minutes, seconds], [i, minutes]):
            parts = [columns[k] for k in at if k is not None]
            is_named = columns[minutes].heading or len(parts) == 3
            if is_named and are_parts(parts):
                columns[i] = dataclasses.replace(
                    join(parts), heading=base, unit=unit or column.unit
                )
                taken.update(k for k in at[1:] if k is not None)
                break
        else:
            if columns[minutes].heading and not np.any(column.values % 1 > 0):
                column.doubt = f"{columns[minutes].heading!r} does not hold minutes from 0 to 60"
    table.columns = [column for i, column in enumerate(columns) if i not in taken]


def _signed_by(table: Table, at: int) -> int | None:
    """The column that the signs or hemispheres in another belong to."""
    signs = table.columns[at]
    role = "lon" if cells.EAST_WEST in signs.notations else "lat"
    headed = [i for i in table.numeric if names.parse(table.columns[i].heading).role == role]
    beside = [i for i in (at - 1, at + 1) if i in table.numeric]
    if cells.PLUS_MINUS in signs.notations:
        return at + 1 if at + 1 in table.numeric else None
    if headed:
        return next((i for i in beside if i in headed), headed[0])
    # Letters stand all before their numbers, or all after.
    first = next(i for i, column in enumerate(table.columns) if cells.SIGN in column.notations)
    target = at - 1 if first - 1 in table.numeric and at - 1 in table.numeric else at + 1
    return target if target in table.numeric else None


def _apply_signs(table: Table) -> None:
    found = [i for i, column in enumerate(table.columns) if cells.SIGN in column.notations]
    axes = {axis for i in found for axis in table.columns[i].notations}
    both = {cells.NORTH_SOUTH, cells.EAST_WEST} <= axes
    for at, target in [(at, _signed_by(table, at)) for at in found]:
        signs = table.columns[at]
        if target is None or len(signs.notations) > 2:
            continue
        column = table.columns[target]
        if np.any(column.values < 0):  # signed already
            if (both or _HEMISPHERE.search(signs.heading)) and np.any(
                column.values * signs.values < 0
            ):
                column.doubt = f"its signs contradict {table.label(at)}; keep one or the other"
            continue
        mixed = np.any(signs.values < 0) and np.any(signs.values > 0) and abs(target - at) == 1
        if both or mixed or _HEMISPHERE.search(signs.heading):
            table.columns[target] = dataclasses.replace(join([column], signs), span=column.span)
        elif np.any(signs.values < 0):
            table.cautions.append(
                f"{table.label(at)} was not taken as the hemisphere of {table.label(target)}; "
                "if it is, head it 'hemisphere'"
            )
    for at in found:  # no reading may take a sign for a number
        table.columns[at].values = np.full(len(table), np.nan)


def _turn_backward_columns(table: Table) -> None:
    """Longitudes that count westward, and latitudes southward."""
    for i in table.numeric:
        column = table.columns[i]
        marked = column.notations & {cells.NORTH_SOUTH, cells.EAST_WEST}
        is_backward = names.parse(column.heading, column.unit).is_backward and not marked
        if is_backward and np.any(column.values > 0):  # else the minus and the heading both say it
            column.values = -column.values


def _set_aside_lone_notation(table: Table) -> None:
    """A time of day, or labels such as 12N, spell an angle; but angles come in pairs."""
    special = [
        i for i in table.numeric if table.columns[i].notations - {cells.PLAIN, cells.DEGREES}
    ]
    unnamed = [i for i in special if not names.parse(table.columns[i].heading).role]
    headed = sum(names.is_coordinate(column.heading) for column in table.columns) > 1
    if (len(special) == 1 or headed) and len(table.numeric) - len(unnamed) > 1:
        for i in unnamed:
            table.columns[i].is_text = cells.PLAIN not in table.columns[i].notations


def complete_coordinates(table: Table) -> None:
    """Leave each coordinate whole in one column."""
    _join_named_parts(table)
    _apply_signs(table)
    _turn_backward_columns(table)
    _set_aside_lone_notation(table)
