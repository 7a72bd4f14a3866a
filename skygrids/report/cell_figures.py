"""Where each scheme is bad: a quantity on the sphere, beside its distribution."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from skygrids.metrics.quantities import DEFAULT_QUANTITY, QUANTITIES
from skygrids.report import layout, style
from skygrids.report.areas import draw_raster
from skygrids.report.looks import line_styles
from skygrids.report.scales import Scale, factor_of, heading_of, scale_of
from skygrids.runner.cell_pictures import SHARES
from skygrids.runner.packed import unpack
from skygrids.runner.results import Results
from skygrids.sphere.mollweide import mollweide_place
from skygrids.support.arrays import Floats

_MOST_BESIDE = 6  # maps; with more, the distributions go beneath
_CURVES = 2.5  # inches high
_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 7,
    "markerfacecolor": "none",
    "clip_on": False,
}


def draw(results: Results) -> Figure:
    name = results.experiment.get("quantity") or DEFAULT_QUANTITY
    pictures = [
        (row, one) for row, one in results.pictures["cellmaps"] if name in one["quantities"]
    ]
    width, shown_labels = (
        results.experiment.get("width") or layout.PAGE,
        {row["label"] for row, _ in pictures},
    )
    absent = [label for label in dict.fromkeys(results.table["label"]) if label not in shown_labels]
    note = f"Not shown, being too large or lacking this quantity: {', '.join(absent)}." * bool(
        absent
    )
    if not pictures:
        return layout.with_footnote(layout.new_figure(width, 0.1), note)
    quantiles = {
        row["label"]: unpack(one["quantities"][name]["quantiles"]) * factor_of(name, row["npix"])
        for row, one in pictures
    }
    scale = scale_of(name, [*quantiles.values()])
    norm = (LogNorm if scale.is_log else Normalize)(scale.low, scale.high)
    shown, curves, bar = _lay_out(len(pictures), width)
    for place, (row, picture) in enumerate(pictures):
        (ax,), found = shown.axes[place], picture["quantities"][name]
        rasters, factor = picture["rasters"], factor_of(name, row["npix"])
        raster = rasters.get("native" if QUANTITIES[name].of_own else "", rasters["voronoi"])
        values = (unpack(found["values"]) * factor)[unpack(raster)]
        values = np.clip(values, scale.low, scale.high)
        draw_raster(ax, values, picture["width"], cmap=scale.colors, norm=norm)
        ax.set_ylim(top=1.02 + 0.2 / shown.each)  # room for a ring on the pole
        if found["worst"]:
            where = mollweide_place(*found["worst"][1:])
            ax.plot(*where, color="white", markeredgewidth=2.2, **_MARK)
            ax.plot(*where, color="#D0021B", markeredgewidth=1.1, **_MARK)
        worst = f"worst {found['worst'][0] * factor:#.4g}" if found["worst"] else "all alike"
        is_stand_in = QUANTITIES[name].of_own and row["cells"] == "voronoi"
        shown.title(place, row["label"], row["npix"], "Voronoi, " * bool(is_stand_in) + worst)
    _draw_distributions(curves, results, quantiles, scale)
    colors = ScalarMappable(norm, scale.colors)
    shown.figure.colorbar(colors, bar, orientation="horizontal", label=heading_of(name).math())
    for axis in (curves.xaxis, bar.xaxis):
        is_short = scale.is_log and scale.high < 300 * scale.low
        if is_short or not scale.is_log:
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5)) if is_short else MaxNLocator(6, steps=[1, 2, 5, 10])
            )
        axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    curves.tick_params(labelbottom=False)
    if len(pictures) > 1:
        layout.legend_above(shown.figure)
    return layout.with_footnote(shown.figure, note)


def _lay_out(count: int, width: float) -> tuple[layout.Gallery, Axes, Axes]:
    """The maps, the axes of the distributions, and those of the colour bar beneath them."""
    is_beside = width >= layout.NARROW and count <= _MOST_BESIDE
    room = width * (0.42 if count <= 3 else 0.6) if is_beside else width
    legend = 0.17 * math.ceil(count * 1.5 / width)

    def height(across: int) -> float:
        each = room / across
        return math.ceil(count / across) * (0.48 * each + (0.45 if each > 2 else 0.53))

    fewest = 1 + (count > 3) if is_beside or width < layout.NARROW else 3
    tallest = layout.TALLEST - _CURVES - legend
    across = next((n for n in range(fewest, count) if height(n) <= tallest), count)
    tall = max(height(across), _CURVES) if is_beside else height(across) + _CURVES
    figure = layout.new_figure(width, tall)
    parts: Any = (
        figure.add_gridspec(1, 2, width_ratios=[room, width - room])
        if is_beside
        else figure.add_gridspec(2, 1, height_ratios=[height(across), _CURVES])
    )
    maps, beside = map(figure.add_subfigure, parts)
    axes = list(maps.subplots(math.ceil(count / across), across, squeeze=False).flat)
    for ax in axes:
        ax.set_axis_off()
    curves, bar = beside.subplots(2, height_ratios=[(tall if is_beside else _CURVES) - 0.7, 0.1])
    return layout.Gallery(figure, [[ax] for ax in axes[:count]], room / across), curves, bar


def _draw_distributions(
    ax: Axes, results: Results, quantiles: dict[str, Floats], scale: Scale
) -> None:
    for place, (series, drawn) in enumerate(line_styles(results.table)):
        if series.label in quantiles:
            marked = [0, *range(60 + 77 * place % 200, len(SHARES) - 40, 200), len(SHARES) - 1]
            drawn["markersize"] = min(drawn["markersize"], 5.2)
            values = quantiles[series.label]  # which may begin below a logarithmic scale
            ax.plot(
                values,
                100 * SHARES,
                markevery=marked,
                clip_on=values[0] < scale.low * (1 - 1e-9),
                **drawn,
            )
    ax.set(xscale="log" if scale.is_log else "linear", xlim=scale[:2], ylim=(-3, 103))
    ax.set_ylabel("Cells with this value or less (%)", size=style.font_size("axes.labelsize"))
