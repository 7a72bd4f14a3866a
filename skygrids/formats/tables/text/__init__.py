"""Numbers in text, with whatever separators, comments, titles and labels surround them."""

import itertools
import re

import numpy as np

from skygrids.formats.tables import cells
from skygrids.formats.tables.table import IsKnown, Table, from_columns_of, is_too_wide
from skygrids.formats.tables.text import dialect, margins
from skygrids.formats.tables.text.body import Body, BodyReader, is_whole_row, pieces
from skygrids.formats.tables.text.dialect import SEPARATORS, Dialect, find_dialect
from skygrids.formats.tables.text.headings import Line, find_headings, find_units, known_words
from skygrids.formats.tables.text.layout import Layout, RaggedError
from skygrids.formats.tables.text.parts import join_angles
from skygrids.support.arrays import Floats

_SAMPLE = 600  # rows that vote on the separator and the columns
_MOST_COLUMNS = 10_000
_TYPOGRAPHY = {"−": "-", "–": "-", "\u200b": ""} | dict.fromkeys("\xa0\u202f\u2009\u3000", " ")


def parse_text(text: str, known: IsKnown, separator: str | None = None) -> Table:
    text = _normalized(text)
    sample = _sample(text)
    if not sample:
        raise ValueError("there are no rows of numbers in it")
    spelling = Dialect(separator) if separator else find_dialect(sample)
    if wide := _few_long_rows(text, sample, spelling):
        return wide
    heading, width = _first_heading(text, spelling, known)
    sample = [line for line in sample if line != heading] or sample
    layout = Layout(spelling, sample, width)
    if not layout.numeric:
        raise ValueError("there are no rows of numbers in it")
    with_decimals = sum(any(map(cells.is_fractional, spelling.split(line))) for line in sample)
    top = margins.find_top(text, layout, known, with_decimals >= max(1, len(sample) - 2))
    end, footer = margins.find_bottom(text, top.offset, layout)
    repeats = {line.content.strip() for line in top.lines if line not in top.counts}
    body = BodyReader(layout, repeats).read(text, top.offset, end, top.number)
    if not len(body.places):
        raise ValueError("there are no rows of numbers in it")
    _drop_count_row(body, top, text, layout)
    margins.check_counts(top.counts, len(body.places), len(body.places) * len(layout.numeric))

    table = Table(body.columns, _describe(layout), place="line", places=body.places)
    table.preamble = "\n".join(line.content or line.comment for line in top.lines[-200:])
    for i in layout.numeric:
        body.columns[i].doubt = layout.doubt(i)
    positions = {id(column): i for i, column in enumerate(body.columns)}
    table.explain = lambda row, column: _explain(
        text, int(table.places[row]), layout, positions.get(id(column))
    )
    used = _name_columns(table, top.lines, spelling, known)
    skipped = [line for line in top.lines + footer if line not in [*used, *top.counts]]
    _report_skipped(table, skipped, body.commented, layout, top)
    return table


def _normalized(text: str) -> str:
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    if re.search(r"[\[{]\s*[\[{(]\s*[-+.\d]", text[:2000]):  # nested lists, perhaps all on one line
        text = re.sub(r"(?<=[\]})]) ?,(?=[ \t]*[\[{(])", "\n", text)
    return text


def _sample(text: str) -> list[str]:
    """Lines that may be rows, from all over the text."""
    step = text.count("\n") // (2 * _SAMPLE) + 1
    while True:
        lines = (line for piece in pieces(text, 0, len(text)) for line in piece.split("\n"))
        contents = (
            dialect.split_comment(line)[0] for line in itertools.islice(lines, 0, None, step)
        )
        counted = [(line, dialect.count_numbers(line)) for line in contents if line]
        several = [line for line, count in counted if count > 1]
        single = [line for line, count in counted if count == 1 and len(dialect.words(line)) <= 2]
        rows = several if 3 * len(several) >= len(single) else single + several
        if step == 1 or len(rows) >= 100:
            return rows[:: len(rows) // _SAMPLE + 1]
        step = step // 7 + (step < 7)  # the rows are few among the comments, or in step with them


def _few_long_rows(text: str, sample: list[str], spelling: Dialect) -> Table | None:
    """A row for each coordinate, as FSL writes them."""
    width = max(len(spelling.split(line)) for line in sample[:6])
    if not is_too_wide(len(sample), width) or any(
        2 * dialect.count_numbers(line) < len(dialect.words(line)) for line in sample
    ):
        if width > _MOST_COLUMNS:
            raise ValueError(f"it has {width} columns, and the limit is {_MOST_COLUMNS}")
        return None
    rows: list[Floats] = []
    for _, line in margins.lines_from_top(text):
        fields = spelling.split(line.content) if line.content in sample else []
        while fields and not fields[-1]:
            fields.pop()
        fields = (
            fields[1:]
            if fields and not cells.number(fields[0]) and fields[0].lower() != "nan"
            else fields
        )
        if len(fields) < width / 2:
            continue
        values = cells.convert(fields, set())
        for i in np.flatnonzero(np.isnan(values)):
            if fields[i].lower().lstrip("+-") != "nan":
                raise ValueError(
                    f"line {line.number}, column {i + 1}: {cells.why_no_number(fields[i])}"
                )
        if rows and len(values) != len(rows[0]):
            raise ValueError(
                f"line {line.number} has {len(values)} numbers, where the first has {len(rows[0])}"
            )
        rows.append(values)
    if not rows:
        return None
    return from_columns_of(np.array(rows), f"text with {SEPARATORS[spelling.separator]}")


def _first_heading(text: str, spelling: Dialect, known: IsKnown) -> tuple[str, int]:
    """The line and its width, which counts a last column too that most rows leave empty."""
    for _, line in itertools.islice(margins.lines_from_top(text), 200):
        if line.content and (words := known_words(line, spelling, known)):
            return line.content, len(words)
    return "", 0


def _drop_count_row(body: Body, top: margins.Top, text: str, layout: Layout) -> None:
    """Drop a first line such as "60 3 0", which is as wide as the rows that it counts."""
    line = Line(top.number, text[top.offset : top.offset + 200].partition("\n")[0], "")
    fields, rows = layout.dialect.split(line.content), len(body.places) - 1
    if top.counts or rows < 3 or layout.width < 2 or not all(f.isdecimal() for f in fields):
        return
    if len(fields) < 2 or fields[0] != str(rows) or fields[1] not in ("2", "3", "4"):
        return
    if np.all(np.any([body.columns[i].values[1:] % 1 != 0 for i in layout.numeric], axis=0)):
        body.places = body.places[1:]
        for column in body.columns:
            column.values = column.values[1:]
        top.lines.append(line)


def _describe(layout: Layout) -> str:
    if layout.width == 1:
        return "text with one number a line"
    decimal = " and decimal commas" if layout.decimal_commas else ""
    return f"text with {SEPARATORS[layout.dialect.separator]}{decimal}"


def _explain(text: str, number: int, layout: Layout, position: int | None) -> str:
    line = next(itertools.islice(re.finditer(r"^.*$", text, re.M), number - 1, None))[0]
    try:
        fields = layout.fit(dialect.split_comment(line)[0])
    except RaggedError as error:
        raise ValueError(f"line {number} {error}") from None
    if position is None:
        return "a part of the angle is missing or out of range"
    return cells.why_no_number(fields[position])


def _name_columns(
    table: Table, preamble: list[Line], spelling: Dialect, known: IsKnown
) -> list[Line | None]:
    """Give the columns their headings and units, and return the lines that held them."""
    headings = find_headings(preamble, table.columns, spelling, known)
    is_complete = bool(headings.names) and all(headings.names[1:])
    is_headed = sum(map(known, headings.names)) > 1
    for loosely in (False, True):
        if is_complete and is_headed:
            break
        joined = join_angles(table.columns, loosely)
        if len(joined) == len(table.columns):
            continue
        refitted = find_headings(preamble, joined, spelling, known)
        is_borne_out = sum(map(known, refitted.names)) > 1 and all(refitted.names[1:])
        # Headed parts, such as RAh and RAm, are joined by their names later.
        if is_borne_out or not (loosely or is_headed or is_complete):
            table.columns, headings = joined, refitted
            break
    unit_line, units = find_units(preamble, headings, table.columns, spelling)
    for column, name, unit in itertools.zip_longest(table.columns, headings.names, units):
        column.heading, column.unit = name or "", unit
    table.unplaced_headings = headings.unplaced
    return [headings.line, unit_line]


def _report_skipped(
    table: Table, skipped: list[Line], commented: list[int], layout: Layout, top: margins.Top
) -> None:
    titles = [line for line in skipped if line.content]
    if titles:
        shown = ", ".join(f"{line.number} ({line.content.strip()[:30]!r})" for line in titles[:3])
        more = f" and {len(titles) - 3} more" if len(titles) > 3 else ""
        table.remarks.append(f"skipped line{'s' * (len(titles) > 1)} {shown}{more}")
    remarks = {line.number + 1 for line in top.counts}
    table.cautions += [
        f"line {line.number} holds numbers, but does not fit the table and was skipped"
        for line in titles[:200]
        if margins.could_be_data(line, layout) and line.number not in remarks
    ][:3]
    hidden = [
        line.number for line in skipped if line.comment and is_whole_row(layout, line.comment)
    ]
    if hidden := sorted(hidden + commented):
        table.remarks.append(f"{len(hidden)} commented-out rows skipped, from line {hidden[0]}")
