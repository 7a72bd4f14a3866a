"""Thomson's energy, Σ_(i<j) 1/|r_i − r_j|. Its short part is erfc(r/σ)/r; see `pairs`."""

import math

import numpy as np

from skygrids.metrics import pairs, window
from skygrids.metrics.passes import Pass, Values
from skygrids.metrics.study import Study
from skygrids.support import progress
from skygrids.support.jit import scalar


@scalar
def _short(chord: float, sigma: float) -> float:
    """At r = 0 it takes back the smooth part, so that no point acts on itself."""
    return math.erfc(chord / sigma) / chord if chord else -2 / (sigma * math.sqrt(math.pi))


def _compute(study: Study) -> Values:
    grid = study.grid
    if grid.npix == 1:
        return {"coulomb_energy": 0.0}
    close = pairs.sum_close_pairs(grid, None, _short, patient=False)
    if math.isnan(close):
        progress.note(f"The points of {grid.spec} are too crowded for a quick Coulomb energy")
        return {"coulomb_energy": close}
    lmax = pairs.smooth_lmax(grid.npix)
    power = window.window_of(study.with_equal_weights(), lmax)
    smooth = 4 * math.pi / (2 * np.arange(lmax + 1) + 1) - pairs.short_coefficients(
        _short, grid.npix
    )
    mean = close + math.fsum(smooth * power) / (4 * math.pi) ** 2
    return {"coulomb_energy": mean * grid.npix**2 / 2}


PASS = Pass("coulomb", _compute, pairs.memory)
