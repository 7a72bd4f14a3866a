"""Spherical harmonic coefficients of maps on any grid, in healpy's order."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from skygrids.grids import access
from skygrids.grids.base import Pixelization, check_grid
from skygrids.grids.scheme import Scheme
from skygrids.maps.skymap import map_values
from skygrids.metrics.weights import resolve_weights
from skygrids.sphere.alm import check_alm
from skygrids.sphere.transforms import Transform, least_squares
from skygrids.support import checks
from skygrids.support.arrays import Complexes, Floats


def safe_lmax(grid: Pixelization) -> int:
    """0.6√N: every built-in scheme determines this many multipoles well. It exceeds 2·nside."""
    return math.floor(0.6 * math.sqrt(grid.npix)) if grid.npix >= 48 else int(grid.npix >= 6)


def map2alm(
    grid: Pixelization,
    values: ArrayLike,
    lmax: int,
    iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Complexes:
    """The a_lm through `lmax` that best fit `values` (N,) on `grid`, in healpy's order.

    The result is complex, with the shape ((lmax + 1)(lmax + 2)/2,). By default it is iterated until
    it converges. `iter=0` gives the plain sum Σ w·value·Y*_lm, and `iter=k` refines that k times as
    healpy does. `weights` are as for `window_function`.

    >>> import skygrids as sg
    >>> g = sg.Healpix(4)
    >>> alm = sg.map2alm(g, g.centers()[:, 2], lmax=1)
    >>> abs(alm).round(6).tolist()  # z is √(4π/3) Y_10
    [0.0, 2.046653, 0.0]
    """
    sky = map_values(grid, values)
    checks.refuse_where(
        ~np.isfinite(sky), sky, "a map for harmonics", "must be finite (fill masked pixels first)"
    )
    lmax = checks.whole_number(lmax, "lmax", 0)
    steps = None if iter is None else checks.whole_number(iter, "iter", 0, 10_000)
    failure = (
        f"{grid.spec} does not determine multipoles through {lmax}; lower lmax, or pass iter=0"
    )
    if steps is None and (lmax + 1) ** 2 > grid.npix:
        raise ValueError(failure)
    transform = Transform.of(
        f"harmonics of {grid.spec}", grid.npix, lmax, partial(access.centre_rows, grid)
    )
    resolved = resolve_weights(grid, weights)
    shares = np.full(grid.npix, 4 * math.pi / grid.npix) if resolved is None else resolved
    if steps is not None:
        alm = transform.alm(shares * sky)
        for _ in range(steps):
            alm += transform.alm(shares * (sky - transform.values(alm)))
        return alm

    roots = np.sqrt(shares) if shares.min() > 0 else np.ones(grid.npix)

    def fit(target: Floats) -> Floats:
        scale = np.abs(target).max() or 1.0  # keeps squares within range
        found, remaining = least_squares(
            lambda real: roots * transform.evaluate(real),
            lambda weighted: transform.sums(roots * weighted),
            roots * (target / scale),
            "harmonics",
        )
        if remaining > 1e-11:
            raise ValueError(failure)
        return found * scale

    if lmax > safe_lmax(grid) or not isinstance(grid, Scheme):
        # A harmonic that vanishes on every centre would be missed without a sign, so try them all.
        probe = np.random.default_rng(0).normal(size=(lmax + 1) ** 2)
        if np.abs(fit(transform.evaluate(probe)) - probe).max() > 1e-6:
            raise ValueError(failure)
    return transform.to_complex(fit(sky))


def alm2map(grid: Pixelization, alm: ArrayLike) -> Floats:
    """The real field with the coefficients `alm`, at the centres of `grid`: shape (N,).

    `alm` is complex and in healpy's order, with the shape ((lmax + 1)(lmax + 2)/2,).

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sg.alm2map(sg.Healpix(1), [np.sqrt(4 * np.pi) + 0j])[:3].round(9).tolist()
    [1.0, 1.0, 1.0]
    """
    check_grid(grid)
    coefficients, lmax = check_alm(alm)
    return Transform.of(
        f"a map on {grid.spec}", grid.npix, lmax, partial(access.centre_rows, grid)
    ).values(coefficients)
