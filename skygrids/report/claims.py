"""Tegmark's (1996) claims about the icosahedron against the cube, beside what a run measured."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from astropy.table import Table

from skygrids.metrics.headings import Formula, Heading
from skygrids.report.integration import bandlimits
from skygrids.report.series import scaled
from skygrids.report.tables import TextTable
from skygrids.support.arrays import Floats

CLAIM_PAIRS = (("icosahedron:13", "quadcube:6"), ("icosahedron:50", "quadcube:8"))
"""The paper's own two grids, and COBE's resolution near N = 100,000 with its match."""


@dataclass(frozen=True)
class Claim:
    """`gain` turns the icosahedron's scaled metric over the cube's into the paper's figure."""

    text: str
    claimed: float
    metrics: tuple[str, ...]
    gain: Callable[[Floats], Floats] = lambda ratio: 1 - ratio


CLAIMS = (
    Claim("Smaller worst-case distance", 0.10, ("covering_radius",)),
    Claim(
        "Fewer pixels at the same distance", 0.20, ("covering_radius",), lambda ratio: 1 - ratio**2
    ),
    Claim("Smaller mean and rms distance", 0.10, ("mean_distance", "rms_distance")),
    Claim(
        "Accurate integration to higher multipoles", 0.10, ("bandlimit",), lambda ratio: ratio - 1
    ),
)

RULE = (
    "Gains of the icosahedron over the cube, at equal N. "
    "A claim holds if every gain is at least half of the paper's."
)


def claim_pairs(table: Table) -> list[Table]:
    """For each size, the icosahedron's row and the cube's, with equal weights."""
    equal = table[table["weights"] == "equal"]
    specs = list(equal["spec"])
    return [equal[[specs.index(spec) for spec in pair]] for pair in CLAIM_PAIRS]


def pair_name(pair: Table) -> Heading:
    rounded = f"{float(format(np.mean(pair['npix']), '.1g')):,.0f}"
    return Heading("", Formula(f"N ≈ {rounded}", rf"N \approx {'{,}'.join(rounded.split(','))}"))


def claims_table(table: Table) -> TextTable:
    pairs, rows = claim_pairs(table), []
    for claim in CLAIMS:
        ratios = [[np.divide(*scaled(pair, name)) for name in claim.metrics] for pair in pairs]
        gains = claim.gain(np.array(ratios))
        verdict = "holds" if gains.min() >= claim.claimed / 2 else "FAILS"
        shown = [", ".join(f"{gain:.1%}" for gain in size).replace("nan%", "–") for size in gains]
        verdict = "not measured" if np.isnan(gains).any() else verdict
        rows.append([claim.text, f"{claim.claimed:.0%}", *shown, verdict])
    head = [Heading("Claim"), Heading("Paper"), *map(pair_name, pairs), Heading("Verdict")]
    return TextTable(head, rows, 1, RULE)


def integration_gain(pair: Table, thresholds: Floats) -> Floats:
    """How much higher the icosahedron's bandlimit/√N is than the cube's, at each threshold."""

    ours, cube = (bandlimits(row, np.sqrt(thresholds)) / np.sqrt(row["npix"]) for row in pair)
    return ours / cube - 1
