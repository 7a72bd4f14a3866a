"""Who may be ranked against whom: one row of each series, at like N."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.report.series import Series, fact, metrics_in, split, unscaled, window_of

LIKE = 2.0
"""A ranked grid's N is within this factor of the contest's, which any scheme of fourfold steps meets."""

CLOSE = 1.5
"""Sizes that differ by more than this factor are ranked with a warning."""

_HOLE = 4.4  # over √N: twice the worst-case distance of ideal hexagons
_LOPSIDED, _CHANCE = 0.02, 20  # of (W_1 + W_2)/W_0, which for random points is about 8/N
_FEWEST_WITH_A_HOLE = 5  # fewer points may fit in a hemisphere however well they are placed


@dataclass(frozen=True)
class Contest:
    """`apart` has the closest row of each series that has none of like N."""

    rows: Table
    apart: Table

    @property
    def sizes(self) -> str:
        least, most = min(self.rows["npix"]), max(self.rows["npix"])
        return f"{least:,}" if least == most else f"{least:,} to {most:,}"

    @property
    def own_labels(self) -> list[str]:
        return [str(row["label"]) for row in self.rows if fact(row, "is_own")]

    @property
    def missing(self) -> list[str]:
        """A sentence for each row that lacks a value which any grid has."""
        lacking: dict[str, list[str]] = {}
        for name in ("covering_radius", "area_std", "bandlimit", "sobolev_error"):
            if name in metrics_in(self.rows):
                for label in self.rows["label"][np.isnan(unscaled(self.rows, name))]:
                    lacking.setdefault(label, []).append(METRICS[name].title)
        return [f"Not measured for {label}: {', '.join(what)}." for label, what in lacking.items()]

    @property
    def notes(self) -> list[str]:
        found = [
            f"{row['label']} {_hole(row)}covers only part of the sphere, or covers it very unevenly, "
            "so no margin over it is given."
            for row in self.rows
            if is_partial(row)
        ]
        found += self.missing
        if listed := with_sizes(self.apart):
            found.append(f"Not ranked, for want of a grid of like size: {listed}.")
        if max(self.rows["npix"]) > CLOSE * min(self.rows["npix"]):
            found.append("The sizes differ, and spreads of areas depend on N: compare with care.")
        return found


def with_sizes(rows: Iterable[Any]) -> str:
    return ", ".join(f"{row['label']} (N = {row['npix']:,})" for row in rows)


def _hole(row: Any) -> str:
    radius = fact(row, "covering_radius")
    return f"leaves a hole of radius {math.degrees(radius):.3g}°: it " if radius else ""


def is_partial(row: Any) -> bool:
    """Whether a user's grid has a wide hole or, if that was not measured, is lopsided."""
    npix, radius, window = row["npix"], fact(row, "covering_radius"), window_of(row)
    if not fact(row, "is_own") or npix < _FEWEST_WITH_A_HOLE:
        return False
    if radius is None:
        return window is not None and window[1:3].sum() > (_LOPSIDED + _CHANCE / npix) * window[0]
    return bool(radius > min(math.pi / 2 - 1e-6, _HOLE / math.sqrt(npix)))


def contests(table: Table) -> list[Contest]:
    """The schemes meet each of the user's own grids at its N, or else each other at their largest."""
    series = split(table)
    own = [one for one in series if fact(one.rows[0], "is_own")]
    found = [] if own else [contest_at(table, _largest_shared(series, series))]
    for one in sorted(own, key=lambda one: len(one.rows) > 1):
        if not any(one.label in contest.own_labels for contest in found):
            found.append(contest_at(table, _largest_shared(series, [one])))
    schemes = [one for one in series if not fact(one.rows[0], "is_own")]
    if own and len(schemes) > 1 and all(len(one.rows) == len(one.own_labels) for one in found):
        among_them = contest_at(table, _largest_shared(schemes, schemes))
        found += [among_them] if len(among_them.rows) > 1 else []
    ranked = {label for contest in found for label in contest.own_labels}
    return [
        Contest(one.rows, one.apart[~np.isin(one.apart["label"], list(ranked))]) for one in found
    ]


def _like_sizes(series: list[Series], npix: int) -> list[int]:
    closest = [one.size_near(npix) for one in series]
    return [size for size in closest if 1 / LIKE <= size / npix <= LIKE]


def _largest_shared(series: list[Series], hosts: list[Series]) -> int:
    """Of the hosts' sizes. Half of the series suffice, so that one that ends early holds nobody back."""
    met = {int(size): _like_sizes(series, size) for one in hosts for size in one.rows["npix"]}
    enough = min(max(2, math.ceil(len(series) / 2)), max(map(len, met.values())))
    top = max(size for size, sizes in met.items() if len(sizes) >= enough)
    return max(
        (size for size in met if top / LIKE <= size <= top),
        key=lambda size: (len(met[size]), max(met[size]) <= CLOSE * min(met[size]), size),
    )


def contest_at(table: Table, npix: int) -> Contest:
    closest = {one.label: one.row_near(npix)["spec"] for one in split(table)}
    is_closest = [closest[row["label"]] == row["spec"] for row in table]
    rows = table[np.array(is_closest)]
    is_like = (rows["npix"] >= npix / LIKE) & (rows["npix"] <= npix * LIKE)
    return Contest(rows[is_like], rows[~is_like])
