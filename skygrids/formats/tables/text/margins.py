"""What stands above and below the rows of a text: titles, counts, headings and footers."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from skygrids.formats.tables import tokens, units
from skygrids.formats.tables.table import IsKnown
from skygrids.formats.tables.text import dialect
from skygrids.formats.tables.text.body import is_whole_row
from skygrids.formats.tables.text.headings import Line, known_words
from skygrids.formats.tables.text.layout import Layout
from skygrids.support.errors import InputError

_MOST_LINES = 40_000  # above the table, or below it
_SUMMARY = re.compile(r"\W*(?:grand )?(?:totals?|sum|mean|average)\b\W*(?:[,;|\t ]|$)", re.I)
_COUNT = re.compile(r"\W*(\d{1,12})(?:\s+[23])?\W*")


def lines_from_top(text: str, first: int) -> Iterator[tuple[int, Line]]:
    """Each line that is not blank, with its offset."""
    for number, match in enumerate(re.finditer(r"^.*$", text, re.M), first):
        content, comment = dialect.split_comment(match[0])
        if content or comment:
            yield match.start(), Line(number, content, comment)


@dataclass
class Top:
    """The lines above the rows, which begin at `offset` and on line `number`."""

    lines: list[Line]
    offset: int
    number: int
    counts: list[Line]  # lines of whole numbers, which must turn out to count the rows


def _is_pandas_header(fields: list[str]) -> bool:
    """pandas numbers the columns of a frame that has no names."""
    named = fields[1:] if fields[:1] == [""] else fields
    return len(named) > 1 and named == [str(i) for i in range(len(named))]


def _is_damaged_row(fields: list[str], layout: Layout) -> bool:
    """Below the headings, a line with half its numbers is no title."""
    if len(fields) != layout.width or any(map(units.angular, fields)):
        return False
    return 2 * sum(tokens.is_number(fields[i]) for i in layout.numeric) >= len(layout.numeric)


def find_top(
    lines_ahead: Iterator[tuple[int, Line]],
    layout: Layout,
    known: IsKnown,
    rows_have_decimals: bool,
) -> Top:
    seen: list[tuple[int, Line]] = []
    counts: list[Line] = []
    first = None  # in `seen`, the first line that looks like data
    remark, is_headed = 0, False
    for offset, line in itertools.islice(lines_ahead, _MOST_LINES):
        seen.append((offset, line))
        content = line.content
        if not content or (re.match(r"\s*#\d", content) and 0 in layout.numeric):
            continue
        fields = layout.dialect.split(content)
        is_words = not is_whole_row(layout, content) and not any(map(tokens.is_fractional, fields))
        if is_words and known_words(line, layout.dialect, known):
            first, is_headed = None, True  # what stands above the headings is no row
        elif line.number == remark and layout.labels and layout.spaced:
            continue
        elif (
            first is None
            and layout.width > 1
            and _COUNT.fullmatch(content)
            and not (is_headed and layout.dialect.separator in content.strip())
            and not is_whole_row(layout, content)
        ):
            counts.append(line)
            remark = line.number + 1  # XYZ has a free line after its count
        elif first is None and rows_have_decimals and _is_pandas_header(fields):
            continue
        elif layout.is_row(content) or (is_headed and _is_damaged_row(fields, layout)):
            may_count = layout.spaced and rows_have_decimals and len(fields) != layout.width
            if first is None and may_count and all(field.isdecimal() for field in fields):
                counts.append(line)
                continue
            first = len(seen) - 1 if first is None else first
            if is_whole_row(layout, content):
                break
    if first is None:
        raise InputError("there are no rows of numbers in it")
    lines = [line for _, line in seen[:first]]
    if not any(known_words(line, layout.dialect, known) for line in lines):
        # With no headings to end it, a title in a spreadsheet looks like a row of gaps.
        while first + 1 < len(seen) and _has_no_values(seen[first][1]):
            lines.append(seen[first][1])
            first += 1
    return Top(lines, seen[first][0], seen[first][1].number, counts)


def _has_no_values(line: Line) -> bool:
    return not dialect.count_numbers(line.content) and "nan" not in line.content.lower()


def find_bottom(text: str, top: Top, layout: Layout) -> tuple[int, list[Line]]:
    """Where the rows end, and the lines after them."""
    end, number = len(text), top.number + text.count("\n", top.offset)
    footer: list[Line] = []
    while number and len(footer) < _MOST_LINES:
        begin = text.rfind("\n", 0, end) + 1
        if begin <= top.offset:
            break
        content, comment = dialect.split_comment(text[begin:end])
        line = Line(number, content, comment)
        if content and layout.is_row(content) and not _SUMMARY.match(content):
            above = text[text.rfind("\n", 0, begin - 1) + 1 : begin - 1]
            if not _has_no_values(line) or dialect.split_comment(above)[0]:
                break
        if content or comment:
            footer.append(line)
        end, number = begin - 1, number - 1
    return end, footer[::-1]


def check_counts(counts: list[Line], rows: int, numbers: int) -> None:
    promised = [int(word) for line in counts for word in re.findall(r"\d{1,12}", line.content)]
    if counts and not {rows, numbers / 3} & set(promised):
        raise InputError(
            f"line {counts[-1].number} promises {max(promised)} points, but {rows} follow"
            if _COUNT.fullmatch(counts[-1].content)
            else f"line {counts[-1].number} has another count of numbers than the lines below it"
        )


def describe_skipped(lines: list[Line]) -> list[str]:
    if not lines:
        return []
    shown = ", ".join(f"{line.number} ({line.content.strip()[:30]!r})" for line in lines[:3])
    more = f" and {len(lines) - 3} more" if len(lines) > 3 else ""
    return [f"skipped {'lines' if len(lines) > 1 else 'line'} {shown}{more}"]


def could_be_data(line: Line, layout: Layout) -> bool:
    fractions = sum(map(tokens.is_fractional, dialect.words(line.content)))
    return fractions >= max(2, len(layout.numeric))
