"""The neighbours and outlines of chosen Voronoi cells, as directions in space."""

from typing import NamedTuple

import numpy as np

from skygrids.sphere.vectors import tangent_frame
from skygrids.sphere.voronoi import Bisectors, side_arcs
from skygrids.support.arrays import Bools, Floats, Ints


class Outlines(NamedTuple):
    """For n cells of up to K sides. Side k is the arc cos t·middle + sin t·along, t0 ≤ t ≤ t1."""

    neighbors: Ints  # (n, K), counter-clockwise, padded with −1
    middle: Floats  # (n, K, 3)
    along: Floats
    t0: Floats  # (n, K)
    t1: Floats

    def boundaries(self, step: int) -> Floats:
        """(n, 3, K·step); a cell with fewer sides repeats its first corner."""
        t = self.t0[..., None] + (self.t1 - self.t0)[..., None] * np.arange(step) / step
        points = np.einsum("nks,nkx->nksx", np.cos(t), self.middle)
        points += np.einsum("nks,nkx->nksx", np.sin(t), self.along)
        points = np.where(self.neighbors[:, :, None, None] < 0, points[:, :1, :1], points)
        return points.reshape(len(points), -1, 3).transpose(0, 2, 1)


def _has_length(h: Floats, t0: Floats, t1: Floats) -> Bools:
    return t1 - t0 > 1e-10 * h + 2e-14 * np.minimum(1, 1e6 * h)


def true_sides(sides: Bisectors) -> Bools:
    """Which sides are more than the point where four or more cells meet."""
    arcs = np.empty((3, len(sides.a)))
    side_arcs(*sides, *arcs)
    return _has_length(*arcs)


def outline_cells(centres: Floats, rings: Ints, ring_centres: Floats) -> Outlines:
    """From centres (n, 3), their Delaunay neighbours (n, K), and those neighbours' centres.

    Where four centres share a circle, a triangulation joins two whose cells touch at a point only.
    Such sides are dropped.
    """
    real = rings >= 0
    frame = tangent_frame(centres)
    offsets = ring_centres - centres[:, None]
    a, b = (np.einsum("nkx,nx->nk", offsets, axis) for axis in frame)
    c = np.einsum("nkx,nkx->nk", offsets, offsets) / 2
    arcs = np.empty((3, real.sum()))
    side_arcs(np.r_[0, np.cumsum(real.sum(axis=1))], a[real], b[real], c[real], *arcs)
    h, t0, t1 = padded = np.zeros((3, *rings.shape))
    padded[:, real] = arcs

    heading = np.arctan2(b + 0.0, a + 0.0)[..., None]  # as `side_arcs` does, 0 for an antipode
    outward = np.cos(heading) * frame[0][:, None] + np.sin(heading) * frame[1][:, None]
    middle = np.cos(h)[..., None] * centres[:, None] + np.sin(h)[..., None] * outward
    along = np.cross(centres[:, None], outward)

    kept = real & _has_length(h, t0, t1)
    cell, side = np.arange(len(rings))[:, None], np.argsort(~kept, axis=1, kind="stable")
    arcs_kept = (part[cell, side] for part in (middle, along, t0, t1))
    return Outlines(np.where(kept, rings, -1)[cell, side], *arcs_kept)


def wrap_rings(centres: Floats, candidates: Floats, most: int) -> Ints:
    """Which of the candidates (n, m, 3) bound each small cell: (n, most), in order, padded with −1.

    The candidates must include every neighbour. Copies of the centre among them are ignored.
    """
    offsets = candidates - centres[:, None]
    squares = np.einsum("nmx,nmx->nm", offsets, offsets)
    squares[squares == 0] = np.inf
    u, v = (np.einsum("nmx,nx->nm", offsets, axis) / squares for axis in tangent_frame(centres))
    cell, start = np.arange(len(centres)), squares.argmin(axis=1)
    rings = [start]
    for _ in range(most):
        side_u, side_v = u[cell, rings[-1], None], v[cell, rings[-1], None]
        turn = side_u * v - side_v * u
        reached = (side_u * (side_u - u) + side_v * (side_v - v)) / np.where(turn > 0, turn, 1)
        following = np.where(turn > 0, reached, np.inf).argmin(axis=1)
        rings.append(np.where((following == start) | (rings[-1] < 0), -1, following))
    if (rings.pop() >= 0).any():
        raise RuntimeError(f"a cell has more than {most} sides")
    return np.stack(rings, axis=1)
