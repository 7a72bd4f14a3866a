"""Search structures over all of a grid's centres, built on first use, for grids with no formulas."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from skygrids.sphere import delaunay
from skygrids.sphere.duplicates import DuplicatePointsError, find_duplicates
from skygrids.sphere.outlines import Outlines, outline_cells, true_sides
from skygrids.sphere.search import BoxTree
from skygrids.sphere.vectors import Rows, angle_between, unit
from skygrids.support.arrays import Floats, Ints, in_batches
from skygrids.support.memory import TooLargeError, require_memory
from skygrids.support.threads import built_once, interruptible, map_chunks


class CentreIndex:
    def __init__(self, name: str, npix: int, load_rows: Callable[[], Floats]) -> None:
        self._name, self._npix, self._load_rows = name, npix, load_rows

    @built_once
    def rows(self) -> Floats:
        require_memory(100 * self._npix, f"indexing the centres of {self._name}")
        return self._load_rows()

    @built_once
    def tree(self) -> Any:
        from scipy.spatial import cKDTree

        rows = self.rows
        return interruptible(lambda: cKDTree(rows.T, balanced_tree=False))

    @built_once
    def _boxes(self) -> BoxTree:
        return BoxTree(self.rows)

    @built_once
    def triangulation(self) -> delaunay.Triangulation:
        require_memory(delaunay.BYTES_PER_POINT * self._npix, f"triangulating {self._name}")
        if self._npix > delaunay.MOST_POINTS:
            raise TooLargeError(f"at most {delaunay.MOST_POINTS} points can be triangulated")
        if pairs := find_duplicates(self.rows):
            raise DuplicatePointsError(pairs, "pixels")
        return delaunay.Triangulation(self.rows)

    @built_once
    def _adjacency(self) -> tuple[Ints, Ints]:
        """The triangulation's `start` and `ring`, less its joins of cells that share only a point."""
        mesh = self.triangulation
        kept = np.concatenate(map_chunks(lambda at: true_sides(mesh.bisectors(at)), self._npix))
        return np.r_[0, np.cumsum(kept)][mesh.start], mesh.order[mesh.ring[kept]]

    @built_once
    def most_neighbors(self) -> int:
        return int(np.diff(self._adjacency[0]).max())

    @built_once
    def place(self) -> Ints:
        """Of each pixel, in the triangulation."""
        return np.argsort(self.triangulation.order)

    def nearest(self, rows: Rows) -> Ints:
        return self._boxes.nearest(rows)

    def within(self, centre: Floats, radius: float) -> Ints:
        chord = 2 * math.sin(min(radius, math.pi) / 2) + 1e-14
        return np.array(self.tree.query_ball_point(centre, chord, return_sorted=False), np.int64)

    def neighbors(self, pixels: Ints) -> Ints:
        return self._outlines(pixels).neighbors.T

    def boundaries(self, pixels: Ints, step: int) -> Floats:
        if self._npix == 1:  # the cell closes up at the antipode
            return np.broadcast_to(-self.rows, (len(pixels), 3, step))
        return self._outlines(pixels).boundaries(step)

    def farthest_point(self, pixel: Ints) -> Floats:
        """Of one pixel's cell, from its centre."""
        if self._npix == 1:
            return 0.0 - self.rows[:, 0]
        outline = self._outlines(pixel)
        middle, along, t1 = (
            part[outline.neighbors >= 0] for part in (outline.middle, outline.along, outline.t1)
        )
        # A side that passes t = π is farthest there, between its vertices.
        t = np.minimum(t1, math.pi)[:, None]
        points = np.cos(t) * middle + np.sin(t) * along
        return unit(points[angle_between(points, self.rows.T[pixel]).argmax()])

    def outline_batches(
        self, pixels: Ints, step: int, most_points: int
    ) -> Iterator[tuple[Ints, Floats]]:
        """Cells with like counts of sides go together, so that one with thousands pads no others."""
        sides = np.diff(self._adjacency[0])[self.place[pixels]]
        widths = 2 ** np.ceil(np.log2(np.maximum(sides, 8))).astype(np.int64)
        for width in np.unique(widths).tolist():
            for some in in_batches(pixels[widths == width], most_points // (width * step) + 1):
                yield some, self._outlines(some, width).boundaries(step)

    def _outlines(self, pixels: Ints, width: int = 0) -> Outlines:
        (start, ring), places = self._adjacency, self.place[pixels]
        slots = start[places, None] + np.arange(width or self.most_neighbors)
        rings = np.where(slots < start[places + 1, None], ring.take(slots, mode="clip"), -1)
        return outline_cells(self.rows.T[pixels], rings, self.rows.T[rings])
