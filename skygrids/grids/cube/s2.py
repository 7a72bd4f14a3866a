"""Google's S2: a cube with its own faces and projection, numbered along a Hilbert curve.

The curve's state is two bits: whether the axes are swapped, and whether they are reversed. Tables
take it through four levels at a time.
"""

import math

import numpy as np

from skygrids.grids.cube import lattice
from skygrids.grids.cube.grid import Cubic
from skygrids.grids.cube.projections import from_tangent
from skygrids.grids.polyhedral import Projection, Triple, point_locator
from skygrids.sphere.vectors import Rows
from skygrids.support import checks
from skygrids.support.arithmetic import fma
from skygrids.support.arrays import In, Ints, IntsIn, IntsOut, Out
from skygrids.support.jit import kernel, scalar

MAX_LEVEL = 30

# fmt: off
_FRAMES = np.array([  # each face's axes u and v, and its normal
    [(0, 1, 0), (0, 0, 1), (1, 0, 0)], [(-1, 0, 0), (0, 0, 1), (0, 1, 0)],
    [(-1, 0, 0), (0, -1, 0), (0, 0, 1)], [(0, 0, -1), (0, -1, 0), (-1, 0, 0)],
    [(0, 0, -1), (1, 0, 0), (0, -1, 0)], [(0, 1, 0), (1, 0, 0), (0, 0, -1)],
])
# fmt: on
_S2_FACE = (lattice.FROM_LOCAL[:, :, 2] @ _FRAMES[:, 2].T).argmax(axis=1)
_COBE_FACE = np.argsort(_S2_FACE)
_TURNS = np.ascontiguousarray((_FRAMES[_S2_FACE] @ lattice.FROM_LOCAL)[:, :2, :2])
"""For each of COBE's faces, the matrix from its plane to S2's."""


def _hilbert_tables() -> tuple[Ints, Ints]:
    """By state and (i, j), the position and the next state; and by state and position, the reverse."""
    first, position = np.divmod(np.arange(1024), 256)
    state, i, j = first, 0 * first, 0 * first
    for shift in (6, 4, 2, 0):
        quarter = position >> shift & 3
        across, up = (quarter >> 1) ^ (state >> 1), (quarter >> 1) ^ (quarter & 1) ^ (state >> 1)
        i, j = 2 * i + np.where(state & 1, up, across), 2 * j + np.where(state & 1, across, up)
        state = state ^ np.array([1, 0, 0, 3])[quarter]
    forward = np.empty(1024, np.int64)
    forward[first << 8 | i << 4 | j] = position << 2 | state
    return forward, (i << 4 | j) << 2 | state


_TO_POSITION, _TO_PLACE = _hilbert_tables()


@scalar
def _flatten(p: float, q: float, r: float) -> Triple:
    u, v = 3 * p / r, 3 * q / r
    return u / (1 + math.sqrt(1 + abs(u))), v / (1 + math.sqrt(1 + abs(v))), 0.0


@scalar
def _lift(x: float, y: float, unused: float) -> Triple:
    return from_tangent(x * (2 + abs(x)) / 3, y * (2 + abs(y)) / 3)


@scalar
def _number_one(x: float, y: float, piece: int, level: int) -> int:
    side, at = 1 << level, np.uint64(piece)
    s = _TURNS[at, 0, 0] * x + _TURNS[at, 0, 1] * y
    t = _TURNS[at, 1, 0] * x + _TURNS[at, 1, 1] * y
    i = min(max(int(fma(s, side / 2, side / 2)), 0), side - 1)
    j = min(max(int(fma(t, side / 2, side / 2)), 0), side - 1)
    pixel, spare = _S2_FACE[at], -level & 3
    state, i, j, position = pixel & 1, i << spare, j << spare, 0
    for shift in range(level + spare - 4, -1, -4):
        entry = _TO_POSITION[np.uint64(state << 8 | (i >> shift & 15) << 4 | j >> shift & 15)]
        state, unused = entry & 3, 0 if shift else 2 * spare
        position = position << 8 - unused | entry >> 2 + unused
    return pixel << 2 * level | position


@kernel
def _number(x: In, y: In, pieces: IntsOut, level: int) -> None:
    for k in range(len(pieces)):
        pieces[k] = _number_one(x[k], y[k], pieces[k], level)


@kernel
def _decode(pixels: IntsIn, x: Out, y: Out, pieces: IntsOut, level: int) -> None:
    side, spare = 1 << level, -level & 3
    for k in range(len(pixels)):
        face = pixels[k] >> 2 * level
        state, position, i, j = face & 1, (pixels[k] - (face << 2 * level)) << 2 * spare, 0, 0
        for shift in range(2 * (level + spare) - 8, -1, -8):
            entry = _TO_PLACE[np.uint64(state << 8 | position >> shift & 255)]
            state, i, j = entry & 3, i << 4 | entry >> 6, j << 4 | entry >> 2 & 15
        s, t = (2 * (i >> spare) + 1 - side) / side, (2 * (j >> spare) + 1 - side) / side
        pieces[k] = _COBE_FACE[np.uint64(face)]
        at = np.uint64(pieces[k])
        x[k] = _TURNS[at, 0, 0] * s + _TURNS[at, 1, 0] * t
        y[k] = _TURNS[at, 0, 1] * s + _TURNS[at, 1, 1] * t


class S2(Cubic):
    """6·4^level cells, in the order of S2's cell ids."""

    level: int

    _projection = Projection(_flatten, _lift, 2.6, has_straight_sides=True)

    def __init__(self, level: int) -> None:
        level = checks.whole_number(level, "level", 0, MAX_LEVEL)
        self._freeze(level=level, side=2**level, npix=6 * 4**level, _spec=f"s2:{level}")
        self._freeze(
            _locator=point_locator(lattice.locate_point, self._projection, _number=_number_one)
        )

    def _number(self, rows: Rows, pieces: Ints) -> None:
        _number(rows[0], rows[1], pieces, self.level)

    def _decode(self, pixels: Ints, rows: Rows, pieces: Ints) -> None:
        _decode(pixels, rows[0], rows[1], pieces, self.level)

    def _locate_point(self, x: float, y: float, z: float) -> int:
        return self._locator(x, y, z, self.level)
