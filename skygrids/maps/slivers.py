"""Telling a tiny overlap from a sliver.

Two grids may share a side, yet trace it with different corners. Cells on opposite sides of it then
seem to overlap, by an area that is harmless in a mean but would carry data across a mask's edge.
A true overlap may be as small, where one cell's corner reaches into another. So size only raises
the doubt, and the grids' own look-ups settle it.
"""

from collections.abc import Iterator

import numpy as np

from skygrids.grids import access
from skygrids.grids.base import Pixelization
from skygrids.grids.tracing import POINTS_AT_ONCE
from skygrids.sphere.vectors import project
from skygrids.support.arrays import Bools, Floats, Ints

_INWARD = 1e-7  # of the way to the centre: clear of rounding, and far below the tracing's tolerance
_STEPS = (1, 8)  # corners prove most true overlaps; the rest are where a side bulges across another


def are_slivers(
    old: Pixelization, new: Pixelization, turn: Floats | None, sources: Ints, targets: Ints
) -> Bools:
    """Of pairs of an old and a new pixel: whether no point just within either lies in both.

    `turn` takes directions from the new grid's frame to the old one's.
    """
    to_old = np.eye(3) if turn is None else turn
    pairs, unproven = sources * new.npix + targets, np.ones(len(sources), bool)
    for step in _STEPS:
        met = [pairs[:0]]
        for own, other in _meetings(old, np.unique(sources[unproven]), new, to_old.T, step):
            met.append(np.unique(own * new.npix + other))
        for own, other in _meetings(new, np.unique(targets[unproven]), old, to_old, step):
            met.append(np.unique(other * new.npix + own))
        unproven &= ~np.isin(pairs, np.concatenate(met))
    return unproven


def _meetings(
    grid: Pixelization, pixels: Ints, other: Pixelization, to_other: Floats, step: int
) -> Iterator[tuple[Ints, Ints]]:
    """The pixels, in both grids, of points just within the outlines of some cells of the first."""
    for some, outlines in access.outlines(grid, pixels, step, POINTS_AT_ONCE):
        points = outlines.transpose(1, 0, 2)
        points = points + _INWARD * (access.centre_rows(grid, some)[:, :, None] - points)
        rows = points.reshape(3, -1)
        yield grid.vec2pix(*rows), other.vec2pix(*project(to_other, rows))
