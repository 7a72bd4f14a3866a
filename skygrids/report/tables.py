"""Tables as CSV, Markdown and LaTeX. astropy's writers do not escape users' text; these do."""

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


def to_markdown(table: TextTable) -> str:
    def line(cells: list[str]) -> str:
        escaped = (re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", printable(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    rule = [":--" if i < table.text_columns else "--:" for i in range(len(table.head))]
    return (
        f"<!-- {SIGNATURE} -->\n\n"
        + "".join(map(line, [list(map(str, table.head)), rule, *table.rows]))
        + (f"\n{table.footnote}\n" if table.footnote else "")
    )


_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after \\, these would be read as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "×": r"$\times$",
    "≈": r"$\approx$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "--": "-{}-",
}
_SPECIAL = re.compile("|".join([*map(re.escape, _LATEX), "[α-ω]"]))


def _latex_symbol(match: re.Match[str]) -> str:
    if match[0] in _LATEX:
        return _LATEX[match[0]]
    name = unicodedata.name(match[0]).split()[-1].lower()
    return {"lamda": r"$\lambda$", "omicron": "o"}.get(name, f"$\\{name}$")


def latex_text(text: str) -> str:
    return _SPECIAL.sub(_latex_symbol, printable(text))


def to_latex(table: TextTable, most_numbers: int = 5) -> str:
    """Booktabs tabulars; a wide table is cut into several that repeat the first columns."""
    fixed = table.text_columns + 1
    lines = [f"% {SIGNATURE}. Needs \\usepackage{{booktabs}}."]
    for first in range(fixed, max(len(table.head), fixed + 1), most_numbers):
        last = min(first + most_numbers, len(table.head))
        part = table.columns([*range(fixed), *range(first, last)])
        layout = "l" * part.text_columns + "r" * (len(part.head) - part.text_columns)
        head = " & ".join(
            _latex_heading(one, side) for one, side in zip(part.head, layout, strict=True)
        )
        lines += [r"\par\medskip"] if first > fixed else []
        lines += [f"\\begin{{tabular}}{{{layout}}}", r"\toprule", head + r" \\", r"\midrule"]
        lines += [" & ".join(map(latex_text, row)) + r" \\" for row in part.rows]
        lines += [r"\bottomrule", r"\end{tabular}"]
    lines += [r"\par\smallskip " + latex_text(table.footnote)] if table.footnote else []
    return "\n".join(lines) + "\n"


def _latex_heading(heading: Heading, side: str) -> str:
    stacked = [
        Heading(latex_text(line.words), line.formula, latex_text(line.sign)).math("~")
        for line in heading.wrapped(HEADING_WIDTH)
    ]
    if len(stacked) == 1:
        return stacked[0]
    return f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\ ".join(stacked) + r"\end{tabular}"
