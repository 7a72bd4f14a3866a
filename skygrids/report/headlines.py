"""The three answers that a comparison leads with: distance, areas and integration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.window import EXACT, exact_residual
from skygrids.report.series import metrics_in, rounding, scaled, window_of
from skygrids.report.verdict import ranking

_YARDSTICK = "healpix"  # what most readers would otherwise use
_EXACT_RULE = 0.5  # times √N; symmetry alone makes small grids exact to a low degree


@dataclass(frozen=True)
class Headline:
    topic: str
    winner: str
    finding: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.winner} {self.finding}"


def _percent(share: float) -> str:
    return f"{100 * share:.{0 if share >= 0.1 else 1 if share >= 0.001 else 3}f}%"


def _joined(parts: list[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 2 else parts)


class _Race:
    """The rows that tie for first on a metric, and the beaten ones worth naming."""

    def __init__(self, rows: Table, metric: str) -> None:
        self.rows, self.values = rows, scaled(rows, metric)
        self.first, beaten = ranking(rows, metric)
        self.zero = rounding(rows, metric)
        notable = [i for i in beaten[1:] if rows["scheme"][i] in ("points", _YARDSTICK)]
        self.others = [*beaten[:1], *notable[:2]]

    @property
    def best(self) -> float:
        return float(self.values[self.first[0]])

    def label(self, row: int) -> str:
        return str(self.rows["label"][row])

    def headline(self, topic: str, finding: str) -> Headline:
        names = [self.label(i) for i in self.first]
        return Headline(
            topic, _joined(names), f"tie; each {finding}" if len(names) > 1 else finding
        )

    def against_others(self, margin: Callable[[float], str]) -> str:
        """`margin` words the other's value, up to its name."""
        return _joined([f"{margin(self.values[i])} {self.label(i)}" for i in self.others])


def _distance(rows: Table, metric: str) -> Headline:
    race = _Race(rows, metric)
    finding = f"leaves no direction farther than {race.best:.3f}/√N from a centre"
    if race.others:
        gap = _percent(1 - race.best / race.values[race.others[0]])
        fewer = race.against_others(
            lambda other: f"{_percent(1 - (race.best / other) ** 2)} fewer pixels than"
        )
        finding = (
            f"has a worst-case distance {gap} below {race.label(race.others[0])}'s. "
            f"For the same distance it needs {fewer}"
        )
    return race.headline("Distance", f"{finding}.")


def _areas(rows: Table, metric: str) -> Headline:
    race = _Race(rows, metric)
    cells = "pixels" if metric.startswith("native") else "Voronoi cells"
    finding = f"has {cells} whose areas vary by {_percent(race.best)} rms"
    if race.best <= race.zero:
        finding = f"has {cells} of exactly equal area"
    if race.others:
        margins = race.against_others(lambda other: f"{_percent(other)} for")
        finding += f", against a spread of {margins}"
    return race.headline("Areas", f"{finding}.")


def _integration(rows: Table, metric: str) -> Headline:
    race = _Race(rows, metric)
    finding = f"integrates well up to l = {race.best:.2f}√N"
    if race.others:
        margins = race.against_others(
            lambda other: (
                f"{_percent(race.best / other - 1)} higher than"
                if other
                else "against none at all for"
            )
        )
        finding += f", {margins}"
    return race.headline("Integration", f"{finding}.{_exactness(rows, race.first[0])}")


def _exactness(rows: Table, leader: int) -> str:
    """A design or a rule gives up reach to be exact, and the bandlimit alone would hide that."""
    known = rows.meta.get("exact_degrees", {})
    degrees = np.array([known.get(row["label"], {}).get(row["spec"], 0) for row in rows])
    reach = degrees / np.sqrt(np.asarray(rows["npix"], float))
    best = int(np.argmax(reach))
    if reach[best] < _EXACT_RULE or (best != leader and degrees[best] <= degrees[leader]):
        return ""
    window, through = window_of(rows[best]), f"through l = {degrees[best]}"
    if window is not None and (residual := exact_residual(window, degrees[best])) >= EXACT:
        through += f" (to a residual of {residual:.1e})"
    if best == leader:
        return f" It is exact {through}."
    return (
        f" For exact integration {rows['label'][best]} wins: {through}, "
        f"against {degrees[leader]} for {rows['label'][leader]}."
    )


_TOPICS = (
    (_distance, ("covering_radius",)),
    (_areas, ("native_area_std", "area_std")),
    (_integration, ("bandlimit",)),
)


def headlines(rows: Table) -> list[Headline]:
    """For rows of like size. Each topic takes the first of its metrics that most rows have."""
    found = []
    for describe, metrics in _TOPICS:
        counts = {m: np.isfinite(scaled(rows, m)).sum() for m in metrics if m in metrics_in(rows)}
        if any(counts.values()):
            found.append(describe(rows, max(counts, key=counts.__getitem__)))
    return found
