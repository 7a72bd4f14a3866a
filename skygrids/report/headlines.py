"""The answers that a comparison leads with: distance, areas, integration and harmonics."""

import math

import numpy as np
from astropy.table import Table

from skygrids.report.contests import is_partial
from skygrids.report.integration import integration_headline
from skygrids.report.series import fact, metrics_in, rounding, scaled, unscaled
from skygrids.report.verdict import FEWEST_FOR_PERCENT, Ranking, percent, ranking, too_close_to_call
from skygrids.report.wording import Headline, joined, names, own_rows, place_of, weights_named

_YARDSTICK = "healpix"  # what most readers would otherwise use
_PENTAGONS = "exactly equal but for 12 pentagons"


def headlines(rows: Table) -> list[Headline]:
    """For rows of like size. A topic is left out if nothing was measured on it."""
    found = [_distance(rows), _areas(rows), integration_headline(rows), _harmonics(rows)]
    return list(filter(None, found))


def _rivals(rows: Table, ranked: Ranking) -> list[int]:
    """The beaten rows that a margin is given over: the runner-up, and HEALPix."""
    beaten = [i for i in ranked.beaten if not is_partial(rows[i])]
    return [*beaten[:1], *[i for i in beaten[1:] if rows["scheme"][i] == _YARDSTICK][:1]]


def _led_by(topic: str, rows: Table, ranked: Ranking, finding: str, shown: list[str]) -> Headline:
    """`shown` words each row's value, for the user's own grids."""
    for i in own_rows(rows) if len(ranked.order) > 1 else []:
        if i in ranked.order:
            place = f"{place_of(ranked, i)} of {len(ranked.order)}"
            finding += f" {rows['label'][i]} is {place}, at {shown[i]}."
    is_tie = len(ranked.first) > 1
    return Headline(topic, names(rows, ranked.first), f"tie; each {finding}" if is_tie else finding)


def _distance(rows: Table) -> Headline | None:
    if "covering_radius" not in metrics_in(rows):
        return None
    ranked, values = ranking(rows, "covering_radius"), scaled(rows, "covering_radius")
    if not ranked.order:
        return None
    best = values[ranked.order[0]]
    finding = f"has a worst-case distance of {best:.3f}/√N."
    if (rivals := _rivals(rows, ranked)) and not is_partial(rows[ranked.order[0]]):
        subject = "each" if len(ranked.first) > 1 else "it"
        fewer = [
            f"{percent(1 - (best / values[i]) ** 2)} fewer pixels than {rows['label'][i]}"
            for i in rivals
        ]
        finding = (
            f"has a worst-case distance {percent(1 - best / values[rivals[0]])} below "
            f"{rows['label'][rivals[0]]}'s. For the same distance {subject} needs "
            f"{joined(fewer)}."
        )
    return _led_by("Distance", rows, ranked, finding, [f"{value:.3f}/√N" for value in values])


def _harmonics(rows: Table) -> Headline | None:
    if (
        "stable_degree" not in metrics_in(rows)
        or not (ranked := ranking(rows, "stable_degree")).order
    ):
        return None
    counts = unscaled(rows, "stable_degree")
    rivals = _rivals(rows, ranked)
    is_few = counts[[*ranked.first, *rivals]].min() < FEWEST_FOR_PERCENT
    shown = [
        f"l = {count:.0f} at N = {npix:,}" if is_few else f"l = {count / math.sqrt(npix):.3f}√N"
        for count, npix in zip(counts, rows["npix"], strict=True)
    ]
    best = " or ".join(dict.fromkeys(shown[i] for i in ranked.first))
    finding = f"determines multipoles stably through {best}"
    if rivals:
        finding += f", against {joined([shown[i] + ' for ' + rows['label'][i] for i in rivals])}"
    return _led_by("Harmonics", rows, ranked, f"{finding}, with {weights_named(rows)}.", shown)


def _has_twelve_pentagons(spread: float, npix: int) -> bool:
    """Whether this is the spread of equal cells, of which 12 have 5/6 of the area."""
    return npix > 12 and math.isclose(spread, math.sqrt(12 * (npix - 12)) / (6 * (npix - 2)))


def _spreads(rows: Table, metric: str) -> list[str]:
    return [
        "exactly equal areas"
        if value <= rounding(rows, metric)
        else f"a spread of {percent(value)}"
        + (f" ({_PENTAGONS})" if _has_twelve_pentagons(value, int(npix)) else "")
        for value, npix in zip(scaled(rows, metric), rows["npix"], strict=True)
    ]


def _areas(rows: Table) -> Headline | None:
    """Native cells decide only if every grid has its own. All grids have Voronoi cells."""
    measured = [name for name in ("area_std", "native_area_std") if name in metrics_in(rows)]
    measured = [name for name in measured if np.isfinite(scaled(rows, name)).any()]
    if not measured:
        return None
    with_cells = [i for i, row in enumerate(rows) if fact(row, "cells") == "own"]
    metric = measured[-1 if len(with_cells) == len(rows) else 0]
    ranked, spreads = ranking(rows, metric), _spreads(rows, metric)
    is_native = metric == "native_area_std" and bool(with_cells)
    finding = f"has {'native' if is_native else 'Voronoi'} cells with {spreads[ranked.order[0]]}"
    if rivals := _rivals(rows, ranked):
        finding += f", against {joined([spreads[i] + ' for ' + rows['label'][i] for i in rivals])}"
    finding += "."
    if close := too_close_to_call(rows, metric):
        finding += f" Against {names(rows, close)}, at a smaller N, that is too close to call."
    if is_native and (others := [i for i in range(len(rows)) if i not in with_cells]):
        finding += f" Not ranked, for want of native cells: {names(rows, others)}."
    elif not is_native and "native_area_std" in measured:
        native = scaled(rows, "native_area_std")
        if equal := [i for i in with_cells if native[i] <= rounding(rows, "native_area_std")]:
            finding += f" The native cells of {names(rows, equal)} are exactly equal."
    return _led_by("Areas", rows, ranked, finding, spreads)
