"""Harmonics as dense matrices, from SciPy."""

import numpy as np
from scipy.special import sph_harm_y_all

import skygrids as sg


def real_harmonics(grid, lmax):
    """(N, (lmax + 1)²), orthonormal, by rising l."""
    every = sph_harm_y_all(lmax, lmax, *grid.pix2ang(np.arange(grid.npix)))
    columns = []
    for l in range(lmax + 1):
        rest = np.sqrt(2) * every[l, 1 : l + 1]
        columns += [every[l, 0].real, *rest.real, *rest.imag]
    return np.transpose(columns)


def condition_numbers(grid, weights=None):
    """Of the weighted fit through each L that has no more unknowns than points."""
    weights = sg.quadrature_weights(grid) if weights is None else weights
    weights = weights if weights.min() >= 0 else np.ones(grid.npix)
    lmax = int(np.sqrt(grid.npix)) - 1
    matrix = np.sqrt(weights)[:, None] * real_harmonics(grid, lmax)
    with np.errstate(divide="ignore"):
        return np.array([np.linalg.cond(matrix[:, : (l + 1) ** 2]) for l in range(lmax + 1)])
