"""Tables as CSV and Markdown. astropy's writers do not escape users' text; these do."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.metrics.headings import Heading, power_of_n
from skygrids.report.series import metrics_in, rounding, scaled

SIGNATURE = "Written by skygrids"
HEADING_WIDTH = 10  # characters, where a heading is stacked


@dataclass(frozen=True)
class TextTable:
    """Cells as they are shown. The first `text_columns` are aligned left, the rest right."""

    head: list[Heading]
    rows: list[list[str]]
    text_columns: int
    footnote: str = ""
    bold: frozenset[tuple[int, int]] = frozenset()  # (row, column)

    def columns(self, wanted: list[int]) -> "TextTable":
        head, rows = [self.head[i] for i in wanted], [[row[i] for i in wanted] for row in self.rows]
        return TextTable(head, rows, sum(i < self.text_columns for i in wanted))


def number(value: float, zero_below: float) -> str:
    if math.isnan(value):
        return "–"
    if abs(value) <= zero_below:
        return "0"
    return f"{value:.4f}" if 0.01 <= abs(value) < 1000 else f"{value:.2e}"


def scaled_table(table: Table, metrics: list[str] | None = None) -> TextTable:
    """Columns: label, spec, weights if any are unequal, N, then the scaled metrics."""
    metrics = metrics or metrics_in(table)
    weighted = any(table["weights"] != "equal")
    text = {"Scheme": "label", "Grid": "spec"} | ({"Weights": "weights"} if weighted else {})
    columns = [[str(cell) for cell in table[name]] for name in text.values()]
    columns.append([f"{npix:,}" for npix in table["npix"]])
    columns += [
        [number(value, rounding(table, name)) for value in scaled(table, name)] for name in metrics
    ]
    head = [
        *map(Heading, text),
        Heading("", power_of_n(1)),
        *(METRICS[m].heading() for m in metrics),
    ]
    return TextTable(head, [list(row) for row in zip(*columns, strict=True)], len(text))


def printable(text: str) -> str:
    """On one line, with no control characters."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def to_csv(table: Table) -> str:
    """Unscaled, with every digit. A leading ' keeps a spreadsheet from running text as a formula."""

    def cell(value: object) -> str:
        if isinstance(value, str):
            text = printable(value)
            return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
        return "" if value is np.ma.masked else repr(np.asarray(value).item())

    stream = io.StringIO()
    rows = [table.colnames, *([cell(value) for value in row] for row in table)]
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def to_markdown(*tables: TextTable) -> str:
    return f"<!-- {SIGNATURE} -->\n" + "".join(map(_markdown, tables))


def _markdown(table: TextTable) -> str:
    def escaped(text: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", printable(str(text)))

    rule = [":--" if i < table.text_columns else "--:" for i in range(len(table.head))]
    lines = [[*map(escaped, table.head)], rule]
    for i, row in enumerate(table.rows):
        lines.append(
            [f"**{escaped(c)}**" if (i, k) in table.bold else escaped(c) for k, c in enumerate(row)]
        )
    footnote = f"\n{escaped(table.footnote)}\n" if table.footnote else ""
    return "\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + footnote
