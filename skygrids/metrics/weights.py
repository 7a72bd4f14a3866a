"""Quadrature weights: what each pixel counts for in a sum that stands for an integral."""

import numpy as np
from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization
from skygrids.grids.points import scaled_weights
from skygrids.sphere.arrays import Floats


def resolve_weights(grid: Pixelization, weights: ArrayLike | None) -> Floats | None:
    """The weights that a metric's argument means, summing to 4π; None if they are equal."""
    weights = grid.weights if weights is None else weights
    if weights is None:
        return None
    values = scaled_weights(weights, grid.npix)
    return None if np.ptp(values) == 0 else values
