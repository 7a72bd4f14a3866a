"""How well Voronoi cells serve finite volumes: their centroids, and the Laplacian on them.

Both are worked out in each cell's own frame, with its centre at +z.
"""

import math
from typing import NamedTuple

import numpy as np

from skygrids.grids.base import Pixelization
from skygrids.metrics import cells
from skygrids.metrics.cells import Totals
from skygrids.metrics.passes import Pass, Values
from skygrids.metrics.study import Study
from skygrids.metrics.tiles import Members, Tiling, cells_memory, for_each_pixel
from skygrids.sphere.voronoi import Bisectors, measure_cells, side_arcs
from skygrids.support.arrays import Floats


class _Cells(NamedTuple):
    radius: Floats
    area: Floats
    offset: Floats
    square_error: Floats


def _measure(sides: Bisectors) -> _Cells:
    sizes = measure_cells(sides, False)
    a, b, c = (row[: sides.start[-1]] for row in sides[1:])
    h, t0, t1 = np.empty((3, len(a)))
    side_arcs(sides.start, a, b, c, h, t0, t1)
    heading, wall = np.arctan2(b + 0.0, a + 0.0), t1 - t0
    x, y = np.cos(heading), np.sin(heading)

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, sides.start[:-1])

    # The integral of r over a cell is half the sum of its sides' inward normals, times their lengths.
    lean = wall * np.cos(h)
    offset = np.arctan2(np.hypot(total(lean * x), total(lean * y)), total(wall * np.sin(h)))

    # The five Y_2m are the entries of r·rᵀ − 1/3, so a sum over m is that tensor's squared norm.
    sin, cos = np.sin(2 * h), np.cos(2 * h)
    flux = wall * sin / (2 * h)
    xx, yy, xy = (total(flux * sin * pair) / sizes.area for pair in (x * x, y * y, x * y))
    xz, yz = (total(flux * cos * axis) / sizes.area for axis in (x, y))
    squares = (xx - 2) ** 2 + (yy - 2) ** 2 + (4 - xx - yy) ** 2 + 2 * (xy**2 + xz**2 + yz**2)
    return _Cells(sizes.radius, sizes.area, offset, squares / 24)


def _totals(grid: Pixelization, tiles: Tiling, tile: int) -> Totals:
    members, table = tiles.table(tile, _measure, len(_Cells._fields))
    if not len(members.pixels):
        return {}
    found = _Cells(*table)
    return {
        "max": found.offset.max(),
        "sum": (members.counts * found.area * found.square_error).sum(),
    }


def _compute(study: Study) -> Values:
    if study.grid.npix == 1:
        return {}
    totals = cells.totals_over_tiles(study.grid, _totals)
    error = math.sqrt(totals["sum"] / (4 * math.pi))
    return {"centroid_offset": totals["max"], "laplacian_error": error}


def laplacian_errors(grid: Pixelization) -> Floats:
    """The relative error in each cell, of a grid of two or more."""

    def errors(tiles: Tiling, tile: int) -> tuple[Members, Floats]:
        members, table = tiles.table(tile, _measure, len(_Cells._fields))
        return members, np.sqrt(_Cells(*table).square_error)

    return for_each_pixel(grid, errors)


PASS = Pass("operators", _compute, cells_memory)
