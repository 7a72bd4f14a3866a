"""Curves of many schemes, in a panel for each family, since colours alone tell only a few apart."""

from collections.abc import Callable, Sequence

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skygrids.grids.registry import GROUPS
from skygrids.grids.specs import group_of
from skygrids.report import curves, layout, style
from skygrids.report.catalogue import MOST_TOGETHER

Panel = Callable[[Table, Axes], object]


def by_family(table: Table) -> dict[str, Table]:
    """The rows of each family, if there are too many series for one panel; otherwise nothing."""
    groups = np.array([group_of(str(scheme)) for scheme in table["scheme"]])
    if len(set(table["label"])) <= MOST_TOGETHER or len(set(groups)) == 1:
        return {}
    return {name: table[groups == name] for name in GROUPS if name in groups}


def family_rows(
    families: dict[str, Table], panels: Sequence[Panel], alike: bool, width: float | None
) -> Figure:
    """A row for each family, under its legend. With `alike`, columns share their scales."""
    width = width or layout.PAGE
    figure = layout.new_figure(width, min(0.6 + 2.1 * len(families), layout.TALLEST))
    cells = figure.add_gridspec(2 * len(families), len(panels))
    axes = np.array(
        [
            [figure.add_subplot(cells[2 * i + 1, k]) for k in range(len(panels))]
            for i in range(len(families))
        ]
    )
    heights, legends = [], []
    for i, (row, (name, rows)) in enumerate(zip(axes, families.items(), strict=True)):
        for ax, draw in zip(row, panels, strict=True):
            draw(rows, ax)
            ax.set_title(ax.get_title(), size=style.SMALLEST, pad=2)
        above, lines = figure.add_subplot(cells[2 * i, :]), style.named_lines(row)
        above.set_axis_off()
        across, height = layout.legend_shape(lines, width - 0.5) if lines else (1, 0.0)
        heights.append(height + 1.4 * style.small() / 72)
        bold = {"weight": "bold", "size": style.small()}
        legends.append(
            (above, lines, {"ncols": across, "title": name, "title_fontproperties": bold})
        )
    for above, lines, options in legends:
        drawn = style.legend(
            above, lines, loc="lower center", borderpad=0, borderaxespad=0, **options
        )
        drawn.set_in_layout(False)
    # What is left, less the room for ticks and labels.
    each = (figure.get_figheight() - sum(heights) - 0.5) / len(families) - 0.35
    cells.set_height_ratios([part for height in heights for part in (height, max(each, 0.4))])
    for column in axes.T:
        _label_once(list(column), width / len(panels))
        if alike:
            _share_scales([ax for ax in column if ax.lines])
        for ax in column:
            if any(text.get_gid() for text in ax.texts):
                curves.name_levels(ax)
    return figure


def _label_once(column: list[Axes], inches: float) -> None:
    """The panels are too low for their label, which goes beneath the last with that of x."""
    labels = column[-1].get_ylabel(), column[-1].get_xlabel()
    for ax in column:
        ax.set(xlabel="", ylabel="")
    size = style.font_size("axes.labelsize") if inches > 2.5 else style.SMALLEST
    column[-1].set_xlabel(f"{labels[0]}\nagainst {labels[1][0].lower()}{labels[1][1:]}", size=size)


def _share_scales(axes: list[Axes]) -> None:
    if len({ax.get_xscale() for ax in axes}) > 1:  # a family of few sizes has a linear one
        for ax in axes:
            ax.set_xscale("log")
            ax.autoscale(axis="x")
    for name in "xy":
        limits = np.array([getattr(ax, f"get_{name}lim")() for ax in axes])
        scales = {getattr(ax, f"get_{name}scale")() for ax in axes}
        is_cut = name == "y" and any(ax.get_title("right") for ax in axes)
        for ax in axes if len(scales) == 1 and not is_cut else ():
            ax.set(**{f"{name}lim": (limits.min(), limits.max())})
