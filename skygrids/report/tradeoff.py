"""Shape against the spread of areas, with a labelled point for each scheme."""

import itertools
import math
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from skygrids.metrics.catalogue import METRICS
from skygrids.report import layout, style
from skygrids.report.contests import contests
from skygrids.report.looks import line_styles
from skygrids.report.series import fact, rounding
from skygrids.report.verdict import comparable
from skygrids.runner.results import Results

PANELS = (("native_area_std", "native_compactness_mean"), ("area_std", "compactness_mean"))

_MARKER = 4.5  # points from a marker's middle that a label keeps clear
_DISTANCES = (6, 14, 24, 36, 50, 68, 90)  # points from a marker to its label
_HEADINGS = np.radians([0, 180, 90, 270, 35, 145, 215, 325, 65, 115, 245, 295])


def draw(results: Results) -> Figure:
    """At the size that the headlines judge at, with a panel for each kind of cell."""
    contest = contests(results.table)[0]
    has_native = any(fact(row, "cells") == "own" for row in contest.rows)
    panels = PANELS if has_native else PANELS[1:]
    figure, axes = layout.panels(len(panels), results.experiment.get("width"))
    figure.set_figheight(figure.get_figheight() * (1.35 if len(contest.rows) > 8 else 1.1))
    points = [_draw_points(ax, contest.rows, *pair) for ax, pair in zip(axes, panels, strict=True)]
    figure.suptitle(f"$N$ = {contest.sizes}; up and to the left is better")
    apart = set(results.table["label"]) - set(contest.rows["label"])
    notes = [f"With no grid of like size: {', '.join(sorted(apart))}."] * bool(apart)
    if others := [label for label in points[-1] if label not in points[0]]:
        notes.append(f"With no native cells of their own: {', '.join(others)}.")
    FigureCanvasAgg(layout.with_footnote(figure, " ".join(notes)))
    figure.draw_without_rendering()  # labels are placed by where the points end up
    for ax, found in zip(axes, points, strict=True):
        _label(ax, found)
    return figure


def _draw_points(ax: Axes, rows: Table, spread: str, shape: str) -> dict[str, tuple[float, float]]:
    """By label, in per cent and compactness. Exactly equal areas lie on the axis's linear foot."""
    spreads, shapes = comparable(rows, spread), comparable(rows, shape)
    spreads = 100 * np.where(spreads <= rounding(rows, spread), 0, spreads)
    points = {}
    for x, y, (series, drawn) in zip(spreads, shapes, line_styles(rows), strict=True):
        if math.isfinite(x + y):
            drawn.update(linestyle="none", label=None)
            ax.plot(x, y, **drawn)
            points[series.label] = x, y
    uneven = [x for x, _ in points.values() if x > 0] or [1.0]
    low, high = 10 ** math.floor(math.log10(min(uneven) / 1.3)), 4 * max(uneven)
    has_zero = any(x == 0 for x, _ in points.values())
    ax.set_xscale("symlog", linthresh=low, linscale=0.6)
    ax.set_xlim(-0.4 * low if has_zero else low, max(high, 10 * low))
    if high < 300 * low:
        steps = [step * low * 10**power for power in range(3) for step in (1, 2, 5)]
        ax.set_xticks([0] * has_zero + [step for step in steps if step <= ax.get_xlim()[1]])
    ax.xaxis.set_major_formatter("{x:g}")
    ax.margins(y=0.16)
    ax.set(xlabel=f"{METRICS[spread].title} (%)", ylabel=METRICS[shape].title)
    return points


def _label(ax: Axes, points: dict[str, tuple[float, float]]) -> None:
    """Each as near its point as is free, with a line to it if that is far. Work is in points."""
    scale, size = 72 / ax.figure.dpi, style.SMALLEST if len(points) > 8 else style.small()
    frame = Bbox(ax.bbox.get_points() * scale).padded(-4)
    places = {label: ax.transData.transform(xy) * scale for label, xy in points.items()}
    markers = {label: Bbox([at - _MARKER, at + _MARKER]) for label, at in places.items()}
    taken = [*markers.values()]
    for label, at in places.items():
        text = layout.shortened(label, 0.45 * frame.width / 72, size)
        half = np.array([72 * layout.text_width(text, size) + 2, size + 1]) / 2
        options, others = [], [marker for other, marker in markers.items() if other != label]
        for distance, heading in itertools.product(_DISTANCES, _HEADINGS):
            way = np.array([math.cos(heading), math.sin(heading)])
            middle = at + distance * way + half * np.clip(2 * way, -1, 1)
            box = Bbox([middle - half, middle + half])
            is_inside = frame.contains(*box.p0) and frame.contains(*box.p1)
            doubt = box.padded(_MARKER).count_overlaps(others) / 4  # whose label it would be
            cost = (
                box.count_overlaps(taken)
                + 2 * (not is_inside)
                + doubt * (distance == _DISTANCES[0])
            )
            options.append((cost, distance, way, box))
        _, distance, way, box = min(options, key=lambda option: option[:2])
        taken.append(box)
        place: dict[str, Any] = {"textcoords": "offset points", "in_layout": False}
        middle = tuple((box.p0 + box.p1) / 2 - at)
        ax.annotate(text, points[label], middle, size=size, ha="center", va="center", **place)
        if distance > _DISTANCES[0]:
            line = {"arrowstyle": "-", "linewidth": 0.4, "color": style.GUIDE, "shrinkA": 0}
            ax.annotate("", points[label], tuple(distance * way), arrowprops=line, **place)
            steps = (at + along * way for along in range(8, distance, 4))
            taken += [Bbox([step - 0.5, step + 0.5]) for step in steps]
