"""Columns that change a coordinate: its minutes and seconds, its hemisphere, its sign."""

import re
from dataclasses import replace

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.points.options import ReadOptions
from skygrids.formats.tables import tokens
from skygrids.formats.tables.sexagesimal import are_parts, join
from skygrids.formats.tables.table import Column, Table

_PARTS = {
    "hour": r"h|hh|hrs?|hours?",
    "deg": r"d|dd|degs?|degrees?|°",
    "minutes": r"m|mm|mins?|minutes?|arcmin|'|′",
    "seconds": r"s|ss|secs?|seconds?|arcsec|\"|''|″",
}
# These match headings as `_plain` leaves them.
_AXIS_WORD = r"n\W?s|e\W?w|north\W?south|east\W?west"
_SIGN_WORD = r"sign|sgn|[-+±/]+"
_AXIS = re.compile(rf"\b(?:{_AXIS_WORD})\b")
_HEMISPHERE = re.compile(r"hem(?:i|is|isphere)?\d?")
_DIRECTION = re.compile(r"(?:dir|direction|ref)\W?\d?")
_SIGN = re.compile(_SIGN_WORD)
_SIGN_OF = re.compile(
    rf"(.+?)[ (]*+(?:{_AXIS_WORD}|{_SIGN_WORD}|hem\w*|dir\w*|ref\w*|h)\)?"
    r"|(?:sign|hem\w*) (?:of )?(.+)"
)
_LONGEST_HEADING = 60  # of a part or a sign
_MOST_SIGN_COLUMNS = 20


def _as_part(heading: str, part: str) -> str | None:
    """The coordinate's own heading, perhaps empty, if this one is that `part` of it."""
    if len(heading := heading.strip()) > _LONGEST_HEADING:
        return None
    match = re.fullmatch(rf"(.*?)[\s_.\-(\[]*(?:{_PARTS[part]})[)\]]?", heading, re.I)
    base = match[1] if match else None
    return base if base == "" or (base and names.parse(base).role in names.ANGLES) else None


def _parts_by_owner(table: Table, part: str) -> dict[object, int]:
    """By the coordinate that the heading names, or else by the column before."""
    found: dict[object, int] = {}
    for i, column in enumerate(table.columns):
        base = _as_part(column.heading, part) if column.heading else ""
        if base is not None and not (column.is_text and (not base or column.notations)):
            found.setdefault(names.parse(base).key if base else i - 1, i)
    return found


def _split_angles(table: Table) -> list[tuple[list[int], str, str]]:
    """The columns, heading and unit of each angle that seems to stand in parts."""
    columns, found = table.columns, []
    has_extremes = any("max" in column.heading.lower() for column in columns)
    all_minutes, all_seconds = _parts_by_owner(table, "minutes"), _parts_by_owner(table, "seconds")
    for i in table.numeric:
        marked = [(unit, _as_part(columns[i].heading, unit)) for unit in ("hour", "deg")]
        unit, base = next(((u, b) for u, b in marked if b), ("", columns[i].heading))
        name = names.parse(base)
        if name.role not in names.ANGLES or name.qualifier[-1:] in (("m",), ("s",)):
            continue
        minutes = all_minutes.get(i, all_minutes.get(name.key, i))
        if minutes == i or (has_extremes and columns[minutes].heading.lower().endswith("min")):
            continue
        seconds = all_seconds.get(minutes, all_seconds.get(name.key))
        found.append(([i, minutes] if seconds is None else [i, minutes, seconds], base, unit))
    # A lone "m" after an angle is as likely a magnitude, so it must name its angle, or have a twin.
    return [
        (at, base, unit)
        for at, base, unit in found
        if len(found) > 1 or len(at) == 3 or _as_part(columns[at[1]].heading, "minutes")
    ]


def _stands(table: Table, at: int, flags: ReadOptions, change: str) -> bool:
    """Whether the user gave that column its role, which rules out the `change`."""
    if is_assigned := flags.assigns(table.columns[at].heading):
        table.cautions.append(
            f"{table.label(at)} was read as it stands, since --columns assigns it; "
            f"name it without '=' to have it {change}"
        )
    return is_assigned


def _join_named_parts(table: Table, flags: ReadOptions) -> None:
    columns = table.columns
    taken: set[int] = set()
    for at, base, unit in _split_angles(table):
        whole, minutes = columns[at[0]], columns[at[1]]
        if at[1] in taken:
            continue
        # Without its seconds if they are none, but then the minutes need a heading.
        usable = [some for some in (at, at[:2]) if minutes.heading or len(some) == 3]
        some = next((some for some in usable if are_parts([columns[i] for i in some])), None)
        if some is None:
            is_whole = not np.any(whole.values % 1 > 0)
            if minutes.heading and is_whole and not flags.assigns(whole.heading):
                whole.doubt = f"{minutes.heading!r} does not hold minutes from 0 to 60"
        elif not _stands(table, at[0], flags, f"joined with {table.label(at[1])}"):
            joined = join([columns[i] for i in some])
            columns[at[0]] = replace(joined, heading=base, unit=unit or whole.unit)
            taken.update(some[1:])
            if some != at and columns[at[2]].heading:
                table.cautions.append(
                    f"{table.label(at[2])} was not used, since it does not hold seconds from 0 to 60"
                )
    table.columns = [column for i, column in enumerate(columns) if i not in taken]


def _plain(heading: str) -> str:
    return heading[:_LONGEST_HEADING].lower().replace("_", " ").strip()


def _roles_signed_by(signs: Column) -> tuple[str, ...]:
    if tokens.PLUS_MINUS in signs.notations:
        return ("lon", "lat")
    return ("lon",) if tokens.EAST_WEST in signs.notations else ("lat",)


def _named_owner(table: Table, at: int) -> int | None:
    """The coordinate that a heading such as "DE-", "lat_ref" or "N/S" names."""
    signs = table.columns[at]
    heading = _plain(signs.heading)
    if tokens.PLUS_MINUS in signs.notations and not _SIGN.search(heading):
        return None  # in a column of references or directions, a dash means "none"
    match = _SIGN_OF.fullmatch(heading)
    owner = names.parse(match[1] or match[2] if match else heading)
    if owner.role in _roles_signed_by(signs):
        keys = {i: names.parse(table.columns[i].heading).key for i in table.numeric}
        return next((i for i, key in keys.items() if key == owner.key), None)
    is_axis = tokens.PLUS_MINUS not in signs.notations and _AXIS.search(heading)
    return _likely_owner(table, at) if is_axis else None


def _paired_owners(table: Table, found: list[int]) -> dict[int, int]:
    """Of N/S and E/W that both follow their angles, or both precede them, or both say what they are."""
    columns, numeric = table.columns, set(table.numeric)
    letters = [i for i in found if tokens.PLUS_MINUS not in columns[i].notations]
    signs = [i for i in found if _SIGN.fullmatch(_plain(columns[i].heading)) and i not in letters]
    for group, step in ((letters, -1), (letters, 1), (signs, 1)):
        owners = {}
        for i in group:
            if i + step in numeric:
                own = _roles_signed_by(columns[i])
                stated = names.parse(columns[i + step].heading).role
                if stated in own or (not stated and len(own) == 1):
                    owners[stated or own[0]] = i
        if len(owners) == 2:
            return {i: i + step for i in owners.values()}
    headings = [_plain(columns[i].heading) for i in letters]
    are_headed = all(_HEMISPHERE.fullmatch(h) or _DIRECTION.fullmatch(h) for h in headings)
    if are_headed and sorted(_roles_signed_by(columns[i]) for i in letters) == [("lat",), ("lon",)]:
        return {i: owner for i in letters if (owner := _likely_owner(table, i)) is not None}
    return {}


def _likely_owner(table: Table, at: int) -> int | None:
    """The angle that a column would give its signs to, if it gave them to any."""
    signs, numeric = table.columns[at], table.numeric
    roles = {i: names.parse(table.columns[i].heading).role for i in numeric}
    if tokens.PLUS_MINUS in signs.notations:  # before a latitude; it is a dash for "none" elsewhere
        is_bare = not signs.heading and roles.get(at + 1) == "" and at - 1 in roles
        if roles.get(at + 1) == "lat" or is_bare:
            return at + 1
        follows_it = roles.get(at - 1) == "lat" and _SIGN.fullmatch(_plain(signs.heading))
        return at - 1 if follows_it else None
    headed = [i for i in numeric if roles[i] in _roles_signed_by(signs)]
    beside = [i for i in (at - 1, at + 1) if i in headed or (not headed and roles.get(i) == "")]
    return next(iter(beside + headed), None)


def _says_it_is_a_sign(signs: Column, owner: Column) -> bool:
    heading = _plain(signs.heading)
    if tokens.PLUS_MINUS not in signs.notations:
        return not heading or bool(_HEMISPHERE.fullmatch(heading))
    is_placed = not heading or bool(owner.parts)  # catalogues set it before the whole degrees
    return bool(_SIGN.fullmatch(heading) or (is_placed and np.any(signs.values > 0)))


def _apply_signs(table: Table, flags: ReadOptions) -> None:
    """Only where the file ties the signs to an angle: N and S may name a survey, and - nothing."""
    columns = table.columns
    every = [i for i, column in enumerate(columns) if tokens.SIGN in column.notations]
    found = [i for i in every if len(columns[i].notations) == 2][:_MOST_SIGN_COLUMNS]
    paired = _paired_owners(table, found)
    for at in found:
        signs, owner = columns[at], _named_owner(table, at)
        owner = paired.get(at) if owner is None else owner
        is_tied = owner is not None
        if owner is None and (owner := _likely_owner(table, at)) is None:
            continue
        column = columns[owner]
        is_said = _says_it_is_a_sign(signs, column)
        is_loose = is_said and (bool(column.parts) or not flags.names(column.heading))
        if np.any(column.values < 0):  # signed already
            is_opposed = np.any(column.values * signs.values < 0)
            if (is_tied or is_loose) and is_opposed and not flags.assigns(column.heading):
                column.doubt = f"its signs contradict {table.label(at)}; keep one or the other"
        elif is_tied or is_loose:
            if not _stands(table, owner, flags, f"signed by {table.label(at)}"):
                columns[owner] = join([column], signs)
        elif np.any(signs.values < 0):
            are_dashes = tokens.PLUS_MINUS in signs.notations and not np.any(signs.values > 0)
            is_idle = not is_said and (flags.words or are_dashes)
            (table.remarks if is_idle else table.cautions).append(
                f"{table.label(at)} was not taken as the sign of {table.label(owner)}; "
                f"if it is, head it '{column.heading[:40] or 'lat'}_sign'"
            )
    for at in every:  # no reading may take a sign for a number
        columns[at].values = np.full(len(table), np.nan)


def _turn_backward_columns(table: Table, flags: ReadOptions) -> None:
    """Longitudes that count westward, and latitudes southward."""
    for i in table.numeric:
        column = table.columns[i]
        marked = column.notations & tokens.COMPASS
        name = names.parse(column.heading, column.unit)
        # With no positive value, the minus and the heading both say it.
        if name.is_backward and not marked and np.any(column.values > 0):
            change = f"negated, since it counts {'west' if name.role == 'lon' else 'south'}ward"
            if not _stands(table, i, flags, change):
                column.values = -column.values
                column.changes += (change,)


def _take_apart_if_counted(table: Table, flags: ReadOptions) -> None:
    """With a word for each of the file's columns, the user means those, and no joined angles."""
    apart = [part for column in table.columns for part in column.parts or [column]]
    counts = (len(apart), sum(not column.is_text for column in apart))
    if len(flags.words) in counts and len(flags.words) > len(table.columns):
        table.columns = apart
        table.cautions.append(
            "it seems to hold minutes and seconds, but --columns counts them as columns of their "
            "own; to have them joined, name each angle once"
        )


def _set_aside_lone_notation(table: Table) -> None:
    """A time of day, or labels such as 12N, spell an angle; but angles come in pairs."""
    special = [
        i for i in table.numeric if table.columns[i].notations - {tokens.PLAIN, tokens.DEGREES}
    ]
    unnamed = [i for i in special if not names.parse(table.columns[i].heading).role]
    headed = table.is_headed(names.is_coordinate)
    if (len(special) == 1 or headed) and len(table.numeric) - len(unnamed) > 1:
        for i in unnamed:
            table.columns[i].is_text = tokens.PLAIN not in table.columns[i].notations


def complete_coordinates(table: Table, flags: ReadOptions) -> None:
    """Leave each coordinate whole in one column, which lists the changes made to it."""
    _join_named_parts(table, flags)
    _take_apart_if_counted(table, flags)
    _apply_signs(table, flags)
    _turn_backward_columns(table, flags)
    _set_aside_lone_notation(table)
