"""Which scheme wins each metric, and by how much, among rows of like N."""

from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.report.contests import is_partial
from skygrids.report.series import fact, metrics_in, rounding, scaled, unscaled
from skygrids.report.tables import number
from skygrids.support.arrays import Floats

EXACT_RULE = 0.5
"""Times √N. A lower exact degree comes from a grid's symmetry, and does not grow with N."""

SPREADS = ("area_std", "native_area_std")
# A spread below the first comes from seams and corners, and falls with N by up to this power.
_NEARLY_EQUAL, _STEEPEST_FALL = 0.05, 0.6

FEWEST_FOR_PERCENT = 20
"""Multipoles. Below this, one more is a large share, and counts are given instead."""


@dataclass(frozen=True)
class Ranking:
    """Higher `scores` are better, and NaN is out. Scores within `slack` of each other tie."""

    scores: Floats
    slack: float

    @property
    def order(self) -> list[int]:
        best_first = np.argsort(-self.scores, kind="stable").tolist()
        return [i for i in best_first if np.isfinite(self.scores[i])]

    def place(self, row: int) -> int:
        """From 1."""
        return 1 + int(np.sum(self.scores > self.scores[row] + self.slack))

    @property
    def first(self) -> list[int]:
        return [i for i in self.order if self.place(i) == 1]

    @property
    def beaten(self) -> list[int]:
        return [i for i in self.order if self.place(i) > 1]


def rank_multipoles(counts: Floats, rows: Table) -> Ranking:
    """By l/√N. Less than one multipole decides nothing, since unlike N alone can give that."""
    roots = np.sqrt(np.asarray(rows["npix"], float))
    common = float(np.median(roots))
    is_from_symmetry = counts < np.minimum(EXACT_RULE * roots, FEWEST_FOR_PERCENT)
    return Ranking(counts / np.where(is_from_symmetry, common, roots), 0.99 / common)


def comparable(rows: Table, metric: str) -> Floats:
    """Scaled values, less the Voronoi cells that stand in for native ones beside true native ones."""
    values = scaled(rows, metric)
    if METRICS[metric].is_native:
        has_own = np.array([fact(row, "cells") == "own" for row in rows])
        return np.where(has_own | ~has_own.any(), values, np.nan)
    return values


def ranking(rows: Table, name: str) -> Ranking:
    metric = METRICS[name]
    if metric.is_whole:
        return rank_multipoles(unscaled(rows, name), rows)
    scores = metric.better * comparable(rows, name)
    best = abs(np.max(scores[np.isfinite(scores)], initial=-np.inf))
    return Ranking(scores, max(rounding(rows, name), metric.tie * best if best < np.inf else 0))


def too_close_to_call(rows: Table, spread: str) -> list[int]:
    """The beaten rows that might have the least spread of areas, were they as large as its holder."""
    ranked, values = ranking(rows, spread), scaled(rows, spread)
    return [
        i
        for i in ranked.beaten
        if values[i] < _NEARLY_EQUAL
        and values[i] * (rows["npix"][i] / rows["npix"][ranked.order[0]]) ** _STEEPEST_FALL
        <= values[ranked.order[0]]
    ]


def percent(share: float) -> str:
    """To two digits or more."""
    return f"{100 * share:.0f}%" if share >= 0.0995 else f"{100 * share:#.2g}%"


@dataclass(frozen=True)
class Verdict:
    metric: str
    winner: str
    value: str
    margin: str


def verdicts(rows: Table) -> list[Verdict]:
    found = []
    for name in metrics_in(rows):
        ranked = ranking(rows, name)
        if len(ranked.order) > 1:
            winners = ", ".join(str(rows["label"][i]) for i in ranked.first)
            best = number(scaled(rows, name)[ranked.order[0]], rounding(rows, name))
            found.append(Verdict(str(METRICS[name].heading()), winners, best, _margin(rows, name)))
    return found


def _margin(rows: Table, name: str) -> str:
    ranked, values, zero = ranking(rows, name), scaled(rows, name), rounding(rows, name)
    if not ranked.beaten:
        return "a tie"
    best, second = ranked.order[0], ranked.beaten[0]
    label, side = rows["label"][second], "above" if METRICS[name].better > 0 else "below"
    if METRICS[name].is_whole and (
        name == "exact_degree" or rows[name][second] < FEWEST_FOR_PERCENT
    ):
        return f"l = {rows[name][best]}, against {rows[name][second]} for {label}"
    margin = f"{side} {label} ({number(values[second], zero)})"
    if abs(values[second]) <= zero or abs(values[best]) <= zero or is_partial(rows[second]):
        return margin
    return f"{100 * abs(values[best] / values[second] - 1):.1f}% {margin}"
