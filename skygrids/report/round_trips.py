"""How well each scheme determines multipoles: a fit's condition number, and round trips' errors."""

import math
from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skygrids.metrics.stability import STABLE
from skygrids.report import style
from skygrids.report.figures import curve_panels
from skygrids.report.looks import line_styles
from skygrids.runner.results import Results

_MOST_CONDITION = 20
_ERRORS = (1e-13, 3)  # from rounding to a refinement that diverges
_PANELS = {
    "condition": "Condition\nnumber of a fit",
    "plain": "Round trip's error,\nno refinement",
    "refined": "Round trip's error,\nthree steps",
}


def draw(results: Results) -> Figure | None:
    found = {row["label"]: (row["npix"], one) for row, one in results.pictures["roundtrips"]}
    panels = [partial(_draw_panel, found, name) for name in _PANELS]
    return curve_panels(results, *panels) if found else None


def _draw_panel(
    found: dict[str, tuple[int, dict[str, Any]]], name: str, table: Table, ax: Axes
) -> None:
    lowest = 1.0
    for place, (series, drawn) in enumerate(line_styles(table)):
        if series.label in found:
            npix, picture = found[series.label]
            values = np.maximum(np.array(picture[name], float), _ERRORS[0] / 10)
            drawn.update(label=f"{drawn['label']}, $N$ = {npix}", markevery=(place % 4, 4))
            ax.plot(np.array(picture["lmax"]) / math.sqrt(npix), values, **drawn)
            lowest = min(lowest, np.nanmin(values, initial=1))
    ax.set(yscale="log", xlabel=r"$\ell_{\max}$ / $\sqrt{N}$", ylabel=_PANELS[name], xlim=(0.2, 1))
    if name == "condition":
        ax.axhline(STABLE, color=style.GUIDE, linewidth=0.6, linestyle="--", zorder=0)
        ax.set_ylim(0.93, _MOST_CONDITION)
        ax.set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
        ax.tick_params(which="minor", labelleft=False)
    else:
        ax.set_ylim(max(lowest / 2, _ERRORS[0]), _ERRORS[1])
