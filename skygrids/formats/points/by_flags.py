"""The reading that `--columns` asks for."""

import itertools
from dataclasses import replace

from skygrids.formats.points import angles, evidence, names
from skygrids.formats.points.options import ReadOptions, Word
from skygrids.formats.points.reading import Reading, offer
from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Table
from skygrids.support import checks
from skygrids.support.errors import InputError

Roles = tuple[str, ...]

_PAIRS = [("lon", "lat"), ("lon", "colat"), ("lat", "lon"), ("colat", "lon")]
_USUAL_ORDERS = [*_PAIRS, names.XYZ, *[(*pair, "w") for pair in _PAIRS], (*names.XYZ, "w")]
"""What headings that name no role stand for, by their order."""


def read_by_flags(table: Table, flags: ReadOptions) -> Reading:
    words = [word for word in flags.words if word.role != "skip"]
    roles = tuple(word.role for word in words)
    found = [_find(table, word) for word in words]
    if not _is_complete(roles):
        return _from_headings_alone(table, words, found, flags)
    by_name = _one_each(found)
    assigned = any(word.is_assigned or names.parse(word.text).qualifier for word in words)
    if assigned and not by_name:
        raise _not_found(table, words, found)

    placings = [] if assigned else _by_position(table, flags.words)
    covers_all = len(flags.words) >= sum(not table.columns[i].is_apart for i in table.numeric)
    if by_name and (not covers_all or not placings or by_name in placings):
        placings = [by_name]
    elif by_name:
        placings.append(by_name)
    elif not placings:
        count = len(table.numeric)
        raise InputError(
            f"--columns names {len(flags.words)} columns, but there are {count} of numbers"
            if len(flags.words) > count
            else "--columns would take a part of an angle for the whole; name each angle once"
        )
    elif not covers_all:
        _check_partial(table, flags, words, found, placings[0])
    return _first_that_fits(table, roles, placings, flags)


def _is_complete(roles: Roles) -> bool:
    coordinates = sorted(role for role in roles if role != "w")
    is_a_set = coordinates in (["x", "y", "z"], ["lat", "lon"], ["colat", "lon"])
    return is_a_set and roles.count("w") < 2


def _one_each(found: list[int | None]) -> list[int]:
    """The columns, if every word found one of its own."""
    at = [i for i in found if i is not None]
    return at if len(set(at)) == len(found) else []


def _reading(table: Table, roles: Roles, at: list[int]) -> Reading:
    column_of = dict(zip(roles, at, strict=True))
    ordered = tuple(role for role in (*names.XYZ, *names.ANGLES) if role in column_of)
    return Reading(table, ordered, tuple(column_of[r] for r in ordered), weight=column_of.get("w"))


def _find(table: Table, word: Word) -> int | None:
    """The column with that heading, however spelled; for a bare role, the only one that has it."""
    wanted = names.parse(word.text)
    is_role = word.text.lower() in names.ROLES and not word.is_assigned
    tests = [
        lambda column: column.heading == word.text,
        lambda column: names.compact(column.heading) == names.compact(word.text) != "",
        lambda column: names.compact(word.text) and word.means(column.heading),
        lambda column: wanted.role and names.parse(column.heading).key == wanted.key,
        lambda column: is_role and (column.role or names.parse(column.heading).role) == word.role,
    ]
    for test in tests:
        matches = [i for i, column in enumerate(table.columns) if test(column)]
        if len(matches) == 1 or (matches and test is not tests[-1]):
            return matches[0]
    return None


def _not_found(table: Table, words: list[Word], found: list[int | None]) -> InputError:
    headings = [column.heading for column in table.columns if column.heading][:60]
    if None not in found:
        return InputError("--columns names one column twice")
    word = words[found.index(None)]
    if table.unplaced_headings:
        return InputError(
            f"--columns names {word.text!r}, but the words above the table cannot be matched with its "
            f"{len(table.numeric)} columns of numbers; give a word for each, with skip for the rest"
        )
    return checks.unknown("column", word.text, dict.fromkeys([*headings, *names.ROLES]))


def _possible_orders(words: list[Word]) -> list[Roles]:
    """The last word may be a weight whatever it sounds like, and GIS calls the angles x and y."""
    roles = [word.role for word in words]
    for trusted in (roles, [*roles[:-1], ""], [r if r in names.ANGLES else "" for r in roles]):
        fixed = [w.role if w.is_assigned else role for w, role in zip(words, trusted, strict=True)]
        sized = (order for order in _USUAL_ORDERS if len(order) == len(fixed))
        if orders := [o for o in sized if all(r in ("", o[k]) for k, r in enumerate(fixed))]:
            return orders
    return []


def _from_headings_alone(
    table: Table, words: list[Word], found: list[int | None], flags: ReadOptions
) -> Reading:
    """Some words are headings that say no role, such as "a,b" or "ra,dec,flux"."""
    for word, i in zip(words, found, strict=True):
        if i is None and not word.role:
            raise _not_found(table, [word], [None])
    at = _one_each(found)
    orders = _possible_orders(words) if at else []
    if not orders:
        raise InputError(
            "--columns must name x, y and z, or lon with lat or colat, and at most one w; "
            f"not {','.join(word.text for word in flags.words)!r}"
        )
    readings = [_reading(table, order, at) for order in orders]
    if readings[0].is_vectors and (len(readings) == 1 or evidence.one_length(readings[0].values)):
        return readings[0]
    options = [_with_units(reading, at, flags) for reading in readings if not reading.is_vectors]
    if any(one.fits for one in options[0]):
        return angles.only(options[0])
    everything = list(itertools.chain(*options))
    if readings[0].is_vectors and not any(one.fits for one in everything):
        return readings[0]
    return angles.only(everything)


def _by_position(table: Table, words: tuple[Word, ...]) -> list[list[int]]:
    """The columns that the words fall on, for each way to count columns that they allow."""
    columns, numeric = table.columns, table.numeric
    plain = [i for i in numeric if columns[i].notations <= {tokens.PLAIN, tokens.DEGREES}]
    spread, are_plain = [], set(plain)
    for i in numeric:  # as the file has them, where no word may fall on a part of an angle
        spread += [i] if i in are_plain else [-1] * max(1, len(columns[i].parts))
    every = list(range(len(columns)))
    countings = [numeric, plain, spread, every]
    if words[0].role == "skip":  # for a column of labels, or for several
        countings.append([-1, *numeric])
    exact = [counting for counting in countings if len(counting) == len(words)]
    placings = []
    for counting in exact or [numeric, spread, every]:
        at = [i for i, word in zip(counting, words, strict=False) if word.role != "skip"]
        if len(words) <= len(counting) and set(at) <= set(numeric) and at not in placings:
            placings.append(at)
    return placings


def _check_partial(
    table: Table, flags: ReadOptions, words: list[Word], found: list[int | None], at: list[int]
) -> None:
    """Fewer words than columns, taken by position: they may have been meant otherwise."""
    headings = [table.columns[i].heading for i in at]
    agree = [names.parse(h).role == word.role for h, word in zip(headings, words, strict=True)]
    are_roles = all(word.text.lower() in names.ROLES for word in words)
    has_skips = len(words) < len(flags.words)
    is_headed = any(headings) or bool(table.unplaced_headings)
    if is_headed and not are_roles and not has_skips:
        raise _not_found(table, words, found)
    if has_skips or all(agree):
        return
    roles = tuple(word.role for word in words)
    taken = _reading(table, roles, at)
    later = table.numeric[1 : len(at) + 1]
    if evidence.counts_rows(table.columns[at[0]].values) and len(later) == len(at):
        shifted = _reading(table, roles, later)
        doubt = (
            f"{table.label(at[0])}, which --columns takes as {roles[0]}, seems to count the rows"
        )
        is_refuted = taken.is_vectors and evidence.one_length(shifted.values)
        if is_refuted or headings[0] or not any(r.fits for r in _with_units(taken, at, flags)):
            raise InputError(f"{doubt}; {offer([shifted, taken])}")
        table.cautions.append(f"{doubt}; to pass over it, {offer([shifted])}")
    elif is_headed:
        listed = ", ".join(f"{table.label(i)} as {role}" for i, role in zip(at, roles, strict=True))
        table.cautions.append(f"no headings match --columns, which took {listed}")


def _with_units(reading: Reading, at: list[int], flags: ReadOptions) -> list[Reading]:
    """`--units` follows the order of `--columns`, which is that of `at`."""
    named = [i for i in at if i in reading.at]
    units = flags.units if named == sorted(named) else flags.units[::-1]
    options = angles.with_units(reading, units)
    return [angles.signed(option) or option for option in options]


def _first_that_fits(
    table: Table, roles: Roles, placings: list[list[int]], flags: ReadOptions
) -> Reading:
    options = [_with_units(_reading(table, roles, at), at, flags) for at in placings]
    fitting = [one for one in options if any(reading.fits for reading in one)]
    chosen = angles.only((fitting or options)[0])
    if len(fitting) > 1:
        table.cautions.append(
            f"--columns was taken by position, as {chosen}; otherwise {offer(fitting[1][:1])}"
        )
    covered = table.numeric[: len(flags.words)]
    apart = [
        i for i, c in enumerate(table.columns) if c.is_apart and names.parse(c.heading).role == "w"
    ]
    if chosen.weight is None and apart and apart[0] not in covered:
        return replace(chosen, weight=apart[0])  # the words were about the matrix
    return chosen
