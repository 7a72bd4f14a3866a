"""A non-uniform FFT of real values on the sphere: between any points and evenly spaced rings.

Each value is spread over 16 × 16 nodes of a fine grid in (θ, φ) by Kaiser and Bessel's bump, whose
Fourier transform is known and is divided out. ducc0 has the like, but its threads add in an order that
varies. Here each band of rows belongs to one task, so the sums have one order on any number of threads.
"""

import math
import threading
from typing import NamedTuple

import ducc0
import numpy as np
from numpy.polynomial import chebyshev

from skygrids.support.arrays import Complexes, Floats, In, In2D, Ints, IntsIn, IntsOut, Out, Out2D
from skygrids.support.jit import kernel, scalar
from skygrids.support.lanes import LANES, multiply_add
from skygrids.support.threads import map_chunks, map_threads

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
    def width(self) -> int:
        """Of a row with what wraps around, and even, so that it can hold complex numbers."""
        return self.columns // 2 * 2 + _WIDTH + 2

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


@scalar
def _position(
    theta: float, phi: float, rows: int, columns: int, fold: int, even: bool
) -> tuple[float, float, float]:
    """The row and column of a point's first node, each with a fraction; and NaN if it is none."""
    is_flipped = even and theta > math.pi / 2  # even harmonics are alike at the antipode
    row = (math.pi - theta if is_flipped else theta) * ((2 if even else 1) * rows / math.pi) + 0.5
    turn = (
        phi * (fold / (2 * math.pi)) + (0.5 * fold if is_flipped else 0.0) - (_MARGIN - 1) / columns
    )
    column = (turn - np.floor(turn)) * columns
    return (row, column, 0.0) if 0 <= row < rows + 1 and column >= 0 else (0.0, 0.0, math.nan)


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
    """A counting sort."""
    for is_counted in (False, True):
        for i in range(len(theta)):
            row, column, fault = _position(theta[i], phi[i], rows, columns, fold, even)
            tile = int(row) // _TILE_ROWS * across + int(column) // _TILE_COLUMNS
            if is_counted:
                at = start[tile + 1]
                points[at, 0], points[at, 1], points[at, 2] = row, column, values[i] + fault
            start[tile + (1 if is_counted else 2)] += 1
        if not is_counted:
            start[0] = start[1]
            for tile in range(2, len(start)):
                start[tile] += start[tile - 1]


def points_to_rows(grid: FineGrid, placed: Placed, m: Ints) -> Floats | Complexes:
    """Σ values·e^(−imφ) of each fine row, (rows + 16, len(m)); on an even grid, the real part alone."""
    found = np.empty((grid.rows + _WIDTH, len(m)), float if grid.even else complex)
    scratch = threading.local()  # fresh memory for each band would cost as much as its transform

    def band(first: int) -> None:
        if not hasattr(scratch, "nodes"):
            scratch.nodes = np.empty((_BAND + 2 * _WIDTH, grid.width))
            scratch.spectra = np.empty((_BAND, grid.columns // 2 + 1), complex)
        out, top = found[first : first + _BAND], first - _TILE_ROWS
        tiles = np.array([top, first + _BAND]) // _TILE_ROWS * _tiles_across(grid)
        low, high = np.clip(tiles, 0, placed.starts.shape[1] - 2).tolist()
        bounds = np.ascontiguousarray(placed.starts[:, low : high + 1].T).ravel()
        scratch.nodes[: len(out) + 2 * _WIDTH] = 0
        _spread(placed.points, bounds, len(placed.starts), top, grid.width, scratch.nodes.ravel())
        nodes, spectra = scratch.nodes[_TILE_ROWS:][: len(out)], scratch.spectra[: len(out)]
        nodes[:, : grid.width - grid.columns] += nodes[:, grid.columns :]
        ducc0.fft.r2c(nodes[:, : grid.columns], axes=(1,), out=spectra)
        (spectra.real if grid.even else spectra).take(m // grid.fold, 1, out, "clip")

    map_threads(band, range(0, len(found), _BAND))
    return found


def empty_nodes(grid: FineGrid) -> Floats:
    """The whole fine grid. Viewed as complex, each row first holds its orders m."""
    return np.empty((grid.rows + _WIDTH, grid.width))


def rows_to_points(
    grid: FineGrid, nodes: Floats, lmax: int, theta: Floats, phi: Floats, out: Floats
) -> None:
    """The way back, which only reads the nodes, and so needs no sorting."""

    def transform(at: slice) -> None:
        spectra = np.zeros((at.stop - at.start, grid.columns // 2 + 1), complex)
        spectra[:, : lmax + 1] = nodes[at].view(complex)[:, : lmax + 1]
        ducc0.fft.c2r(spectra, (1,), grid.columns, forward=False, out=nodes[at, : grid.columns])
        nodes[at, grid.columns :] = nodes[at, : grid.width - grid.columns]

    def gather(at: slice) -> None:
        angles = (np.ascontiguousarray(one[at]) for one in (theta, phi))
        _gather(*angles, grid.rows, grid.columns, grid.width, nodes.ravel(), out[at])

    map_chunks(transform, len(nodes), chunk=2 * _WIDTH)
    map_chunks(gather, len(out))


@scalar
def _footprint(row: float, column: float, width: int, weights: Floats) -> int:
    """The index of a point's first node. `weights` get the bump down the rows, and then across."""
    down, across = 2 * (row - int(row)) - 1, 2 * (column - int(column)) - 1
    multiply_add(weights, 0, down, _BUMP, 0, _BUMP, _WIDTH)
    multiply_add(weights, _WIDTH, across, _BUMP, 0, _BUMP, _WIDTH)
    for power in range(2, _DEGREE + 1):
        multiply_add(weights, 0, down, weights, 0, _BUMP, power * _WIDTH)
        multiply_add(weights, _WIDTH, across, weights, _WIDTH, _BUMP, power * _WIDTH)
    return int(row) * width + int(column)


@kernel
def _spread(points: In2D, bounds: IntsIn, pieces: int, top: int, width: int, nodes: Out) -> None:
    """`bounds` are where each tile begins in each piece. `nodes` has rows of that width, from `top`."""
    weights = np.empty(2 * _WIDTH)
    for k in range(len(bounds) - pieces):
        for i in range(bounds[k], bounds[k + pieces]):
            first = _footprint(points[i, 0], points[i, 1], width, weights) - top * width
            value = points[i, 2]
            for j in range(_WIDTH):
                at = first + j * width
                multiply_add(nodes, at, value * weights[j], weights, _WIDTH, nodes, at)


@kernel
def _gather(theta: In, phi: In, rows: int, columns: int, width: int, nodes: In, out: Out) -> None:
    weights, sums = np.empty(2 * _WIDTH), np.empty(_WIDTH)
    for i in range(len(out)):
        row, column, total = _position(theta[i], phi[i], rows, columns, 1, False)
        first = _footprint(row, column, width, weights)
        multiply_add(sums, 0, weights[0], nodes, first, _ZEROS, 0)
        for j in range(1, _WIDTH):
            multiply_add(sums, 0, weights[j], nodes, first + j * width, sums, 0)
        for j in range(_WIDTH):
            total += weights[_WIDTH + j] * sums[j]
        out[i] = total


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


def rings_to_rows(grid: FineGrid, by_ring: Complexes, m: Ints, nodes: Floats) -> None:
    """For a run of every second order."""
    out = nodes.view(complex)[:, m[0] : m[-1] + 1 : 2]
    rows, sign = (
        _resampled(grid, by_ring.view(float), m, grid.rows).view(complex),
        (-1) ** int(m[0]),
    )
    out[_MARGIN:-_MARGIN] = rows
    out[_MARGIN - 1 :: -1], out[: -_MARGIN - 1 : -1] = sign * rows[:_MARGIN], sign * rows[-_MARGIN:]
