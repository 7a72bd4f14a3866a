"""The stable degree: how many multipoles a grid determines without magnifying noise."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from skygrids.grids import access
from skygrids.grids.base import Pixelization
from skygrids.grids.transform import transform_on
from skygrids.metrics.passes import Pass, Values
from skygrids.metrics.study import Study
from skygrids.sphere.harmonics import sums_memory
from skygrids.sphere.normal import NormalOperator
from skygrids.support import progress
from skygrids.support.arrays import Floats
from skygrids.support.memory import require_memory

STABLE = 2.0
"""The largest condition number of a stable fit, which at most doubles one mode's share of noise."""


@dataclass
class _Known:
    """What has been worked out for one choice of weights. It must not hold the grid, which holds it."""

    weights: Floats | None
    operator: NormalOperator | None = None
    is_stable: dict[tuple[int, int], bool] = field(default_factory=dict)  # by lmax and spin


def fit_weights(weights: Floats | None) -> Floats | None:
    """With a negative weight there is no least sum of squares, and equal ones serve."""
    return None if weights is None or weights.min() < 0 else weights


def memory(npix: int, lmax: int) -> float:
    return sums_memory(npix, 2 * lmax) + NormalOperator.memory(lmax)


class Fits:
    """The fits of harmonics on a grid with some weights, which are None if equal."""

    def __init__(self, grid: Pixelization, weights: Floats | None, *, keep: bool = False) -> None:
        """With `keep`, the grid remembers the work, for the next map with the same weights."""
        self._grid, self._known = grid, _Known(weights)
        if keep:
            known = access.remembered(grid).get("fits")
            if known and np.array_equal(known.weights, weights):  # type: ignore[arg-type]
                self._known = known
            access.remembered(grid)["fits"] = self._known

    def operator(self, lmax: int) -> NormalOperator:
        known, npix = self._known, self._grid.npix
        if (operator := known.operator) and operator.lmax == lmax:
            return operator
        known.operator = operator = None  # its memory is needed
        job = f"a fit of harmonics on {self._grid.spec}"
        require_memory(memory(npix, lmax), job, "use a smaller grid or degree")
        weights = np.full(npix, 4 * math.pi / npix) if known.weights is None else known.weights
        density = replace(transform_on(self._grid, lmax, 0), lmax=2 * lmax).alm(weights)
        known.operator = operator = NormalOperator(density, lmax)
        return operator

    def is_stable(self, lmax: int, spins: Collection[int] = (0,)) -> bool:
        if (lmax + 1) ** 2 > self._grid.npix:
            return False
        verdicts = self._known.is_stable
        for spin in sorted(spin for spin in spins if spin <= lmax):
            if (lmax, spin) not in verdicts:
                verdicts[lmax, spin] = self.operator(lmax).is_conditioned_within(STABLE, spin)
            if not verdicts[lmax, spin]:
                return False
        return True

    def stable_degree(
        self, most: float = math.inf, spins: Collection[int] = (0,), doubt: float = 0
    ) -> int:
        """Up to `most`, and low by at most the share `doubt`. No larger fit is better conditioned."""
        low, high = 0, int(min(most, math.isqrt(self._grid.npix) - 1))
        label, steps = f"stable degree of {self._grid.spec}", high.bit_length()
        while high - low > doubt * low:
            progress.advance(label, steps - (high - low).bit_length(), steps)
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.is_stable(middle, spins) else (low, middle - 1)
        progress.advance(label, steps, steps)
        return low


def _compute(study: Study) -> Values:
    return {"stable_degree": Fits(study.grid, fit_weights(study.weights)).stable_degree()}


PASS = Pass(
    "stability", _compute, lambda grid: memory(grid.npix, math.isqrt(grid.npix)), is_weighted=True
)
