"""Spherical harmonic coefficients of maps on any grid, in healpy's order and signs."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from skygrids.grids import access
from skygrids.grids.base import Pixelization, check_grid
from skygrids.grids.scheme import Scheme
from skygrids.maps import skymap
from skygrids.maps.polarization import u_sign
from skygrids.maps.skymap import SkyMap, map_values
from skygrids.metrics.weights import resolve_weights
from skygrids.sphere.alm import check_alm
from skygrids.sphere.transforms import PointTransform, RingTransform, Transform, least_squares
from skygrids.sphere.vectors import angles_to_vectors, project
from skygrids.support import checks
from skygrids.support.arrays import Complexes, Floats, Ints, expand_ranges
from skygrids.support.memory import require_memory


class UndeterminedError(ValueError):
    """A grid has too few points, or too uneven ones, for so many multipoles."""


def safe_lmax(grid: Pixelization) -> int:
    """0.6√N: every built-in scheme determines this many multipoles well. It exceeds 2·nside."""
    return math.floor(0.6 * math.sqrt(grid.npix)) if grid.npix >= 48 else int(grid.npix >= 6)


def _transform(grid: Pixelization, lmax: int, spin: int, turn: Floats | None = None) -> Transform:
    """At the grid's centres, which `turn` takes into the frame of the coefficients."""
    job, describe = f"harmonics of {grid.spec}", access.capabilities(grid).rings
    if describe is None or turn is not None:

        def rows(pixels: Ints) -> Floats:
            centres = access.centre_rows(grid, pixels)
            return centres if turn is None else project(turn, centres)

        return PointTransform.of(job, grid.npix, lmax, rows, spin)
    require_memory(60 * grid.npix + 200.0 * lmax**2, job, "use a smaller grid or degree")
    theta, length, shift, start = describe()
    pixels = None
    if start is None:
        start = np.cumsum(length) - length
        phi = (expand_ranges(0 * start, length) + shift.repeat(length)) * (
            2 * math.pi / length
        ).repeat(length)
        pixels = grid.nearest(*angles_to_vectors(theta.repeat(length), phi, False))
    return RingTransform(lmax, spin, theta, length, shift, start, pixels)


def map2alm(
    grid: Pixelization,
    values: ArrayLike,
    lmax: int,
    iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Complexes:
    """The a_lm through `lmax` that best fit `values` (N,) on `grid`, in healpy's order.

    The result is complex, with (lmax + 1)(lmax + 2)/2 coefficients. Values (3, N) are I, Q and U,
    and give three rows: T, E and B. By default it is iterated until it converges. `iter=0` gives
    the plain sum Σ w·value·Y*_lm, and `iter=k` refines that k times as healpy does. `weights` are
    as for `window_function`.

    >>> import skygrids as sg
    >>> g = sg.Healpix(4)
    >>> alm = sg.map2alm(g, g.centers()[:, 2], lmax=1)
    >>> abs(alm).round(6).tolist()  # z is √(4π/3) Y_10
    [0.0, 2.046653, 0.0]
    """
    array = map_values(grid, values)
    if array.ndim == 2 and len(array) != 3:
        raise ValueError(f"values must be one map, or I, Q and U; not {len(array)} maps")
    alm = analyse_fields(SkyMap(grid, array), lmax, iter, weights)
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
    values = _synthesize(rows, [(1, 2)] if is_polarized else [], grid, None)
    return values if is_polarized else values[0]


def _groups(count: int, pairs: list[tuple[int, int]]) -> Iterator[tuple[list[int], int]]:
    """The rows that are transformed together, and their spin."""
    paired = {row for pair in pairs for row in pair}
    yield from (([row], 0) for row in range(count) if row not in paired)
    yield from ((list(pair), 2) for pair in pairs)


def analyse_fields(
    sky: SkyMap, lmax: int, iter: int | None = None, weights: ArrayLike | None = None
) -> Complexes:
    """A row for each field, with E and B in the places of Q and U."""
    grid, values = sky.grid, skymap.rows(sky)
    rule = "must be finite (fill masked pixels first)"
    checks.refuse_where(~np.isfinite(sky.values), sky.values, "a map for harmonics", rule)
    lmax = checks.whole_number(lmax, "lmax", 0)
    steps = None if iter is None else checks.whole_number(iter, "iter", 0, 10_000)
    if steps is None and (lmax + 1) ** 2 > grid.npix:
        raise _undetermined(grid, lmax)
    require_memory(8.0 * len(values) * lmax**2, f"harmonics of {grid.spec}", "lower lmax")
    resolved = resolve_weights(grid, weights)
    shares = np.full(grid.npix, 4 * math.pi / grid.npix) if resolved is None else resolved
    alm = np.zeros((len(values), (lmax + 1) * (lmax + 2) // 2), complex)
    for rows, spin in _groups(len(values), skymap.stokes_pairs(sky)):
        if spin > lmax:
            continue
        transform = _transform(grid, lmax, spin)
        target = values[rows] * [[1], [u_sign(sky.convention)]] if spin else values[rows[0]]
        if steps is None:
            alm[rows] = _best_fit(grid, transform, target, shares)
            continue
        found = transform.alm(shares * target)
        for _ in range(steps):
            found += transform.alm(shares * (target - transform.values(found)))
        alm[rows] = found
    return alm


def _undetermined(grid: Pixelization, lmax: int) -> ValueError:
    return UndeterminedError(
        f"{grid.spec} does not determine multipoles through {lmax}; lower lmax, or pass iter=0"
    )


def _best_fit(
    grid: Pixelization, transform: Transform, values: Floats, shares: Floats
) -> Complexes:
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
            raise _undetermined(grid, transform.lmax)
        return found * scale

    if transform.lmax > safe_lmax(grid) or not isinstance(grid, Scheme):
        # A harmonic that vanishes on every centre would be missed without a sign, so try them all.
        probe = transform.random_coefficients()
        if np.abs(fit(transform.evaluate(probe)) - probe).max() > 1e-6:
            raise _undetermined(grid, transform.lmax)
    return transform.to_complex(fit(values))


def _synthesize(
    alm: Complexes, pairs: list[tuple[int, int]], grid: Pixelization, turn: Floats | None
) -> Floats:
    lmax = check_alm(alm[0])[1]
    require_memory(8 * len(alm) * grid.npix, f"a map on {grid.spec}")
    values = np.zeros((len(alm), grid.npix))
    for rows, spin in _groups(len(alm), pairs):
        if spin <= lmax:
            values[rows] = _transform(grid, lmax, spin, turn).values(
                alm[rows] if spin else alm[rows[0]]
            )
    return values


def synthesize_fields(
    sky: SkyMap, alm: Complexes, grid: Pixelization, turn: Floats | None = None
) -> Floats:
    """Undo `analyse_fields` of that sky, at a grid's centres, on the axes of the sky's own frame."""
    pairs = skymap.stokes_pairs(sky)
    values = _synthesize(alm, pairs, grid, turn)
    for _, u in pairs:
        values[u] *= u_sign(sky.convention)
    return values
