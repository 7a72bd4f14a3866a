"""Legendre polynomials of nearby directions, to any degree."""

import numpy as np

from skygrids.support.arrays import Floats, In, Out
from skygrids.support.jit import kernel


def legendre_sums(square_chords: Floats, weights: Floats, lmax: int) -> Floats:
    """Σ weight·(P_l(1 − r²/2) − 1), for each l through `lmax`."""
    sums = np.empty(lmax + 1)
    _recur(square_chords, weights, *np.zeros((2, len(weights))), sums)
    return sums


@kernel
def _recur(squares: In, weights: In, fall: Out, step: Out, sums: Out) -> None:
    """In P_l − 1 and P_l − P_(l−1), which keep their digits for small r."""
    for l in range(len(sums)):
        total = 0.0
        for k in range(len(weights)):
            total += weights[k] * fall[k]
            step[k] = (l * step[k] - (l + 0.5) * squares[k] * (1 + fall[k])) / (l + 1)
            fall[k] += step[k]
        sums[l] = total
