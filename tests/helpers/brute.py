"""Slow, plain ways to the answers, which share no code with the package."""

from functools import cache

import healpy
import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import sph_harm_y

SAMPLES = 200_000


@cache
def spiral():
    """Even directions (SAMPLES, 3), askew to every grid."""
    z = 1 - (2 * np.arange(SAMPLES) + 1) / SAMPLES
    phi, across = np.arange(SAMPLES) * np.pi * (3 - 5**0.5), np.sqrt(1 - z * z)
    turn = np.linalg.qr(np.random.default_rng(7).normal(size=(3, 3)))[0]
    return np.stack([across * np.cos(phi), across * np.sin(phi), z], axis=1) @ turn


def angles(vectors):
    x, y, z = np.transpose(vectors)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)


def harmonics(vectors, lmax):
    """Y_lm (n, coefficients) for m ≥ 0 in healpy's order, with each column's l and m."""
    (theta, phi), (l, m) = angles(vectors), healpy.Alm.getlm(lmax)
    return sph_harm_y(l, m, theta[:, None], phi[:, None]), l, m


def real_harmonics(vectors, lmax):
    """An orthonormal basis (n, (lmax + 1)²), and each column's l."""
    y, l, m = harmonics(vectors, lmax)
    rest = 2**0.5 * y[:, m > 0]
    return np.hstack([y[:, m == 0].real, rest.real, rest.imag]), np.r_[l, l[m > 0]]


@cache
def spiral_harmonics():
    return real_harmonics(spiral(), 4)


def window(vectors, weights, lmax):
    basis, l = real_harmonics(vectors, lmax)
    return np.bincount(l, (weights @ basis) ** 2)


def noise_gain(vectors, weights, lmax):
    basis = real_harmonics(vectors, lmax)[0] * np.sqrt(weights)[:, None]
    least = np.linalg.eigvalsh(basis.T @ basis)[0]
    return least**-0.5 if least > 1e-14 else np.inf


def condition_number(vectors, weights, lmax):
    basis = real_harmonics(vectors, lmax)[0] * np.sqrt(weights)[:, None]
    return np.linalg.cond(basis) if len(basis) >= basis.shape[1] else np.inf


def condition_numbers(grid, weights):
    """Of the fit through each L that has no more unknowns than points."""
    basis, l = real_harmonics(grid.centers(), int(np.sqrt(grid.npix)) - 1)
    basis *= np.sqrt(weights)[:, None] if weights.min() >= 0 else 1
    return np.array([np.linalg.cond(basis[:, l <= lmax]) for lmax in range(l.max() + 1)])


def fit(vectors, weights, values, lmax):
    """The weighted least-squares fit: its basis, each column's l, and their coefficients."""
    (basis, l), roots = real_harmonics(vectors, lmax), np.sqrt(weights)
    return basis, l, np.linalg.lstsq(basis * roots[:, None], values * roots, rcond=None)[0]


def hull_radii(centres, directions):
    """How far the centres' convex hull reaches in each direction: 0 where it has no far side."""
    planes = ConvexHull(np.vstack([centres, [0, 0, 0]])).equations
    slopes = directions @ planes[:, :3].T
    return np.where(slopes > 1e-12, abs(planes[:, 3]) / np.maximum(slopes, 1e-12), np.inf).min(1)


def quadrupole(vectors, tensor):
    """I, Q and U of a symmetric tensor, by its parts along the axes south and east."""
    phi = angles(vectors)[1]
    east = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], axis=1)
    south = np.cross(east, vectors)
    pairs = [(vectors, vectors), (south, south), (east, east), (south, east)]
    radial, ss, ee, se = (np.einsum("ni,ij,nj->n", a, tensor, b) for a, b in pairs)
    return np.array([radial, ss - ee, 2 * se])
