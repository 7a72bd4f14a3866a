"""Angles that a text without a heading for each part spreads over several columns."""

import numpy as np

from skygrids.formats.tables import tokens
from skygrids.formats.tables.sexagesimal import are_parts, join
from skygrids.formats.tables.table import Column

_MOST_COLUMNS = 150  # that are searched


def _is_letter(columns: list[Column], at: int) -> bool:
    return (
        at < len(columns) and columns[at].is_text and bool(columns[at].notations & tokens.COMPASS)
    )


def _is_date(parts: list[Column]) -> bool:
    month, day = parts[1].values, parts[2].values
    return bool(np.all((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (day % 1 == 0)))


def _is_index(column: Column) -> bool:
    return len(column.values) > 24 and bool(np.all(np.diff(np.sort(column.values)) == 1))


def _angle_at(columns: list[Column], at: int, count: int) -> tuple[Column, int] | None:
    """The angle whose `count` numbers start at a column, and the column after its end."""
    parts = columns[at : at + count]
    if len(parts) < count or any(part.is_text for part in parts):
        return None
    if count > 1 and (not are_parts(parts) or (count == 3 and _is_date(parts))):
        return None
    if _is_letter(columns, at + count) and not np.any(parts[0].values < 0):
        return join(parts, columns[at + count]), at + count + 1
    return (join(parts), at + count) if count > 1 else None


def _pair_at(
    columns: list[Column], at: int, counts: tuple[int, int]
) -> tuple[list[Column], int] | None:
    first = _angle_at(columns, at, counts[0])
    second = first and _angle_at(columns, first[1], counts[1])
    return ([first[0], second[0]], second[1]) if first and second else None


def join_angles(columns: list[Column], loosely: bool) -> list[Column]:
    """With each pair of such angles joined, as in "12 30 00.0 -10 15 00" or "20.5 N 10.5 E".

    Whole numbers and small ones often stand side by side, so one angle alone proves nothing. Nor
    do angles without seconds or letters: those are joined `loosely`, for headings to bear out.
    """
    if len(columns) > _MOST_COLUMNS:
        return join_angles(columns[:_MOST_COLUMNS], loosely) + columns[_MOST_COLUMNS:]
    for counts in ((3, 3), (3, 2), (2, 2), (1, 1)):
        for at in range(len(columns)):
            if not (found := _pair_at(columns, at, counts)) or _is_index(columns[at]):
                continue
            pair, end = found
            if loosely or counts == (3, 3) or _is_letter(columns, end - 1):
                return [*columns[:at], *pair, *join_angles(columns[end:], loosely)]
    return columns
