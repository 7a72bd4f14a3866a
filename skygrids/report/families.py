"""Curves of many schemes, in a panel for each family, since colours alone tell only a few apart."""

from collections.abc import Callable, Sequence

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skygrids.grids.registry import GROUPS
from skygrids.grids.specs import group_of
from skygrids.report import style

Panel = Callable[[Table, Axes], object]

MOST_TOGETHER = 8


def by_family(table: Table) -> dict[str, Table]:
    """The rows of each family, if there are too many series for one panel; otherwise nothing."""
    groups = np.array([group_of(str(scheme)) for scheme in table["scheme"]])
    if len(set(table["label"])) <= MOST_TOGETHER or len(set(groups)) == 1:
        return {}
    return {name: table[groups == name] for name in GROUPS if name in groups}


def family_rows(families: dict[str, Table], panels: Sequence[Panel], alike: bool) -> Figure:
    """A row for each family, with its legend beside it. With `alike`, columns share their scales."""
    figure = style.new_figure(style.PAGE, 0.2 + 2.15 * len(families))
    axes = figure.subplots(len(families), len(panels), squeeze=False)
    for row, (name, rows) in zip(axes, families.items(), strict=True):
        for ax, draw in zip(row, panels, strict=True):
            draw(rows, ax)
        legends = [drawn for ax in row if (drawn := ax.get_legend())]
        fullest = max(legends, key=lambda drawn: len(drawn.get_texts()), default=None)
        for drawn in legends:
            drawn.remove()
        if fullest:
            labels, handles = fullest.get_texts(), list(filter(None, fullest.legend_handles))
            beside = row[-1].legend(
                handles,
                ["x"] * len(labels),
                title=name,
                title_fontproperties={"weight": "bold", "size": 8},
                alignment="left",
                loc="upper left",
                bbox_to_anchor=(1, 1),
            )
            for text, label in zip(beside.get_texts(), labels, strict=True):
                text.set(text=label.get_text(), usetex=False)
    for column in axes.T if alike else ():
        _share_scales([ax for ax in column if ax.lines])
    return figure


def _share_scales(axes: list[Axes]) -> None:
    for name in "xy":
        limits = np.array([getattr(ax, f"get_{name}lim")() for ax in axes])
        scales = {getattr(ax, f"get_{name}scale")() for ax in axes}
        for ax in axes if len(scales) == 1 else ():
            ax.set(**{f"{name}lim": (limits.min(), limits.max())})
