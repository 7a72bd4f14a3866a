"""A model's own cells: polygons of great-circle arcs that tile the sphere."""

import math
from collections.abc import Iterator

import numpy as np

from skygrids.grids.capabilities import Capabilities
from skygrids.grids.points import PointSet
from skygrids.sphere import tessellation
from skygrids.sphere.tessellation import Tessellation
from skygrids.sphere.vectors import Rows, angle_between
from skygrids.support.arrays import Floats, Ints


class Mesh(PointSet):
    """The centres of a PointSet, with the cells of a tessellation as their native cells."""

    _cells: Tessellation

    def __init__(self, points: PointSet, vertices: Floats, faces: Ints) -> None:
        """`faces` (N, K) are places in `vertices` (V, 3), padded with −1 or by repeating one."""
        cells = tessellation.from_polygons(points.centers(), vertices, faces)
        self._freeze(npix=points.npix, weights=points.weights, _centres=points._centres)
        self._freeze(_cells=cells, _spec=f"Mesh of {points.npix} cells")

    @property
    def capabilities(self) -> Capabilities:  # type: ignore[override]
        return Capabilities(
            native_areas=self._cells.areas.take, straight_sides=True, rounded_centres=True
        )

    def _parts(self) -> Iterator[Floats]:
        yield from super()._parts()
        for axis in range(3):
            yield self._cells.vertices[:, axis][self._closed(slice(None))]

    @property
    def _most_neighbors(self) -> int:
        return self._cells.faces.shape[1]

    def _closed(self, pixels: Ints | slice) -> Ints:
        faces = self._cells.faces[pixels]
        return np.where(faces < 0, faces[:, :1], faces)

    def _locate(self, rows: Rows, pixels: Ints) -> None:
        self._locate_nearest(rows, pixels)
        self._cells.walk(rows, pixels)

    def _neighbors(self, pixels: Ints) -> Ints:
        """Those across the sides, each at the first side that it shares."""
        across = self._cells.across[pixels].T
        for side in range(1, len(across)):
            across[side, (across[:side] == across[side]).any(axis=0)] = -1
        return across

    def _boundaries(self, pixels: Ints, step: int) -> Floats:
        tails = self._cells.vertices[self._closed(pixels)]
        if step == 1:
            return tails.transpose(0, 2, 1)
        heads, share = np.roll(tails, -1, axis=1), np.arange(step) / step
        turns = angle_between(tails, heads)[:, :, None] / math.pi
        points = sum(
            (part * np.sinc(turns * part) / np.sinc(turns))[..., None] * end[:, :, None]
            for part, end in ((1 - share, tails), (share, heads))
        )
        return np.reshape(points, (len(pixels), tails.shape[1] * step, 3)).transpose(0, 2, 1)
