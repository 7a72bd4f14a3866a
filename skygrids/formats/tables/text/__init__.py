"""Numbers in text, with whatever separators, comments, titles and labels surround them."""

import itertools
import re

import numpy as np

from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import IsKnown, Table, are_headings
from skygrids.formats.tables.text import dialect, margins
from skygrids.formats.tables.text.body import Body, BodyReader, is_whole_row, pieces
from skygrids.formats.tables.text.dialect import SEPARATORS, Dialect, find_dialect
from skygrids.formats.tables.text.headings import Line, find_headings, find_units, known_words
from skygrids.formats.tables.text.layout import Layout, RaggedError
from skygrids.formats.tables.text.long_rows import has_a_point_a_column, read_long_rows
from skygrids.formats.tables.text.parts import join_angles
from skygrids.support.errors import InputError

_SAMPLE = 600  # rows that vote on the separator and the columns
_TYPOGRAPHY = {"−": "-", "–": "-", "\u200b": ""} | dict.fromkeys("\xa0\u202f\u2009\u3000", " ")


def parse_text(text: str, known: IsKnown, separator: str | None = None, *, first: int = 1) -> Table:
    """`first` is the number of the text's first line in its file."""
    text = _normalized(text)
    sample = _sample(text)
    if not sample:
        raise InputError("there are no rows of numbers in it")
    spelling = Dialect(separator) if separator else find_dialect(sample)
    heading, width = _first_heading(text, spelling, known)
    if has_a_point_a_column(sample, spelling, known, heading):
        return read_long_rows(margins.lines_from_top(text, first), sample, spelling)
    sample = [line for line in sample if line != heading] or sample
    layout = Layout(spelling, sample, width)
    if not layout.numeric:
        raise InputError("there are no rows of numbers in it")
    with_decimals = sum(any(map(tokens.is_fractional, spelling.split(line))) for line in sample)
    rows_have_decimals = with_decimals >= max(1, len(sample) - 2)
    top = margins.find_top(margins.lines_from_top(text, first), layout, known, rows_have_decimals)
    end, footer = margins.find_bottom(text, top, layout)
    repeats = {line.content.strip() for line in set(top.lines) - set(top.counts)}
    body = BodyReader(layout, repeats).read(text, top.offset, end, top.number)
    if not len(body.places):
        raise InputError("there are no rows of numbers in it")
    _drop_count_row(body, top, text, layout, bool(heading))
    margins.check_counts(top.counts, len(body.places), len(body.places) * len(layout.numeric))

    table = Table(body.columns, _describe(layout), place="line", places=body.places)
    table.preamble = "\n".join(line.text for line in top.lines[-200:])
    for i in layout.numeric:
        body.columns[i].doubt = layout.doubt(i)
    positions = {id(column): i for i, column in enumerate(body.columns)}
    table.explain = lambda row, column: _explain(
        text, first, int(table.places[row]), layout, positions.get(id(column))
    )
    used = {*_name_columns(table, top.lines, spelling, known), *top.counts}
    skipped = [line for line in top.lines + footer if line not in used]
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
        step = max(1, step // 7)  # the rows are few among the comments, or in step with them


def _first_heading(text: str, spelling: Dialect, known: IsKnown) -> tuple[str, int]:
    """The line and its width, which counts a last column too that most rows leave empty."""
    for _, line in itertools.islice(margins.lines_from_top(text, 1), 200):
        if line.content and (words := known_words(line, spelling, known)):
            return line.content, len(words)
    return "", 0


def _drop_count_row(
    body: Body, top: margins.Top, text: str, layout: Layout, is_headed: bool
) -> None:
    """Drop a first line such as "60 3 0" or "60 0.64 37.5", which counts the rows below it."""
    line = Line(top.number, text[top.offset : top.offset + 200].partition("\n")[0], "")
    fields, rows = layout.dialect.split(line.content), len(body.places) - 1
    if top.counts or rows < 3 or layout.width < 2 or len(fields) < 2 or str(rows) not in fields:
        return
    own, *others = (body.columns[i].values for i in layout.numeric)
    is_ragged = np.isnan([own[0], *(values[0] for values in others)]).all()
    is_shape = all(map(str.isdecimal, fields)) and fields[1] in ("2", "3", "4")
    is_shape = is_shape and np.any([values[1:] % 1 != 0 for values in (own, *others)], axis=0).all()
    # The count could be no value of the column that it stands over, of cosines or of row numbers.
    is_foreign = abs(own[1:]).max() <= 1 and np.any(own[1:] % 1)
    is_foreign = is_foreign or (own[1] in (0, 1) and np.all(np.diff(own[1:]) == 1))
    if is_ragged or (fields[0] == str(rows) and (is_shape or (is_foreign and not is_headed))):
        body.places = body.places[1:]
        for column in body.columns:
            column.values = column.values[1:]
        top.lines.append(line)


def _describe(layout: Layout) -> str:
    if layout.width == 1:
        return "text with one number a line"
    decimal = " and decimal commas" if layout.decimal_commas else ""
    return f"text with {SEPARATORS[layout.dialect.separator]}{decimal}"


def _explain(text: str, first: int, number: int, layout: Layout, position: int | None) -> str:
    line = next(itertools.islice(re.finditer(r"^.*$", text, re.M), number - first, None))[0]
    try:
        fields = layout.fit(dialect.split_comment(line)[0])
    except RaggedError as error:
        raise InputError(f"line {number} {error}") from None
    if position is None:
        return "a part of the angle is missing or out of range"
    return tokens.why_no_number(fields[position])


def _name_columns(
    table: Table, preamble: list[Line], spelling: Dialect, known: IsKnown
) -> list[Line | None]:
    """Give the columns their headings and units, and return the lines that held them."""
    headings = find_headings(preamble, table.columns, spelling, known)
    is_complete = bool(headings.names) and all(headings.names[1:])
    is_headed = are_headings(headings.names, known)
    for loosely in (False, True):
        if is_complete and is_headed:
            break
        joined = join_angles(table.columns, loosely)
        if len(joined) == len(table.columns):
            continue
        refitted = find_headings(preamble, joined, spelling, known)
        is_borne_out = are_headings(refitted.names, known) and all(refitted.names[1:])
        # Headed parts, such as RAh and RAm, are joined by their names later.
        if is_borne_out or not (loosely or is_headed or is_complete):
            table.columns, headings = joined, refitted
            break
    unit_line, units = find_units(preamble, headings, table.columns, spelling)
    for column, name, unit in itertools.zip_longest(table.columns, headings.names, units):
        column.heading, column.unit = name or "", unit
    table.unplaced_headings = headings.unplaced
    if headings.unplaced:
        table.remarks.append("its headings could not be matched with its columns")
    return [headings.line, unit_line]


def _report_skipped(
    table: Table, skipped: list[Line], commented: list[int], layout: Layout, top: margins.Top
) -> None:
    titles = [line for line in skipped if line.content]
    table.remarks += margins.describe_skipped(titles)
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
