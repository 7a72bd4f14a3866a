"""A non-uniform FFT of real values on the sphere: from any points to evenly spaced rings.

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
from skygrids.support.jit import kernel
from skygrids.support.lanes import LANES, multiply_add
from skygrids.support.threads import map_threads

_WIDTH, _MARGIN = LANES, LANES // 2
_OVERSAMPLING = 1.75  # σ. Aliases are then about exp(−16π √(1 − 1/σ)) = 5e-15 of the values' sum
_BETA = math.pi * math.sqrt((_WIDTH * (1 - 0.5 / _OVERSAMPLING)) ** 2 - 0.8)  # Beatty et al. 2005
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
    series = chebyshev.chebfit(t, np.i0(_BETA * np.sqrt(1 - distances**2)), _DEGREE)
    return np.array([chebyshev.cheb2poly(one)[::-1] for one in series.T], float).T.ravel()


_BUMP = _bump_polynomials()


def _bump_transform(cycles_a_node: Floats) -> Floats:
    root = np.sqrt(_BETA**2 - (math.pi * _WIDTH * cycles_a_node) ** 2)
    return _WIDTH * np.sinh(root) / root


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
            tile = int(row) // _TILE_ROWS * across + int(column) // _TILE_COLUMNS
            if is_counted:
                at = start[tile + 1]
                points[at, 0], points[at, 1], points[at, 2] = row, column, values[i]
            start[tile + (1 if is_counted else 2)] += 1
        if not is_counted:
            start[0] = start[1]
            for tile in range(2, len(start)):
                start[tile] += start[tile - 1]


def orders_by_row(grid: FineGrid, placed: Placed, m: Ints, is_real: bool) -> Floats | Complexes:
    """Σ values·e^(−imφ) of each fine row, (rows + 16, len(m)); or the real part alone."""
    found = np.empty((grid.rows + _WIDTH, len(m)), float if is_real else complex)
    which, width = m // grid.fold, grid.columns + _WIDTH + 1
    scratch = threading.local()  # fresh memory for each band would cost as much as its transform

    def band(first: int) -> None:
        if not hasattr(scratch, "nodes"):
            scratch.nodes = np.empty((_BAND + 2 * _WIDTH, width))
            scratch.spectra = np.empty((_BAND, grid.columns // 2 + 1), complex)
        count, top = min(_BAND, len(found) - first), first - _TILE_ROWS
        tiles = np.array([top, first + _BAND]) // _TILE_ROWS * _tiles_across(grid)
        low, high = np.clip(tiles, 0, placed.starts.shape[1] - 2).tolist()
        scratch.nodes[: count + 2 * _WIDTH] = 0
        bounds = np.ascontiguousarray(placed.starts[:, low : high + 1].T).ravel()
        _spread(
            placed.points,
            bounds,
            len(placed.starts),
            top,
            width,
            _BUMP,
            np.empty(2 * _WIDTH),
            scratch.nodes.ravel(),
        )
        nodes, spectra = scratch.nodes[_TILE_ROWS:][:count], scratch.spectra[:count]
        nodes[:, : _WIDTH + 1] += nodes[:, grid.columns :]
        ducc0.fft.r2c(nodes[:, : grid.columns], axes=(1,), out=spectra)
        (spectra.real if is_real else spectra).take(which, 1, found[first : first + count], "clip")

    map_threads(band, range(0, len(found), _BAND))
    return found


@kernel
def _spread(
    points: In2D,
    bounds: IntsIn,
    pieces: int,
    top: int,
    width: int,
    bump: In,
    weights: Out,
    nodes: Out,
) -> None:
    """`bounds` are where each tile begins in each piece. `nodes` has rows of that width, from `top`."""
    for k in range(len(bounds) - pieces):
        for i in range(bounds[k], bounds[k + pieces]):
            row, column = int(points[i, 0]), int(points[i, 1])
            down, across = 2 * (points[i, 0] - row) - 1, 2 * (points[i, 1] - column) - 1
            multiply_add(weights, 0, down, bump, 0, bump, _WIDTH)
            multiply_add(weights, _WIDTH, across, bump, 0, bump, _WIDTH)
            for power in range(2, _DEGREE + 1):
                multiply_add(weights, 0, down, weights, 0, bump, power * _WIDTH)
                multiply_add(weights, _WIDTH, across, weights, _WIDTH, bump, power * _WIDTH)
            value = points[i, 2]
            for j in range(_WIDTH):
                at = (row - top + j) * width + column
                multiply_add(nodes, at, value * weights[j], weights, _WIDTH, nodes, at)


def orders_by_ring(grid: FineGrid, by_row: Floats | Complexes, m: Ints) -> Floats:
    """The same on the grid's rings, as floats, for orders `m` that are all even or all odd.

    Y_lm(−θ) = (−1)^m Y_lm(θ), so in θ these are series of cosines or of sines.
    """
    is_odd, given = int(m[0] % 2), by_row.view(float)
    rows, sign = given[_MARGIN:-_MARGIN], 1 - 2 * is_odd
    rows[:_MARGIN] += sign * given[_MARGIN - 1 :: -1]  # what spilled over a pole
    rows[-_MARGIN:] += sign * given[: -_MARGIN - 1 : -1]
    transform = ducc0.fft.dst if is_odd else ducc0.fft.dct
    series = transform(rows, type=2, axes=(0,))[: grid.rings]
    series /= _bump_transform((np.arange(grid.rings)[:, None] + is_odd) / (2 * grid.rows))
    across = 2 * grid.rings * _bump_transform(m // grid.fold / grid.columns)
    series /= across.repeat(given.shape[1] // len(m))
    return transform(series, type=3, axes=(0,), out=series)
