"""Texts with a row for each coordinate, as FSL writes them, perhaps each after its name."""

from collections.abc import Iterator

import numpy as np

from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Column, IsKnown, Table, is_too_wide
from skygrids.formats.tables.text import dialect, margins
from skygrids.formats.tables.text.dialect import SEPARATORS, Dialect
from skygrids.formats.tables.text.headings import Line
from skygrids.support.errors import InputError

_MOST_COLUMNS = 10_000
_WIDEST_POINT = 6  # fields: a label, an index, a vector and a weight
_AXES = 4  # fields: rows named x, y and z with three numbers each may be those axes


def _named(fields: list[str]) -> tuple[str, list[str]]:
    """A row's name, if it has one, and its cells."""
    while fields and not fields[-1]:
        fields.pop()
    is_named = fields and not tokens.number(fields[0]) and fields[0].lower() != "nan"
    return (fields[0], fields[1:]) if is_named else ("", fields)


def has_a_point_a_column(
    sample: list[str], spelling: Dialect, known: IsKnown, heading: str
) -> bool:
    """By the shape, or by the rows' names where no line of headings says otherwise."""
    rows = [spelling.split(line) for line in sample[:_WIDEST_POINT]]
    width = max(map(len, rows))
    names = [_named(fields)[0] for fields in rows]
    found = len(set(filter(known, names)))
    is_named = not heading and found > 1 and len(sample) < _WIDEST_POINT
    is_named = is_named and (width > _WIDEST_POINT or (found == len(sample) and width > _AXES))
    if (is_named or is_too_wide(len(sample), width)) and all(
        2 * dialect.count_numbers(line) >= len(dialect.words(line)) for line in sample
    ):
        return True
    if width > _MOST_COLUMNS:
        raise InputError(f"it has {width} columns, and the limit is {_MOST_COLUMNS}")
    return False


def read_long_rows(
    lines: Iterator[tuple[int, Line]], sample: list[str], spelling: Dialect
) -> Table:
    rows = {line: _named(spelling.split(line)) for line in sample}
    width = max(len(fields) for _, fields in rows.values())
    columns: list[Column] = []
    skipped = []
    for _, line in lines:
        name, fields = rows.get(line.content, ("", []))
        if len(fields) <= width / 2 - 1 or not fields:
            if line.content:
                skipped.append(line)
            continue
        notations: set[str] = set()
        values = tokens.convert(fields, notations)
        for i in np.flatnonzero(np.isnan(values)):
            if fields[i].lower().lstrip("+-") != "nan":
                raise InputError(
                    f"line {line.number}, column {i + 1}: {tokens.why_no_number(fields[i])}"
                )
        if columns and len(values) != len(columns[0].values):
            raise InputError(
                f"line {line.number} has {len(values)} numbers, "
                f"where the first has {len(columns[0].values)}"
            )
        columns.append(Column(values, name, notations=notations))
    kind = f"text with {SEPARATORS[spelling.separator]}, a point a column"
    return Table(columns, kind, place="column", remarks=margins.describe_skipped(skipped))
