"""Every scheme on every metric, ranked on one page."""

import math

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from skygrids.metrics.catalogue import METRICS
from skygrids.metrics.headings import Heading
from skygrids.report import layout, style
from skygrids.report.contests import contests, is_partial
from skygrids.report.looks import is_highlighted, main_color
from skygrids.report.series import metrics_in, split
from skygrids.report.summary import column_of, coverage_notes, integral_notes
from skygrids.report.verdict import ranking
from skygrids.runner.results import Results

_SIZE = style.SMALLEST
_LINE = 1.25 * _SIZE / 72  # inches
_FOR_A_VALUE, _FOR_A_PLACE = 0.47, 0.17  # inches across a cell
_MOST_BLOCKS = 2
_DARKEST = 0.62  # of the colour, on which black can still be read


def leaderboard(results: Results) -> Figure:
    """A line a scheme and a column a metric, shaded by place. Cells hold values if there is room."""
    contest, width = contests(results.table)[0], results.experiment.get("width") or layout.PAGE
    metrics = [name for name in metrics_in(contest.rows) if ranking(contest.rows, name).order]
    first = ranking(contest.rows, metrics[0]).scores if metrics else np.zeros(len(contest.rows))
    rows = contest.rows[np.argsort(-first, kind="stable")]
    labels = [layout.shortened(str(label), 0.3 * width, _SIZE) for label in rows["label"]]
    labels = [label + " †" * is_partial(row) for label, row in zip(labels, rows, strict=True)]
    margin = 1.08 * max(layout.text_width(label, _SIZE) for label in labels) + 0.08  # if bold
    room = width - margin - 0.05
    has_values = math.ceil((len(metrics) + 1) / _MOST_BLOCKS) * _FOR_A_VALUE <= room
    columns = ["npix", *metrics] if has_values or not metrics else metrics
    count = math.ceil(
        len(columns) / max(1, int(room / (_FOR_A_VALUE if has_values else _FOR_A_PLACE)))
    )
    blocks = [part.tolist() for part in np.array_split(columns, count)]
    cell = room / len(blocks[0])
    heads = [[_heading(name, cell, has_values) for name in block] for block in blocks]
    is_upright = cell >= _FOR_A_VALUE * 1.45
    tops = [0.1 + max(_extent(head, is_upright) for head in block) for block in heads]

    note = _note(contest.sizes, rows, results, has_values, width)
    foot = _LINE * (1.1 * note.count("\n") + 1.8)
    line = min(0.19, (layout.TALLEST - foot - sum(tops)) / (count * len(rows)))
    line = max(line, 0.9 * _LINE)
    height = foot + sum(tops) + count * len(rows) * line + 0.03
    figure, top = Figure(figsize=(width, height)), height
    for block, head, above in zip(blocks, heads, tops, strict=True):
        top -= above + len(rows) * line
        place = margin / width, top / height, cell * len(block) / width, len(rows) * line / height
        ax = figure.add_axes(place)
        _draw_block(ax, rows, block, has_values)
        ax.set_xticks(range(len(block)), head, rotation=0 if is_upright else 90, size=_SIZE)
        ax.set_yticks(range(len(rows)), labels, size=_SIZE)
        for tick, row in zip(ax.get_yticklabels(), rows, strict=True):
            tick.set_fontweight("bold" if is_highlighted(row) else "normal")
    figure.text(0.03 / width, 0.04 / height, note, size=_SIZE, va="bottom")
    return figure


def _heading(name: str, cell: float, has_values: bool) -> str:
    if name == "npix":
        return "$N$"
    metric = METRICS[name]
    heading = metric.heading() if has_values and name != "exact_degree" else Heading(metric.title)
    letters = 12 if cell >= _FOR_A_VALUE * 1.45 else 14 if has_values else 99
    return "\n".join(line.math() for line in heading.wrapped(letters))


def _extent(heading: str, is_upright: bool) -> float:
    lines = heading.split("\n")
    if is_upright:
        return 1.1 * _LINE * len(lines)
    return min(max(layout.text_width(line, _SIZE) for line in lines), 0.85 if len(lines) > 1 else 2)


def _draw_block(ax: Axes, rows: Table, block: list[str], has_values: bool) -> None:
    shades = np.zeros((len(rows), len(block)))
    for k, name in enumerate(block):
        cells, best = [f"{npix:,}" for npix in rows["npix"]], list[int]()
        if name != "npix":
            (_, cells, best), ranked = column_of(rows, name), ranking(rows, name)
            places = {i: ranked.place(i) for i in ranked.order}
            for i, place in places.items():
                shades[i, k] = _DARKEST * (1 - (place - 1) / max(len(places) - 1, 1)) ** 2
            if not has_values:
                cells, best = [str(places.get(i, "–")) for i in range(len(rows))], ranked.first
        for i, text in enumerate(cells):
            weight = "bold" if i in best else "normal"
            ax.text(k, i, text, size=_SIZE, ha="center", va="center_baseline", weight=weight)
    ground = ax.get_facecolor()
    colors = LinearSegmentedColormap.from_list("place", [ground, main_color()])
    edges = np.arange(len(block) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    ax.pcolormesh(*edges, shades, cmap=colors, vmin=0, vmax=1, edgecolors=ground, linewidth=0.5)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(which="both", length=0, pad=2, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.grid(False)


def _note(sizes: str, rows: Table, results: Results, has_values: bool, width: float) -> str:
    parts = [f"Stronger colour is better, and the best are in bold. N = {sizes}."]
    parts += [] if has_values else ["Numbers are places, which ties share."]
    parts += integral_notes(rows, metrics_in(rows), results.experiment["threshold"])
    others = (one for one in split(results.table) if one.label not in rows["label"])
    parts += coverage_notes(rows, [one.row_near(rows["npix"][0]) for one in others])
    return layout.wrapped(" ".join(parts), width - 0.1, _SIZE)
