"""Which scheme wins each metric, and by how much, at equal N."""

from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.report.series import metrics_in, rounding, scaled, split
from skygrids.report.tables import number

_TIE = 1e-9


@dataclass(frozen=True)
class Verdict:
    metric: str
    winner: str
    value: str
    margin: str


def contenders(table: Table) -> Table:
    """Each series' grid closest to the largest N that all of them reach."""
    series = split(table)
    reach = min(one.rows["npix"].max() for one in series)
    closest = {(one.label, one.row_near(reach)["spec"]) for one in series}
    return table[np.array([(row["label"], row["spec"]) in closest for row in table])]


def verdicts(rows: Table) -> list[Verdict]:
    found = []
    for name in metrics_in(rows):
        metric, values = METRICS[name], scaled(rows, name)
        ranked = [
            i for i in np.argsort(-metric.better * values, kind="stable") if np.isfinite(values[i])
        ]
        if len(ranked) < 2:
            continue
        best, zero = values[ranked[0]], rounding(rows, name)
        tied = [i for i in ranked if abs(values[i] - best) <= max(zero, _TIE * abs(best))]
        margin = "a tie"
        if beaten := ranked[len(tied) :]:
            second, side = values[beaten[0]], "above" if metric.better > 0 else "below"
            margin = f"{side} {rows['label'][beaten[0]]} ({number(second, zero)})"
            if second and abs(best) > zero:
                gap = 100 * abs(best / second - 1)
                margin = f"{gap:.{1 if gap >= 0.1 else 4}f}% {margin}"
        winners = ", ".join(str(rows["label"][i]) for i in tied)
        found.append(Verdict(metric.title + metric.scaling, winners, number(best, zero), margin))
    return found
