"""The headline on integration, whose winner depends on how large an error is tolerated.

√threshold is the worst error in a band-limited function's mean, as a share of its rms: the tolerance.
"""

import math
from typing import Any

import numpy as np
from astropy.table import Table

from skygrids.metrics.window import EXACT, bandlimit_from_window, exact_residual
from skygrids.report.contests import is_partial
from skygrids.report.series import fact, metrics_in, scaled, window_of
from skygrids.report.verdict import (
    EXACT_RULE,
    FEWEST_FOR_PERCENT,
    Ranking,
    rank_multipoles,
    ranking,
)
from skygrids.report.wording import Headline, joined, names, own_rows, place_of, weights_named
from skygrids.support.arrays import Floats

TOLERANCES = {"10%": 0.1, "1%": 0.01, "0.1%": 0.001}

# Through l = 0.5√N a window holds the density's large-scale variance, and nothing of the lattice.
_LARGE_SCALES = 0.5
_UNEVEN, _GRAIN = 0.02, 0.5  # rms; and over N, the variance that a small even grid may have
_UNEVEN_AREAS = 0.05


def bandlimits(row: Any, tolerances: Floats) -> Floats:
    """NaN where the window is missing, or ends too soon."""
    window = window_of(row)
    found = [None if window is None else bandlimit_from_window(window, t * t) for t in tolerances]
    return np.array(found, float)


def integration_headline(rows: Table) -> Headline | None:
    limits = np.array([bandlimits(row, np.array([*TOLERANCES.values()])) for row in rows]).T
    if np.isnan(limits).all():
        return _by_sobolev_error_alone(rows)
    rankings = [rank_multipoles(counts, rows) for counts in limits]
    leaders = [i for i in rankings[0].first if all(i in ranked.first for ranked in rankings)]
    weights = weights_named(rows)
    if leaders:
        winner, is_few = names(rows, leaders), limits[:, leaders].min() < FEWEST_FOR_PERCENT
        reach = joined([_reach(counts, rows, leaders, is_few) for counts in limits])
        verb = "leads" if all(len(ranked.first) == 1 for ranked in rankings) else "leads or ties"
        verb = "tie" if len(leaders) > 1 else verb
        at = f"at the tolerances {joined([*TOLERANCES])}"
        finding = f"{verb} {at}, with {weights}: l = {reach}."
        if len(rankings[0].order) == 1:
            finding = f"reaches l = {reach} {at}, with {weights}."
    else:
        parts = [
            f"{names(rows, ranked.first)} at {tolerance} (l = {_reach(counts, rows, ranked.first)})"
            for tolerance, ranked, counts in zip(TOLERANCES, rankings, limits, strict=True)
            if ranked.first
        ]
        winner = "No scheme"
        finding = f"leads at every tolerance. With {weights}, the leaders are {'; '.join(parts)}."
    more = [_sobolev_error(rows), *_own_places(rows, rankings), *_exactness(rows)]
    return Headline(
        "Integration", winner, " ".join(filter(None, [finding, *more, _uneven(rows, rankings)]))
    )


def _reach(counts: Floats, rows: Table, which: list[int], is_few: bool = False) -> str:
    """Of those that tie, from the least to the most."""
    is_few = is_few or counts[which].min() < FEWEST_FOR_PERCENT
    values = (counts if is_few else counts / np.sqrt(np.asarray(rows["npix"], float)))[which]
    ends = (f"{end:.0f}" if is_few else f"{end:.2f}" for end in (values.min(), values.max()))
    return "–".join(dict.fromkeys(ends)) + ("" if is_few else "√N")


def _sobolev_ranking(rows: Table) -> Ranking | None:
    ranked = ranking(rows, "sobolev_error") if "sobolev_error" in metrics_in(rows) else None
    return ranked if ranked and ranked.order else None


def _sobolev_error(rows: Table) -> str:
    if not (ranked := _sobolev_ranking(rows)):
        return ""
    values = scaled(rows, "sobolev_error")
    text = f"The Sobolev error, which needs no threshold, is {values[ranked.order[0]]:.3f}/N^(3/4)"
    against = [f", against {values[i]:.3f} for {rows['label'][i]}" for i in ranked.beaten[:1]]
    return f"{text} for {names(rows, ranked.first)}{''.join(against)}."


def _by_sobolev_error_alone(rows: Table) -> Headline | None:
    if not (ranked := _sobolev_ranking(rows)):
        return None
    finding = f"{'tie' if len(ranked.first) > 1 else 'leads'}, with {weights_named(rows)}."
    sentences = [finding, _sobolev_error(rows), *_own_places(rows, [])]
    return Headline("Integration", names(rows, ranked.first), " ".join(sentences))


def _own_places(rows: Table, rankings: list[Ranking]) -> list[str]:
    found, by_error = [], _sobolev_ranking(rows)
    for i in own_rows(rows) if len(rows) > 1 else []:
        parts = []
        if rankings and i in rankings[0].order:
            each = [place_of(ranked, i) for ranked in rankings]
            places = joined(each) if len(set(each)) > 1 else each[0]
            parts.append(f"{places} of {len(rankings[0].order)} at those tolerances")
        if by_error and i in by_error.order:
            value = scaled(rows, "sobolev_error")[i]
            parts.append(f"{place_of(by_error, i)} by its Sobolev error of {value:.3f}")
        if parts:
            found.append(f"{rows['label'][i]} is {', and '.join(parts)}.")
    return found


def _exactness(rows: Table) -> list[str]:
    """A design or a rule gives up reach to be exact, and the bandlimit alone would hide that."""
    degrees = np.array([fact(row, "exact_degree") or 0 for row in rows])
    reach = degrees / np.sqrt(np.asarray(rows["npix"], float))
    rules = [int(reach.argmax())] if reach.max() >= EXACT_RULE else []
    found = []
    for i in dict.fromkeys([*rules, *(i for i in own_rows(rows) if degrees[i])]):
        window = window_of(rows[i])
        residual = 0.0 if window is None else exact_residual(window, degrees[i])
        rounded = f" (to a residual of {residual:.1e})" if residual >= EXACT else ""
        found.append(f"{rows['label'][i]} is exact through l = {degrees[i]}{rounded}.")
    return found


def _uneven(rows: Table, rankings: list[Ranking]) -> str:
    def is_uneven(row: Any) -> bool:
        window, last = window_of(row), int(_LARGE_SCALES * math.sqrt(row["npix"]))
        if window is None or row["weights"] != "equal" or is_partial(row):
            return False
        if (spread := fact(row, "area_std")) is not None and spread < _UNEVEN_AREAS:
            return False
        return exact_residual(window, last) > (_UNEVEN**2 + _GRAIN / row["npix"]) * window[0]

    beaten = {
        i for ranked in filter(None, [*rankings, _sobolev_ranking(rows)]) for i in ranked.beaten
    }
    if not (held := [i for i in beaten if is_uneven(rows[i])]):
        return ""
    return f"Equal weights on uneven cells hold back {names(rows, held)}; try --weights voronoi."
