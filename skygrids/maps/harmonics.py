"""Spherical harmonic coefficients of maps on any grid, in healpy's order and signs."""

import numpy as np
from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization, check_grid
from skygrids.grids.transform import transform_on
from skygrids.maps import analysis, skymap
from skygrids.maps.polarization import u_sign
from skygrids.maps.skymap import SkyMap, map_values
from skygrids.sphere.alm import check_alm
from skygrids.support import checks, progress
from skygrids.support.arrays import Complexes, Floats
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory

_ROW_BY_ROW = "pass one row at a time if they are not"


def map2alm(
    grid: Pixelization,
    values: ArrayLike,
    lmax: int,
    iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Complexes:
    """The a_lm through `lmax` that best fit `values` (N,) on `grid`, in healpy's order.

    The result is complex, with (lmax + 1)(lmax + 2)/2 coefficients. Values (3, N) are I, Q and U,
    and give three rows: T, E and B. By default it is iterated until it converges, and past the stable
    degree a note says how much that magnifies noise.
    `iter=0` gives the plain sum Σ w·value·Y*_lm, and `iter=k` refines that
    k times as healpy does. `weights` are as for `window_function`.

    >>> import skygrids as sg
    >>> g = sg.Healpix(4)
    >>> alm = sg.map2alm(g, g.centers()[:, 2], lmax=1)
    >>> abs(alm).round(6).tolist()  # z is √(4π/3) Y_10
    [0.0, 2.046653, 0.0]
    """
    array = map_values(grid, values)
    if array.ndim == 2 and len(array) != 3:
        raise InputError(f"values must be one map, or I, Q and U; not {len(array)} maps")
    lmax = analysis.check_lmax(lmax)
    steps = None if iter is None else checks.whole_number(iter, "iter", 0, 10_000)
    if array.ndim == 2:
        progress.note(f"Taking the three rows as Stokes I, Q and U; {_ROW_BY_ROW}")
    study = analysis.Analysis(SkyMap(grid, array), weights)
    alm = analysis.guarded_fit(study, lmax) if steps is None else study.refined(lmax, steps)
    return alm if array.ndim == 2 else alm[0]


def alm2map(grid: Pixelization, alm: ArrayLike) -> Floats:
    """The real field with the coefficients `alm`, at the centres of `grid`: shape (N,).

    `alm` is complex and in healpy's order, with (lmax + 1)(lmax + 2)/2 coefficients. Three such
    rows are T, E and B, and give I, Q and U: shape (3, N).

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sg.alm2map(sg.Healpix(1), [np.sqrt(4 * np.pi) + 0j])[:3].round(9).tolist()
    [1.0, 1.0, 1.0]
    """
    check_grid(grid)
    given = np.asarray(alm)
    is_polarized = given.ndim == 2 and len(given) == 3
    rows = np.array([check_alm(row)[0] for row in (given if is_polarized else [given])])
    if is_polarized:
        progress.note(f"Taking the three rows as T, E and B, for Stokes I, Q and U; {_ROW_BY_ROW}")
    values = synthesize(rows, [(1, 2)] if is_polarized else [], grid, None)
    return values if is_polarized else values[0]


def synthesize(
    alm: Complexes, pairs: list[tuple[int, int]], grid: Pixelization, turn: Floats | None
) -> Floats:
    lmax = check_alm(alm[0])[1]
    require_memory(8 * len(alm) * grid.npix, f"a map on {grid.spec}")
    if len(alm) == 1:  # spared a copy
        return transform_on(grid, lmax, 0, turn).values(alm[0])[None]
    values = np.zeros((len(alm), grid.npix))
    for rows, spin in analysis.spin_groups(len(alm), pairs, lmax):
        values[rows] = transform_on(grid, lmax, spin, turn).values(
            alm[rows] if spin else alm[rows[0]]
        )
    return values


def synthesize_fields(
    sky: SkyMap, alm: Complexes, grid: Pixelization, turn: Floats | None = None
) -> Floats:
    """Undo an analysis of that sky, at a grid's centres, on the axes of the sky's own frame."""
    pairs = skymap.stokes_pairs(sky)
    values = synthesize(alm, pairs, grid, turn)
    for _, u in pairs:
        values[u] *= u_sign(sky.convention)
    return values
