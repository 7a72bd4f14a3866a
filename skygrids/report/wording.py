"""What the headlines share."""

from collections.abc import Sequence
from dataclasses import dataclass

from astropy.table import Table

from skygrids.report.series import fact
from skygrids.report.verdict import Ranking


@dataclass(frozen=True)
class Headline:
    topic: str
    winner: str
    finding: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.winner} {self.finding}"


def joined(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 2 else parts)


def names(rows: Table, which: Sequence[int]) -> str:
    return joined([str(rows["label"][i]) for i in sorted(which)])


def own_rows(rows: Table) -> list[int]:
    return [i for i, row in enumerate(rows) if fact(row, "is_own")]


def place_of(ranked: Ranking, row: int) -> str:
    """Such as "2nd", or "joint 1st"."""
    place = ranked.place(row)
    suffix = "th" if 10 < place % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    is_shared = sum(ranked.place(other) == place for other in ranked.order) > 1
    return f"{'joint ' if is_shared else ''}{place}{suffix}"


def weights_named(rows: Table) -> str:
    """Such as "Voronoi weights, but their own for Lebedev and Octahedral"."""
    kinds = [str(kind).partition(":")[0] for kind in rows["weights"]]
    usual, *others = sorted(dict.fromkeys(kinds), key=kinds.count, reverse=True)
    words = {"voronoi": "Voronoi", "native": "native-area", "own": "the grids' own"}
    exceptions = [
        f"{'own' if kind == 'own' else words.get(kind, kind)} ones for "
        + names(rows, [i for i, one in enumerate(kinds) if one == kind])
        for kind in others
    ]
    return f"{words.get(usual, usual)} weights" + (f" ({'; '.join(exceptions)})" if others else "")
