"""Sums over all pairs of centres, split as Ewald did.

A function of the chord r is a short part, summed over close pairs, and a smooth part, summed through
the window function. The short part dies away on the scale σ.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from skygrids.grids import access
from skygrids.grids.base import Pixelization
from skygrids.metrics import window
from skygrids.sphere.legendre import legendre_sums
from skygrids.sphere.patch import sort_into_buckets
from skygrids.sphere.vectors import square_length
from skygrids.support.arrays import Floats, In, In2D, IntsIn, Out
from skygrids.support.jit import kernel_with, uncompiled
from skygrids.support.threads import map_chunks

ShortPart = Callable[[float, float], float]
"""A `scalar` of the chord and σ."""

_SHARPNESS = 11.0  # lmax·σ: the smooth part has fallen by exp(−11²/4) at lmax
_CUTOFF = 5.4  # in σ: the short part has fallen as far
_CROWDED = 30_000  # pairs a point, where even points have about 1000


def smooth_lmax(npix: int) -> int:
    return max(64, window.default_lmax(npix))


def memory(grid: Pixelization) -> float:
    return 110 * grid.npix + window.window_memory(grid, smooth_lmax(grid.npix))


def short_coefficients(short: ShortPart, npix: int) -> Floats:
    """2π ∫ short(r) P_l(1 − r²/2) r dr."""
    (nodes, rule), sigma = leggauss(80), _SHARPNESS / smooth_lmax(npix)
    chords = (nodes + 1) * _CUTOFF * sigma / 2
    values = np.array([uncompiled(short)(chord, sigma) for chord in chords])
    rule = rule * math.pi * _CUTOFF * sigma * chords * values
    return rule.sum() + legendre_sums(chords**2, rule, smooth_lmax(npix))


def sum_close_pairs(
    grid: Pixelization, weights: Floats | None, short: ShortPart, patient: bool
) -> float:
    """Σ_ij w_i w_j short(r_ij), with weights that sum to 1. NaN if crowded, unless `patient`."""
    sigma, rows = _SHARPNESS / smooth_lmax(grid.npix), access.centre_rows(grid)
    buckets = sort_into_buckets(rows, np.array([0.36, 0.48, 0.8]), _CUTOFF * sigma)
    crowds = np.diff(buckets.start).astype(float)
    if not patient and 9 * (crowds**2).sum() > max(_CROWDED * grid.npix, 2e9):
        return math.nan
    shares = np.empty(grid.npix)
    shares[buckets.place] = 1 / grid.npix if weights is None else weights / (4 * math.pi)
    if tiles := window.symmetric_members(grid, weights):
        pixels = np.concatenate([members.pixels for members in tiles])
        counts = np.concatenate([members.counts for members in tiles])
    else:
        pixels, counts = np.argsort(buckets.place), np.ones(grid.npix, np.int64)
    sum_around = _kernel_for(short)

    def work(at: slice) -> float:
        places, squares = buckets.place[pixels[at]], buckets.square[pixels[at]]
        sums = np.empty(len(places))
        sum_around(
            buckets.points, shares, buckets.start, buckets.width, places, squares, sigma, sums
        )
        return float((sums * shares[places] * counts[at]).sum())

    return math.fsum(map_chunks(work, len(pixels), f"pairs of {grid.spec}", chunk=2000))


def short_part(chord: float, sigma: float) -> float:
    """Stands for one in the template below."""
    raise NotImplementedError


@cache
def _kernel_for(short: ShortPart) -> Callable[..., None]:
    return kernel_with(_sum_around, short_part=short)


def _sum_around(
    points: In2D,
    shares: In,
    start: IntsIn,
    width: int,
    places: IntsIn,
    squares: IntsIn,
    sigma: float,
    sums: Out,
) -> None:
    for i in range(len(places)):
        x, y, z = points[places[i], 0], points[places[i], 1], points[places[i], 2]
        total = 0.0
        for row in range(-1, 2):
            square = squares[i] + row * width
            for j in range(np.uint64(start[square - 1]), np.uint64(start[square + 2])):
                chord2 = square_length(points[j, 0] - x, points[j, 1] - y, points[j, 2] - z)
                if chord2 < (_CUTOFF * sigma) ** 2:
                    total += shares[j] * short_part(math.sqrt(chord2), sigma)
        sums[i] = total
