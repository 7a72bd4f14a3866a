"""Every scheme on every metric, in one figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullFormatter

from skygrids.grids.specs import group_of
from skygrids.metrics.catalogue import METRICS
from skygrids.report import style
from skygrids.report.curves import styled_series
from skygrids.report.families import by_family
from skygrids.report.series import metrics_in, rounding, scaled
from skygrids.runner.results import Results

_ACROSS = 4
_WIDEST_TITLE = 32  # characters
_LEAST_ENERGY = -1.107


def _energy_scale(ax: Axes) -> None:
    """Logarithmic in the excess over what no large set falls below."""
    ax.set_xscale(
        "function",
        functions=(
            lambda x: np.log(np.maximum(x - _LEAST_ENERGY, 1e-9)),
            lambda x: np.exp(x) + _LEAST_ENERGY,
        ),
    )
    ax.xaxis.set_major_locator(FixedLocator([-1.1, -1, 1, 30]))
    ax.xaxis.set_major_formatter(lambda x, _: f"{x:g}".replace("-", "−"))


def leaderboard(results: Results) -> Figure:
    """A panel a metric and a line a scheme, ranked by the first metric at each one's largest N.

    Many schemes are ranked within their families, which alternate in shade.
    """
    table = results.table
    metrics = metrics_in(table)
    ranked = sorted(
        styled_series(table),
        key=lambda pair: np.nan_to_num(
            -METRICS[metrics[0]].better * scaled(pair[0].rows, metrics[0])[-1], nan=np.inf
        ),
    )
    groups = list(by_family(table))
    if groups:
        ranked.sort(key=lambda pair: groups.index(group_of(pair[0].scheme)))
    across = min(_ACROSS, len(metrics) + 1)
    down = -(-(len(metrics) + 1) // across)
    figure = style.new_figure(style.PAGE, down * (0.62 + 0.125 * len(ranked)))
    axes = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for ax, metric in zip(axes, metrics, strict=False):
        spread = (
            metric.endswith(("_std", "laplacian_error"))
            or np.nanmax(np.r_[0, scaled(table, metric)]) > 100
        )
        spread &= not METRICS[metric].is_pair_sum
        for name in groups[1::2]:
            places = [i for i, (series, _) in enumerate(ranked) if group_of(series.scheme) == name]
            ax.axhspan(places[0] - 0.5, places[-1] + 0.5, color="0.95", linewidth=0, zorder=-1)
        for place, (series, look) in enumerate(ranked):
            ax.axhline(place, color="0.9", linewidth=0.5, zorder=0)
            values = scaled(series.rows, metric)
            if spread and np.all(values <= rounding(table, metric)):
                ax.text(
                    0.03,
                    place,
                    "0",
                    size=7,
                    va="center",
                    color=look.color,
                    transform=ax.get_yaxis_transform(),
                )
                continue
            marks = {**look._asdict(), "linestyle": "none", "markeredgewidth": 0.6}
            if len(values) > 1:
                ax.plot(values[0], place, markersize=5, markerfacecolor="none", **marks)
            ax.plot(values[-1], place, markersize=3.2, **marks)
        if spread and np.nanmax(np.r_[0, scaled(table, metric)]) > rounding(table, metric):
            ax.set_xscale("log")
            ax.xaxis.set(major_locator=LogLocator(numticks=4), minor_formatter=NullFormatter())
        elif METRICS[metric].is_pair_sum and np.nanmax(np.r_[-2, scaled(table, metric)]) > -1:
            _energy_scale(ax)
        else:
            ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.margins(x=0.1)
        ax.tick_params(axis="y", length=0, labelsize=7)
        ax.tick_params(axis="x", labelsize=7)
        lines = METRICS[metric].heading(with_unit=True).wrapped(_WIDEST_TITLE)
        title = "\n".join(line.math() for line in lines)
        better = "higher" if METRICS[metric].better > 0 else "lower"
        ax.set_title(f"{title}\n{better} is better", size=7.5, pad=3)
    axes[0].set_yticks(
        range(len(ranked)), [style.literal(series.label, 30) for series, _ in ranked]
    )
    axes[0].set_ylim(len(ranked) - 0.4, -0.6)

    for ax in axes[len(metrics) :]:
        ax.set_axis_off()
    for end, face, size in ((0, "none", 5), (-1, "k", 3.2)):
        sizes = [int(series.rows["npix"][end]) for series, _ in ranked]
        label = f"$N$ = {min(sizes):,}\nto {max(sizes):,}"
        axes[-1].plot(
            [], [], "ko", markerfacecolor=face, markersize=size, markeredgewidth=0.6, label=label
        )
    style.legend(axes[-1], loc="center")
    return figure
