"""Which scheme wins each metric, and by how much, at equal N."""

import itertools
from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.report.series import Series, metrics_in, rounding, scaled, split
from skygrids.report.tables import number

_TIE = 1e-9
UNLIKE = 1.5
"""Sizes that differ by more than this factor are compared with a warning."""


@dataclass(frozen=True)
class Verdict:
    metric: str
    winner: str
    value: str
    margin: str


def contests(table: Table) -> list[Table]:
    """Rows of like size, one for each series.

    The schemes meet each point set at its own N. With no point sets, they meet at the largest N
    that all of them reach.
    """
    series = split(table)
    sets = [one for one in series if one.scheme == "points" and len(one.rows) == 1]
    if not sets:
        return [_rows_near(table, series, min(one.rows["npix"].max() for one in series))]
    schemes = [one for one in series if not any(one is own for own in sets)]
    found = []
    while sets:
        size = sets[0].rows["npix"][0]
        # With no scheme to meet, the sets meet each other whatever their sizes.
        alike = [not schemes or 1 / UNLIKE <= one.rows["npix"][0] / size <= UNLIKE for one in sets]
        found.append(_rows_near(table, [*itertools.compress(sets, alike), *schemes], size))
        sets = [one for one, met in zip(sets, alike, strict=True) if not met]
    return found


def _rows_near(table: Table, series: list[Series], npix: int) -> Table:
    closest = {(one.label, one.row_near(npix)["spec"]) for one in series}
    return table[np.array([(row["label"], row["spec"]) in closest for row in table])]


def ranking(rows: Table, metric: str) -> tuple[list[int], list[int]]:
    """The rows that tie for first, and the rest from best to worst. Rows with no value are out."""
    values = scaled(rows, metric)
    order = np.argsort(-METRICS[metric].better * values, kind="stable")
    ranked = [int(i) for i in order if np.isfinite(values[i])]
    if not ranked:
        return [], []
    best = values[ranked[0]]
    slack = max(rounding(rows, metric), _TIE * abs(best))
    tied = [i for i in ranked if abs(values[i] - best) <= slack]
    return tied, ranked[len(tied) :]


def verdicts(rows: Table) -> list[Verdict]:
    found = []
    for name in metrics_in(rows):
        metric, values = METRICS[name], scaled(rows, name)
        tied, beaten = ranking(rows, name)
        if len(tied) + len(beaten) < 2:
            continue
        best, zero = values[tied[0]], rounding(rows, name)
        margin = "a tie"
        if beaten:
            second, side = values[beaten[0]], "above" if metric.better > 0 else "below"
            margin = f"{side} {rows['label'][beaten[0]]} ({number(second, zero)})"
            if second and abs(best) > zero:
                gap = 100 * abs(best / second - 1)
                margin = f"{gap:.{1 if gap >= 0.1 else 4}f}% {margin}"
        winners = ", ".join(str(rows["label"][i]) for i in tied)
        found.append(Verdict(str(metric.heading()), winners, number(best, zero), margin))
    return found
