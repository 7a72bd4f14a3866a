"""Keeping an axis for the curves that it can tell apart."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from skygrids.report import style

_RATIO = 1.6  # an outlier is that many times the next worst,
_GAP = 2.0  # and that many spans beyond it
_ROUNDING = 1e-10  # of the largest error


def leave_out_outliers(
    ax: Axes, lines: list[Line2D], levels: list[float] | None = None, ratio: float = _RATIO
) -> None:
    """End a linear axis below the few curves that would flatten the rest, and say which they are.

    Their points past the end become arrows on it. `levels` must stay in sight too.
    """
    lines = [line for line in lines if np.isfinite(line.get_ydata()).any()]
    tops = sorted(float(np.nanmax(line.get_ydata())) for line in lines)
    low = min([*(levels or []), *(float(np.nanmin(line.get_ydata())) for line in lines)], default=0)
    for kept in range(max(1, len(tops) // 2), len(tops)):
        high, beyond = max([tops[kept - 1], *(levels or [])]), tops[kept]
        if high > low and beyond > ratio * high and beyond - high > _GAP * (high - low):
            break
    else:
        return
    limit = high + 0.2 * (high - low)
    ax.set_ylim(max(low - 0.1 * (high - low), 0), limit)
    named = []
    for line in lines:
        x, y = np.asarray(line.get_xydata()).T
        if (is_off := y > limit).any():
            named.append(f"{str(line.get_label()).partition(', $N$')[0]} (to {np.nanmax(y):.3g})")
            arrow: Any = {
                "color": line.get_color(),
                "markersize": 4,
                "linestyle": "none",
                "marker": "^",
            }
            ax.plot(x[is_off], np.full(is_off.sum(), limit), clip_on=False, scaley=False, **arrow)
    note_above(ax, f"Off the scale: {', '.join(named)}")


def leave_out_plunges(ax: Axes) -> None:
    """End a logarithmic axis above the exact rules, whose errors fall to rounding, and name them."""
    lines = [line for line in style.named_lines([ax]) if np.isfinite(line.get_ydata()).any()]
    lows = np.array([np.nanmin(line.get_ydata()) for line in lines])
    top = max((np.nanmax(line.get_ydata()) for line in lines), default=0)
    if len(usual := lows[lows > _ROUNDING * top]) and lows.min() < (
        floor := np.median(usual) / 1000
    ):
        ax.set_ylim(floor, 2 * top)
        below = (
            str(line.get_label()) for line, low in zip(lines, lows, strict=True) if low < floor
        )
        note_above(ax, f"Off the scale: {', '.join(one.partition(', $N$')[0] for one in below)}")


def note_above(ax: Axes, text: str) -> None:
    """As the right-hand title, for which the layout makes room."""
    inches = ax.get_position().width * ax.figure.get_figure().get_figwidth()  # type: ignore[union-attr]
    size = style.small()
    lines = textwrap.wrap(
        text, max(16, int(inches * 72 / (0.5 * size))), max_lines=3, placeholder=" …"
    )
    ax.set_title(
        "\n".join(filter(None, [ax.get_title("right"), *lines])),
        loc="right",
        size=size,
        pad=5,
        usetex=False,
    )
