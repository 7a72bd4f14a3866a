"""Tegmark's claims as a table, above the gain in integration against the tolerance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from skygrids.report import claims, layout, style
from skygrids.report.tables import TextTable
from skygrids.runner.results import Results

_FAILING = "#D62728"  # legible on white and on black
_THRESHOLDS = (1e-6, 1.0)
_LINEAR_GAIN = 30  # per cent; past it one grid's bandlimit collapses, and the axis is logarithmic


def draw(results: Results) -> Figure:
    width = results.experiment.get("width") or layout.PAGE
    table = claims.claims_table(results.table)
    is_narrow = width < layout.NARROW
    rule = layout.wrapped(claims.RULE, width - 0.2, style.small())
    lines = (1 + is_narrow) * len(table.rows) + 2.4 + rule.count("\n")
    heights = lines * 1.65 * style.small() / 72, 2.7 + 0.3 * is_narrow
    figure = layout.new_figure(width, sum(heights))
    upper, lower = map(figure.add_subfigure, figure.add_gridspec(2, 1, height_ratios=heights))  # type: ignore[call-overload]
    _draw_table(upper.add_subplot(), table, rule, lines, is_narrow)
    _draw_gains(ax := lower.add_subplot(), results)
    named = style.named_lines([ax])
    style.legend(
        ax, named, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2 if is_narrow else 4
    )
    return figure


def _draw_table(ax: Axes, table: TextTable, rule: str, lines: float, is_narrow: bool) -> None:
    """If it is narrow, a claim has a line to itself, above its numbers."""
    rights = (0.16, 0.46, 0.79, 1) if is_narrow else (0.48, 0.67, 0.86, 1)
    size = style.SMALLEST if is_narrow else style.small()
    for row, (claim, *cells) in enumerate([list(map(str, table.head)), *table.rows]):
        y, ink = row * (1 + is_narrow), _FAILING if cells[-1] == "FAILS" else style.ink()
        look: Any = {
            "va": "center",
            "color": ink,
            "size": size,
            "weight": "normal" if row else "bold",
        }
        ax.text(0, y - is_narrow, claim if row or not is_narrow else "", **look)
        for x, cell in zip(rights, cells, strict=True):
            ax.text(
                x, y, cell, ha="right", **look | ({"weight": "bold"} if cell == "FAILS" else {})
            )
    ax.hlines([-0.6, 0.5, y + 0.6], 0, 1, color=style.ink(), linewidths=[0.9, 0.5, 0.9])
    ax.text(0, y + 0.9, rule, va="top", size=style.small(), in_layout=False)
    ax.set(xlim=(0, 1), ylim=(lines - 0.7, -0.7))
    ax.set_axis_off()


def _draw_gains(ax: Axes, results: Results) -> None:
    thresholds = np.geomspace(*_THRESHOLDS, 1200)
    looks = [{"color": style.GUIDE, "linestyle": (0, (3, 1))}, {"color": style.ink()}]
    for pair, look in zip(claims.claim_pairs(results.table), looks, strict=True):
        gains = 100 * claims.integration_gain(pair, thresholds)
        ax.plot(thresholds, gains, linewidth=1, label=str(claims.pair_name(pair)), **look)
    guide: Any = {"color": style.GUIDE, "linewidth": 0.6}
    ax.axhline(0, zorder=0, **guide)
    ax.axhline(10, linestyle="-.", label="the paper's 10%", **guide)
    ax.axvline(
        results.experiment["threshold"], linestyle=":", label="threshold in the table", **guide
    )
    ax.set_yscale("symlog", linthresh=_LINEAR_GAIN, linscale=2)
    ax.yaxis.set_major_locator(FixedLocator([-100, -20, -10, 0, 10, 20, 30, 100, 1000]))
    ax.yaxis.set_major_formatter(lambda gain, _: f"{gain:g}".replace("-", "−"))
    ax.set(xscale="log", xlim=_THRESHOLDS, ylabel=r"Gain in bandlimit / $\sqrt{N}$ (%)")
    ax.set_xlabel(r"Threshold on $(W_1 + \cdots + W_L)\,/\,W_0$: tolerance$^2$")
