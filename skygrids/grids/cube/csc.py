"""COBE's projection (Chan and O'Neill; CSC in the FITS standard) as a table of coefficients."""

import numpy as np

from skygrids.support.arrays import Floats

GAMMA_STAR, GAMMA, M, OMEGA1 = 1.37484847732, -0.13161671474, 0.004869491981, -0.159596235474
C00, C10, C01 = 0.141189631152, 0.0809701286525, -0.281528535557
C11, C20, C02 = 0.15384112876, -0.178251207466, 0.106959469314
D0, D1 = 0.0759196200467, -0.0217762490699


def _expand() -> Floats:
    """c[i, j] with f(a, b) = a Σ c[i, j] a^2i b^2j."""
    one = np.zeros((5, 5))
    one[0, 0] = 1

    def a2(terms: Floats) -> Floats:
        return np.roll(terms, 1, axis=0)

    def b2(terms: Floats) -> Floats:
        return np.roll(terms, 1, axis=1)

    c = np.zeros_like(one)
    c[:3, :3] = [[C00, C01, C02], [C10, C11, 0], [C20, 0, 0]]
    g = GAMMA * (one - a2(one)) + M * a2(one) + c - b2(c)
    d_inner = D0 * one + D1 * a2(one)
    d = OMEGA1 * one - (d_inner - a2(d_inner))
    bracket = GAMMA_STAR * one + b2(g) + a2(d)
    return a2(one) + bracket - a2(bracket)


FORWARD = _expand()
