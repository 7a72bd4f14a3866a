"""Random maps and coefficients."""

import numpy as np
import pytest

from skygrids.metrics import sky as trial

either_way = pytest.mark.parametrize("masked", [False, True])


def noise(grid, masked, rng):
    values = rng.normal(size=grid.npix)
    return np.where(masked & (grid.centers() @ [0.2, 0.9, 0.3] > 0.3), np.nan, values)


def random_alm(lmax):
    return trial.simulate_alm(np.ones(lmax + 1), 1)
