"""The figures that an experiment can name, laid out at journal widths."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skygrids.report import areas, claims, curves, fonts, geometry, style
from skygrids.report.leaderboard import leaderboard
from skygrids.report.sky import draw_sky_errors
from skygrids.runner.results import Results
from skygrids.sphere.forks import map_forks

Drawing = Callable[[Results], Figure | None]


def _looks(results: Results) -> dict[str, style.Look]:
    return style.looks((row["label"], row["scheme"]) for row in results.description["rows"])


def _panels(count: int, height: float = 2.7) -> tuple[Figure, Any]:
    figure = style.new_figure(style.PAGE if count > 1 else style.COLUMN, height)
    return figure, figure.subplots(1, count)


def _share_legend(figure: Figure, ax: Axes) -> None:
    """Move one panel's legend above them all, where it can cover no data."""
    drawn = ax.get_legend()
    for panel in figure.axes:
        if (own := panel.get_legend()) is not None:
            own.remove()
    if drawn is None:
        return
    labels = [text.get_text() for text in drawn.get_texts()]
    across = max(1, int(figure.get_figwidth() / (0.45 + 0.052 * max(map(len, labels)))))
    handles: Any = drawn.legend_handles
    shared = figure.legend(
        handles, ["x"] * len(labels), loc="outside upper center", ncols=across, columnspacing=1.2
    )
    for text, label in zip(shared.get_texts(), labels, strict=True):
        text.set_text(label)
    figure.set_figheight(figure.get_figheight() + 0.16 * (-(-len(labels) // across) - 1))


def _globes(results: Results) -> Figure | None:
    globes, looks = results.pictures["globe"], _looks(results)
    if not globes:
        return None
    across = min(3, len(globes))
    down = -(-len(globes) // across)
    figure = style.new_figure(
        style.PAGE if across > 1 else style.COLUMN, down * (2.55 if across == 3 else 3.6)
    )
    for place, (row, picture) in enumerate(globes, 1):
        ax = figure.add_subplot(down, across, place)
        geometry.draw_globe(ax, picture, looks[row["label"]].color)
        ax.set_title(f"{style.literal(row['label'], 30)}, $N$ = {row['npix']}", pad=3)
    return figure


def _equalization(results: Results) -> Figure:
    figure, axes = _panels(2, 3.3)
    geometry.draw_equalization(*axes)
    return figure


def _windows(results: Results) -> Figure:
    figure, axes = _panels(2, 2.9)
    for ax, log in zip(axes, (False, True), strict=True):
        curves.plot_window(results.table, results.experiment["detail_npix"], ax, log)
    _share_legend(figure, axes[0])
    return figure


def _metric_panels(*metrics: str) -> Drawing:
    def draw(results: Results) -> Figure:
        figure, _ = _panels(len(metrics), 2.9)
        for ax, metric in zip(figure.axes, metrics, strict=True):
            curves.plot_metric(results.table, metric, ax)
            if not ax.lines:
                ax.set(xticks=[], yticks=[])
        _share_legend(figure, max(figure.axes, key=lambda ax: len(ax.lines)))
        return figure

    return draw


def _area_histograms(results: Results) -> Figure | None:
    pictures = results.pictures["areas"]
    return areas.histograms(pictures, _looks(results)) if pictures else None


def _area_maps(results: Results) -> Figure | None:
    return areas.sky_maps(results.pictures["areas"]) if results.pictures["areas"] else None


def _integration(results: Results) -> Figure:
    figure, (left, right) = _panels(2, 2.9)
    curves.plot_metric(results.table, "bandlimit", left)
    curves.plot_beam_error(results.table, results.experiment["detail_npix"], right)
    sizes = sorted(
        series.row_near(results.experiment["detail_npix"])["npix"]
        for series, _ in curves.styled_series(results.table)
    )
    left.set_title(f"Threshold {results.experiment['threshold']:g}")
    right.set_title(f"$N$ = {sizes[0]}" + (f" to {sizes[-1]}" if sizes[-1] > sizes[0] else ""))
    _share_legend(figure, left)
    return figure


def _sky(results: Results) -> Figure:
    figure, (left, right) = _panels(2, 3.0)
    draw_sky_errors(results.table, left, right, results.experiment["sky"]["lmax"])
    _share_legend(figure, right)
    return figure


def _claims(results: Results) -> Figure:
    figure = style.new_figure(style.PAGE, 4.2)
    top, bottom = figure.subplots(2, 1, height_ratios=(1, 1.45))
    table = claims.claims_table(results.table)
    for line, cells in enumerate([table.head, *table.rows]):
        ink = "#B00020" if cells[-1] == "FAILS" else "k"
        for x, cell in zip((0, 0.48, 0.67, 0.86, 1), cells, strict=True):
            weight = "bold" if cell == "FAILS" or not line else "normal"
            top.text(
                x, line, cell, ha="right" if x else "left", va="center", color=ink, weight=weight
            )
    rules = [-0.6, 0.5, len(table.rows) + 0.6]
    top.hlines(rules, 0, 1, color="k", linewidths=[0.9, 0.5, 0.9])
    top.text(0, rules[-1] + 0.6, claims.RULE, va="center", size=8)
    top.set(xlim=(0, 1), ylim=(rules[-1] + 1.3, -0.7))
    top.set_axis_off()

    thresholds = np.geomspace(1e-4, 1, 800)
    for pair, ink in zip(claims.claim_pairs(results.table), ("0.55", "k"), strict=True):
        gains = 100 * claims.integration_gain(pair, thresholds)
        bottom.plot(thresholds, gains, color=ink, linewidth=1, label=claims.pair_name(pair))
    bottom.axhline(10, color=style.GUIDE, linewidth=0.6, linestyle="--", label="the paper's 10%")
    used = results.experiment["threshold"]
    bottom.axvline(
        used, color=style.GUIDE, linewidth=0.6, linestyle=":", label="threshold in the table"
    )
    bottom.set(xscale="log", xlim=(1e-4, 1), ylabel=r"Gain in bandlimit / $\sqrt{N}$ (%)")
    bottom.set_xlabel(r"Threshold on $(W_1 + \cdots + W_L)\,/\,W_0$")
    style.legend(bottom, loc="lower right")
    return figure


FIGURES: dict[str, dict[str, tuple[Drawing, str]]] = {
    "globes": {
        "globes": (_globes, "Each scheme's native cells and centres, with its base solid's edges.")
    },
    "equalization": {
        "equalization": (
            _equalization,
            "An icosahedron's face before and after Tegmark's equalization, with one sixth shaded.",
        )
    },
    "windows": {
        "windows": (
            _windows,
            "Window functions, linear and logarithmic. Odd multipoles are left out where they are zero.",
        )
    },
    "distance": {
        "distance": (
            _metric_panels("covering_radius"),
            "The worst-case distance to the closest centre, in radians, times √N. Lower is better.",
        )
    },
    "areas": {
        "area-histograms": (_area_histograms, "How pixel areas deviate from their mean."),
        "area-maps": (_area_maps, "Where they deviate, in Mollweide's projection."),
        "area-spread": (
            _metric_panels("area_std", "native_area_std"),
            "The standard deviation of areas over their mean. Exactly equal areas are not drawn.",
        ),
    },
    "integration": {
        "integration": (
            _integration,
            "The multipole up to which a sum over pixels integrates well, and the error on a sky "
            "with C_l ∝ 1/(l(l + 1)) seen through a Gaussian beam.",
        )
    },
    "claims": {
        "claims": (
            _claims,
            "Tegmark's claims, and how the integration gain depends on the threshold.",
        )
    },
    "leaderboard": {
        "leaderboard": (
            lambda results: leaderboard(results.table),
            "Every scheme on every metric, at its smallest and its largest size in the run.",
        )
    },
    "sky": {
        "sky": (
            _sky,
            "Errors of plain weighted sums on the experiment's sky, over random rotations.",
        )
    },
    "scale": {
        "scale": (
            _metric_panels("covering_radius", "area_std"),
            "Worst-case distance and the spread of Voronoi areas across N.",
        )
    },
}
"""For each name in an experiment file: its files' stems, drawings and captions."""


def _render(results: Results, draw: Drawing) -> dict[str, bytes]:
    with style.paper_style():
        figure = draw(results)
        return {kind: style.render(figure, kind) for kind in ("png", "pdf")} if figure else {}


def draw_figures(results: Results) -> list[tuple[str, str, dict[str, bytes]]]:
    """Each figure's file stem, caption, and bytes by file type."""
    wanted = [item for name in results.experiment["figures"] for item in FIGURES[name].items()]
    if wanted:
        fonts.warn_of_missing("".join(results.table["label"]))  # here, since forks are silent
    drawn = map_forks(partial(_render, results), [draw for _, (draw, _) in wanted], "figures")
    return [
        (stem, caption, files)
        for (stem, (_, caption)), files in zip(wanted, drawn, strict=True)
        if files
    ]
