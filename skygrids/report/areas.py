"""Figures of pixel areas: histograms, and where on the sky they deviate."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Ellipse
from matplotlib.ticker import NullLocator

from skygrids.report import style
from skygrids.report.curves import line_style
from skygrids.report.looks import Look
from skygrids.sphere.mollweide import mollweide_raster
from skygrids.support.arrays import Floats

Pictures = list[tuple[dict[str, Any], dict[str, Any]]]

_CELLS = {"voronoi": "Voronoi cells", "native": "Native cells"}
_FOOT = 0.7  # of the logarithmic counts, so that a single pixel shows
_DEVIATION = r"Area / ($4\pi/N$) $-$ 1 (%)"


def draw_raster(ax: Axes, values: Floats, width: int, **colors: Any) -> AxesImage:
    """Values along `mollweide_raster(width)`, inside the map's outline."""
    on_map, _ = mollweide_raster(width)
    image = np.full(on_map.shape, np.nan)
    image[on_map] = values
    outline = Ellipse((0, 0), 4, 2, fill=False, edgecolor="k", linewidth=0.6)
    ax.add_patch(outline)
    drawn = ax.imshow(
        image, extent=(-2, 2, -1, 1), origin="upper", interpolation="nearest", **colors
    )
    drawn.set_clip_path(outline)
    ax.set(xlim=(-2.02, 2.02), ylim=(-1.02, 1.02))
    ax.set_axis_off()
    return drawn


def histograms(pictures: Pictures, looks: dict[str, Look]) -> Figure:
    """Small multiples: the distributions overlap too much to share axes."""
    figure = style.new_figure(style.PAGE, 0.7 + 0.95 * len(pictures))
    axes = figure.subplots(len(pictures), 2, sharex=True, sharey=True, squeeze=False)
    for pair, (row, areas) in zip(axes, pictures, strict=True):
        look = looks[row["label"]]
        for ax, cells in zip(pair, _CELLS, strict=True):
            ax.set_yscale("log")
            ax.yaxis.set_minor_locator(NullLocator())
            if cells in areas:
                bins, counts = np.array(areas[cells]["bins"]), areas[cells]["counts"]
                merged = max(1, np.ptp(bins) // 150)  # irregular points spread over many bins
                bins, place = np.unique(bins // merged, return_inverse=True)
                width = 100 * areas["bin"] * merged
                centres = bins * width + (width - 100 * areas["bin"]) / 2
                tops = np.bincount(place, counts)
                bars = [
                    [
                        (x - width / 2, _FOOT),
                        (x - width / 2, top),
                        (x + width / 2, top),
                        (x + width / 2, _FOOT),
                    ]
                    for x, top in zip(centres, tops, strict=True)
                ]
                ax.add_collection(
                    PolyCollection(bars, color=look.color, linewidth=0.3), autolim=False
                )
                ax.update_datalim(np.reshape(bars, (-1, 2)))  # matplotlib 3.9 errs on a log axis
                ax.autoscale_view()
        drawn = line_style(look, row["label"]) | {"linestyle": "none"}
        pair[0].plot([], [], **drawn | {"label": f"{drawn['label']}, $N$ = {row['npix']}"})
        style.legend(pair[0], loc="upper left", handletextpad=0)
        pair[0].set_ylabel("Pixels")
    axes[0, 0].set_ylim(bottom=_FOOT)
    for top, bottom, title in zip(axes[0], axes[-1], _CELLS.values(), strict=True):
        top.set_title(title)
        bottom.set_xlabel(_DEVIATION)
    return figure


def map_panels(count: int, maps_each: int) -> tuple[Figure, Any]:
    """Bare axes for that many grids, three across, with each grid's maps one above the other."""
    across = min(3, count)
    down = maps_each * -(-count // across)
    figure = style.new_figure(
        style.PAGE if across > 1 else style.COLUMN, 0.6 + down * (1.4 if across == 3 else 2)
    )
    axes = figure.subplots(down, across, squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    return figure, axes


def sky_maps(pictures: Pictures) -> Figure:
    figure, axes = map_panels(len(pictures), 2)
    across = axes.shape[1]
    typical = [np.quantile(np.abs(areas["voronoi"]["raster"]), 0.98) for _, areas in pictures]
    limit = max(1.0, np.ceil(100 * max(typical)))
    # One uneven grid would wash out the others on a linear scale.
    norm = Normalize(-limit, limit) if limit <= 10 else SymLogNorm(1, vmin=-limit, vmax=limit)
    for place, (row, areas) in enumerate(pictures):
        for offset, cells in enumerate(cells for cells in _CELLS if cells in areas):
            ax = axes[2 * (place // across) + offset, place % across]
            percent = 100 * np.array(areas[cells]["raster"])
            image = draw_raster(ax, percent, areas["width"], cmap="RdBu_r", norm=norm)
            name = f"{style.literal(row['label'], 30)}, $N$ = {row['npix']}\n" if not offset else ""
            ax.set_title(name + _CELLS[cells], pad=2)
    shared_colorbar(figure, axes, image, _DEVIATION, format="%g")
    return figure


def shared_colorbar(
    figure: Figure, axes: Any, image: AxesImage, label: str, **options: Any
) -> None:
    """Beneath all of `map_panels`."""
    shape: dict[str, Any] = {"shrink": 0.5, "aspect": 35, "pad": 0.02}
    figure.colorbar(
        image, ax=axes, location="bottom", extend="both", label=label, **shape, **options
    )
