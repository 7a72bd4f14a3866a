"""A non-uniform FFT of real values on the sphere: between any points and evenly spaced rings.

Each value is spread over 16 × 16 nodes of a fine grid in (θ, φ) by Kaiser and Bessel's bump, whose
Fourier transform is known and is divided out. ducc0 has the like, but its threads add in an order that
varies. Here each band of rows belongs to one task, so the sums have one order on any number of threads.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import ducc0
import numpy as np
from numpy.polynomial import chebyshev

from skygrids.support.arrays import Complexes, Floats, In, In2D, Ints, IntsIn, IntsOut, Out, Out2D
from skygrids.support.jit import kernel, scalar
from skygrids.support.lanes import LANES, multiply_add
from skygrids.support.threads import map_threads

_WIDTH, _MARGIN = LANES, LANES // 2
_OVERSAMPLING = 1.75  # σ. Aliases are then about exp(−16π √(1 − 1/σ)) = 5e-15 of the values' sum
_BETA = math.pi * math.sqrt((_WIDTH * (1 - 0.5 / _OVERSAMPLING)) ** 2 - 0.8)  # Beatty et al. 2005
_PEAK = float(np.i0(_BETA))
_DEGREE = 13  # of the polynomials that stand for the bump, to rounding
_TILE_ROWS, _TILE_COLUMNS = (
    _WIDTH,
    64,
)  # points are sorted by tile, whose nodes stay in the L1 cache
_BAND = 8 * _TILE_ROWS  # rows of one task. Points within a tile's height of it are spread twice
_SORTS = 4  # pieces of the points, each sorted by one task


def _bump_polynomials() -> Floats:
    """Rows from the highest power down, in 2·fraction − 1; a column for each node."""
    t = chebyshev.chebpts1(_DEGREE + 1)
    distances = (np.arange(_WIDTH) - (_MARGIN - 1) - (t[:, None] + 1) / 2) / _MARGIN
    series = chebyshev.chebfit(t, np.i0(_BETA * np.sqrt(1 - distances**2)) / _PEAK, _DEGREE)
    return np.array([chebyshev.cheb2poly(one)[::-1] for one in series.T], float).T.ravel()


_BUMP, _ZEROS = _bump_polynomials(), np.zeros(_WIDTH)


def _bump_transform(cycles_a_node: Floats) -> Floats:
    root = np.sqrt(_BETA**2 - (math.pi * _WIDTH * cycles_a_node) ** 2)
    return _WIDTH * np.sinh(root) / (root * _PEAK)


class FineGrid(NamedTuple):
    """It spans 2π/`fold` of longitude, and the northern half alone if only `even` l are wanted."""

    rings: int  # that the values end on, at θ = (j + ½)/rings of the span
    rows: int
    columns: int
    fold: int
    even: bool

    @classmethod
    def through(cls, lmax: int, fold: int, even: bool) -> "FineGrid":
        def fine(count: int) -> int:
            return ducc0.fft.good_size(max(math.ceil(_OVERSAMPLING * count), 2 * _WIDTH), True)

        rings = ducc0.fft.good_size((lmax // 2 if even else lmax) + 1, True)
        return cls(rings, fine(rings), fine(2 * (lmax // fold) + 1), fold, even)

    @property
    def colatitudes(self) -> Floats:
        return (np.arange(self.rings) + 0.5) * (math.pi / (2 if self.even else 1) / self.rings)


class Placed(NamedTuple):
    """Each point's (row, column, value), by piece and then by tile; and where each tile `starts`."""

    points: Floats
    starts: Ints


def _tiles_across(grid: FineGrid) -> int:
    return grid.columns // _TILE_COLUMNS + 1


def place(grid: FineGrid, theta: Floats, phi: Floats, values: Floats) -> Placed:
    cuts = np.linspace(0, len(theta), (_SORTS if len(theta) > 10**5 else 1) + 1).astype(int)
    tiles = (grid.rows // _TILE_ROWS + 1) * _tiles_across(grid)
    placed = Placed(np.empty((len(theta), 3)), np.zeros((len(cuts) - 1, tiles + 2), np.int64))

    def sort(piece: int) -> None:
        given = (
            np.ascontiguousarray(one[cuts[piece] : cuts[piece + 1]]) for one in (theta, phi, values)
        )
        placed.starts[piece, 1] = cuts[piece]
        _sort(*given, *grid[1:], _tiles_across(grid), placed.starts[piece], placed.points)

    map_threads(sort, range(len(cuts) - 1))
    return placed


@kernel
def _sort(
    theta: In,
    phi: In,
    values: In,
    rows: int,
    columns: int,
    fold: int,
    even: bool,
    across: int,
    start: IntsOut,
    points: Out2D,
) -> None:
    """A counting sort. A point's row and column are those of its first node, plus a fraction."""
    row_scale, turns = (2 if even else 1) * rows / math.pi, fold / (2 * math.pi)
    for is_counted in (False, True):
        for i in range(len(theta)):
            is_flipped = even and theta[i] > math.pi / 2  # even harmonics are alike at the antipode
            row = (math.pi - theta[i] if is_flipped else theta[i]) * row_scale + 0.5
            turn = phi[i] * turns + (0.5 * fold if is_flipped else 0.0) - (_MARGIN - 1) / columns
            column = (turn - np.floor(turn)) * columns
            value = values[i]
            if not (0 <= row < rows + 1 and column >= 0):  # NaN must not lead outside the nodes
                row, column, value = 0.0, 0.0, math.nan
            tile = int(row) // _TILE_ROWS * across + int(column) // _TILE_COLUMNS
            if is_counted:
                at = start[tile + 1]
                points[at, 0], points[at, 1], points[at, 2] = row, column, value
            start[tile + (1 if is_counted else 2)] += 1
        if not is_counted:
            start[0] = start[1]
            for tile in range(2, len(start)):
                start[tile] += start[tile - 1]


def _each_band(
    grid: FineGrid, placed: Placed, before: int, work: Callable[[int, Floats, Complexes, Any], None]
) -> None:
    """work(first row, nodes, spectra, a kernel's arguments), with points from `before` rows earlier."""
    scratch = threading.local()  # fresh memory for each band would cost as much as its transform
    width, most = grid.columns + _WIDTH + 1, placed.starts.shape[1] - 2

    def band(first: int) -> None:
        if not hasattr(scratch, "nodes"):
            scratch.nodes = np.empty((_BAND + 2 * _WIDTH, width))
            scratch.spectra = np.empty((_BAND + _WIDTH, grid.columns // 2 + 1), complex)
        tiles = np.array([first - before, first + _BAND]) // _TILE_ROWS * _tiles_across(grid)
        low, high = np.clip(tiles, 0, most).tolist()
        bounds = np.ascontiguousarray(placed.starts[:, low : high + 1].T).ravel()
        given = placed.points, bounds, len(placed.starts), first - before, width
        work(
            first,
            scratch.nodes,
            scratch.spectra,
            (*given, scratch.nodes.ravel()),
        )

    map_threads(band, range(0, grid.rows + _WIDTH, _BAND))


def points_to_rows(grid: FineGrid, placed: Placed, m: Ints) -> Floats | Complexes:
    """Σ values·e^(−imφ) of each fine row, (rows + 16, len(m)); on an even grid, the real part alone."""
    found = np.empty((grid.rows + _WIDTH, len(m)), float if grid.even else complex)

    def band(first: int, nodes: Floats, spectra: Complexes, arguments: Any) -> None:
        out = found[first : first + _BAND]
        nodes[: len(out) + 2 * _WIDTH] = 0
        _spread(*arguments)
        nodes, spectra = nodes[_TILE_ROWS:][: len(out)], spectra[: len(out)]
        nodes[:, : _WIDTH + 1] += nodes[:, grid.columns :]
        ducc0.fft.r2c(nodes[:, : grid.columns], axes=(1,), out=spectra)
        (spectra.real if grid.even else spectra).take(m // grid.fold, 1, out, "clip")

    _each_band(grid, placed, _TILE_ROWS, band)
    return found


def rows_to_points(grid: FineGrid, placed: Placed, m: Ints, by_row: Complexes, out: Floats) -> None:
    """The way back, added to `out`. Each point's placed value must be its index there."""

    def band(first: int, nodes: Floats, spectra: Complexes, arguments: Any) -> None:
        given = by_row[first : first + _BAND + _WIDTH]
        nodes, spectra = nodes[: len(given)], spectra[: len(given)]
        spectra[:] = 0
        spectra[:, m] = given
        ducc0.fft.c2r(spectra, (1,), grid.columns, forward=False, out=nodes[:, : grid.columns])
        nodes[:, grid.columns :] = nodes[:, : _WIDTH + 1]
        _gather(*arguments, out)

    _each_band(grid, placed, 0, band)


@scalar
def _footprint(points: Floats, i: int, top: int, width: int, weights: Floats) -> int:
    """The index of a point's first node. `weights` get the bump down the rows, and then across."""
    row, column = int(points[i, 0]), int(points[i, 1])
    down, across = 2 * (points[i, 0] - row) - 1, 2 * (points[i, 1] - column) - 1
    multiply_add(weights, 0, down, _BUMP, 0, _BUMP, _WIDTH)
    multiply_add(weights, _WIDTH, across, _BUMP, 0, _BUMP, _WIDTH)
    for power in range(2, _DEGREE + 1):
        multiply_add(weights, 0, down, weights, 0, _BUMP, power * _WIDTH)
        multiply_add(weights, _WIDTH, across, weights, _WIDTH, _BUMP, power * _WIDTH)
    return (row - top) * width + column


@kernel
def _spread(
    points: In2D,
    bounds: IntsIn,
    pieces: int,
    top: int,
    width: int,
    nodes: Out,
) -> None:
    """`bounds` are where each tile begins in each piece. `nodes` has rows of that width, from `top`."""
    weights = np.empty(3 * _WIDTH)
    for k in range(len(bounds) - pieces):
        for i in range(bounds[k], bounds[k + pieces]):
            first, value = _footprint(points, i, top, width, weights), points[i, 2]
            for j in range(_WIDTH):
                at = first + j * width
                multiply_add(nodes, at, value * weights[j], weights, _WIDTH, nodes, at)


@kernel
def _gather(
    points: In2D,
    bounds: IntsIn,
    pieces: int,
    top: int,
    width: int,
    nodes: In,
    out: Out,
) -> None:
    weights = np.empty(3 * _WIDTH)
    for k in range(len(bounds) - pieces):
        for i in range(bounds[k], bounds[k + pieces]):
            first, total = _footprint(points, i, top, width, weights), 0.0
            multiply_add(weights, 2 * _WIDTH, weights[0], nodes, first, _ZEROS, 0)
            for j in range(1, _WIDTH):
                multiply_add(
                    weights, 2 * _WIDTH, weights[j], nodes, first + j * width, weights, 2 * _WIDTH
                )
            for j in range(_WIDTH):
                total += weights[_WIDTH + j] * weights[2 * _WIDTH + j]
            if points[i, 2] >= 0:  # and so not NaN
                out[int(points[i, 2])] += total


def _resampled(grid: FineGrid, given: Floats, m: Ints, count: int) -> Floats:
    """From rows to so many rings, or from rings to rows, less the bump. The `m` share their parity.

    Y_lm(−θ) = (−1)^m Y_lm(θ), so in θ these are series of cosines or of sines.
    """
    is_odd = int(m[0] % 2)
    transform = ducc0.fft.dst if is_odd else ducc0.fft.dct
    series = transform(given, type=2, axes=(0,))[: grid.rings]
    series /= _bump_transform((np.arange(grid.rings)[:, None] + is_odd) / (2 * grid.rows))
    across = 2 * grid.rings * _bump_transform(m // grid.fold / grid.columns)
    series /= across.repeat(given.shape[1] // len(m))
    series = np.vstack([series, np.zeros((count - grid.rings, given.shape[1]))])
    return transform(series, type=3, axes=(0,), out=series)


def rows_to_rings(grid: FineGrid, by_row: Floats | Complexes, m: Ints) -> Floats:
    """Complex numbers come back as pairs of floats."""
    given, sign = by_row.view(float), (-1) ** int(m[0])
    rows = given[_MARGIN:-_MARGIN]
    rows[:_MARGIN] += sign * given[_MARGIN - 1 :: -1]  # what spilled over a pole
    rows[-_MARGIN:] += sign * given[: -_MARGIN - 1 : -1]
    return _resampled(grid, rows, m, grid.rings)


def rings_to_rows(grid: FineGrid, by_ring: Complexes, m: Ints, out: Complexes) -> None:
    rows, sign = (
        _resampled(grid, by_ring.view(float), m, grid.rows).view(complex),
        (-1) ** int(m[0]),
    )
    out[_MARGIN:-_MARGIN] = rows
    out[_MARGIN - 1 :: -1], out[: -_MARGIN - 1 : -1] = sign * rows[:_MARGIN], sign * rows[-_MARGIN:]
