"""The worst-case integration error in the Sobolev space H^(3/2).

With weights that sum to 1, its square is 4/3 − Σ_ij w_i w_j |r_i − r_j| (Brauchart, Saff, Sloan
and Womersley 2014). That sum takes N² terms and cancels to N^(−3/2), so it is split as Ewald did:
distance = smooth − short, where short(r) = σ·ierfc(r/σ) is summed over close pairs, and the smooth
part through the window function.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from skygrids.grids import access
from skygrids.grids.base import Pixelization, check_grid
from skygrids.metrics import window
from skygrids.metrics.passes import Pass, Study
from skygrids.sphere.patch import sort_into_buckets
from skygrids.sphere.vectors import square_length
from skygrids.support import progress
from skygrids.support.arrays import Floats, In, In2D, IntsIn, Out
from skygrids.support.jit import kernel, scalar, uncompiled
from skygrids.support.memory import require_memory
from skygrids.support.threads import map_chunks

_SHARPNESS = 11.0  # lmax·σ: the smooth part has fallen by exp(−11²/4) at lmax
_CUTOFF = 5.4  # in σ: the short part has fallen as far
_CROWDED = 30_000  # pairs a point, where even points have about 1000


def sobolev_lmax(npix: int) -> int:
    return max(64, window.default_lmax(npix))


def sobolev_memory(grid: Pixelization) -> float:
    return 110 * grid.npix + window.window_memory(grid, sobolev_lmax(grid.npix))


def check_sobolev_fits(grid: Pixelization) -> None:
    require_memory(sobolev_memory(grid), f"the Sobolev error of {grid.spec}")


def sobolev_error(grid: Pixelization, weights: ArrayLike | None = None) -> float:
    """The largest error of `grid` in the mean of any function of unit H^(3/2) norm.

    It is a pure number, at best ∝ N^(−3/4). `weights` are an array (N,) or a kind for
    `quadrature_weights`; by default the grid's own, or else equal ones.

    >>> import skygrids as sg
    >>> g = sg.Icosahedron(13)
    >>> print(f"{sg.sobolev_error(g) * g.npix**0.75:.3f}")
    0.896
    """
    check_grid(grid)
    check_sobolev_fits(grid)
    return _compute(Study(grid, weights), patient=True)


def _compute(study: Study, patient: bool = False) -> float:
    """NaN if the points are crowded, unless `patient`."""
    grid, weights = study.grid, study.weights
    lmax = sobolev_lmax(grid.npix)
    sigma = _SHARPNESS / lmax
    pairs = _sum_close_pairs(grid, weights, sigma, patient)
    if math.isnan(pairs):
        progress.note(f"The points of {grid.spec} are too crowded for a quick Sobolev error")
        return pairs
    power = window.window_of(study, lmax)
    l = np.arange(lmax + 1.0)
    smooth = _short_coefficients(sigma, lmax) - 16 * math.pi / (
        (2 * l - 1) * (2 * l + 1) * (2 * l + 3)
    ) * (l > 0)
    return math.sqrt(pairs - math.fsum(smooth * power) / (4 * math.pi) ** 2)


@scalar
def _short(chord: float, sigma: float) -> float:
    x = chord / sigma
    return sigma * (math.exp(-x * x) / math.sqrt(math.pi) - x * math.erfc(x))


def _short_coefficients(sigma: float, lmax: int) -> Floats:
    """2π ∫ short(r) P_l(1 − r²/2) r dr. The recurrence is in P_l − P_(l−1), which keeps small r."""
    nodes, rule = leggauss(80)
    chords = (nodes + 1) * _CUTOFF * sigma / 2
    short = np.array([uncompiled(_short)(chord, sigma) for chord in chords])
    rule = rule * math.pi * _CUTOFF * sigma * chords * short
    legendre, rise, found = np.ones_like(chords), np.zeros_like(chords), np.empty(lmax + 1)
    for l in range(lmax + 1):
        found[l] = (rule * legendre).sum()
        rise = (l * rise - (l + 0.5) * chords**2 * legendre) / (l + 1)
        legendre += rise
    return found


def _sum_close_pairs(
    grid: Pixelization, weights: Floats | None, sigma: float, patient: bool
) -> float:
    buckets = sort_into_buckets(
        access.centre_rows(grid), np.array([0.36, 0.48, 0.8]), _CUTOFF * sigma
    )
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

    def work(at: slice) -> float:
        places, squares = buckets.place[pixels[at]], buckets.square[pixels[at]]
        sums = np.empty(len(places))
        _sum_around(
            buckets.points, shares, buckets.start, buckets.width, places, squares, sigma, sums
        )
        return float((sums * shares[places] * counts[at]).sum())

    return math.fsum(map_chunks(work, len(pixels), f"pairs of {grid.spec}", chunk=2000))


@kernel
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
                    total += shares[j] * _short(math.sqrt(chord2), sigma)
        sums[i] = total


PASS = Pass(
    "sobolev", lambda study: {"sobolev_error": _compute(study)}, sobolev_memory, is_weighted=True
)
