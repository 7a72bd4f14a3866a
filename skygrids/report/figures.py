"""The figures that an experiment can name, laid out at journal widths."""

from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skygrids.report import areas, claims, curves, families, fonts, geometry, style
from skygrids.report.catalogue import Drawing, drawings
from skygrids.report.looks import Look, looks_of
from skygrids.report.sky import draw_sky_errors
from skygrids.runner.results import Results
from skygrids.support.forks import map_forks


def _looks(results: Results) -> dict[str, Look]:
    return looks_of((row["label"], row["scheme"]) for row in results.description["rows"])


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


def globes(results: Results) -> Figure | None:
    shown, looks = results.pictures["globe"], _looks(results)
    if not shown:
        return None
    across = min(3, len(shown))
    down = -(-len(shown) // across)
    figure = style.new_figure(
        style.PAGE if across > 1 else style.COLUMN, down * (2.55 if across == 3 else 3.6)
    )
    for place, (row, picture) in enumerate(shown, 1):
        ax = figure.add_subplot(down, across, place)
        geometry.draw_globe(ax, picture, looks[row["label"]].color)
        ax.set_title(f"{style.literal(row['label'], 30)}, $N$ = {row['npix']}", pad=3)
    return figure


def equalization(results: Results) -> Figure:
    figure, axes = _panels(2, 3.3)
    geometry.draw_equalization(*axes)
    return figure


def _curves(results: Results, *panels: families.Panel, alike: bool = True) -> Figure:
    if groups := families.by_family(results.table):
        return families.family_rows(groups, panels, alike)
    figure, _ = _panels(len(panels), 2.9)
    for ax, draw in zip(figure.axes, panels, strict=True):
        draw(results.table, ax)
    _share_legend(figure, max(figure.axes, key=lambda ax: len(_legend_texts(ax))))
    return figure


def _legend_texts(ax: Axes) -> list[Any]:
    return drawn.get_texts() if (drawn := ax.get_legend()) else []


def windows(results: Results) -> Figure:
    def draw(log: bool, table: Table, ax: Axes) -> None:
        curves.plot_window(table, results.experiment["detail_npix"], ax, log)

    return _curves(results, partial(draw, False), partial(draw, True), alike=False)


def pixel_windows(results: Results) -> Figure | None:
    found = {
        row["label"]: (row["npix"], np.array(picture["pixel_window"]))
        for row, picture in results.pictures["damping"]
        if picture
    }
    panels = [partial(curves.draw_pixel_windows, found, over_disc) for over_disc in (False, True)]
    return _curves(results, *panels) if found else None


def _draw_metric(metric: str, table: Table, ax: Axes) -> None:
    curves.plot_metric(table, metric, ax)
    if not ax.lines:
        ax.set(xticks=[], yticks=[])


def _metric_panels(results: Results, *metrics: str) -> Figure:
    return _curves(results, *(partial(_draw_metric, metric) for metric in metrics))


def distance(results: Results) -> Figure:
    return _metric_panels(results, "covering_radius")


def area_spread(results: Results) -> Figure:
    return _metric_panels(results, "area_std", "native_area_std")


def scale(results: Results) -> Figure:
    return _metric_panels(results, "covering_radius", "area_std")


def frontier(results: Results) -> Figure:
    return _metric_panels(results, "covering_radius", "exact_degree")


def area_histograms(results: Results) -> Figure | None:
    pictures = results.pictures["areas"]
    return areas.histograms(pictures, _looks(results)) if pictures else None


def area_maps(results: Results) -> Figure | None:
    return areas.sky_maps(results.pictures["areas"]) if results.pictures["areas"] else None


def integration(results: Results) -> Figure:
    npix = results.experiment["detail_npix"]

    def reach(table: Table, ax: Axes) -> None:
        curves.plot_metric(table, "bandlimit", ax)
        ax.set_title(f"Threshold {results.experiment['threshold']:g}")

    def beams(table: Table, ax: Axes) -> None:
        curves.plot_beam_error(table, npix, ax)
        sizes = sorted(series.row_near(npix)["npix"] for series, _ in curves.styled_series(table))
        ax.set_title(f"$N$ = {sizes[0]}" + (f" to {sizes[-1]}" if sizes[-1] > sizes[0] else ""))

    return _curves(results, reach, beams)


def sky(results: Results) -> Figure:
    figure, (left, right) = _panels(2, 3.0)
    draw_sky_errors(results.table, left, right, results.experiment["sky"]["lmax"])
    _share_legend(figure, right)
    return figure


def claims_figure(results: Results) -> Figure:
    figure = style.new_figure(style.PAGE, 4.2)
    top, bottom = figure.subplots(2, 1, height_ratios=(1, 1.45))
    table = claims.claims_table(results.table)
    for line, cells in enumerate([list(map(str, table.head)), *table.rows]):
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
        bottom.plot(thresholds, gains, color=ink, linewidth=1, label=str(claims.pair_name(pair)))
    bottom.axhline(10, color=style.GUIDE, linewidth=0.6, linestyle="--", label="the paper's 10%")
    used = results.experiment["threshold"]
    bottom.axvline(
        used, color=style.GUIDE, linewidth=0.6, linestyle=":", label="threshold in the table"
    )
    bottom.set(xscale="log", xlim=(1e-4, 1), ylabel=r"Gain in bandlimit / $\sqrt{N}$ (%)")
    bottom.set_xlabel(r"Threshold on $(W_1 + \cdots + W_L)\,/\,W_0$")
    style.legend(bottom, loc="lower right")
    return figure


def _render(results: Results, drawing: Drawing) -> dict[str, bytes]:
    with style.paper_style():
        figure = drawing.draw(results)
        return {kind: style.render(figure, kind) for kind in ("png", "pdf")} if figure else {}


def draw_figures(results: Results) -> list[tuple[str, str, dict[str, bytes]]]:
    """Each figure's file stem, caption, and bytes by file type."""
    wanted = drawings(results.experiment["figures"])
    if wanted:
        fonts.warn_of_missing("".join(results.table["label"]))  # here, since forks are silent
    drawn = map_forks(partial(_render, results), wanted, "figures")
    return [
        (one.stem, one.caption, files) for one, files in zip(wanted, drawn, strict=True) if files
    ]
