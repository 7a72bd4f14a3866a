"""How well Voronoi cells serve finite volumes: their centroids, and the Laplacian on them.

Both are worked out in each cell's own frame, with its centre at +z.
"""

import math
from typing import NamedTuple

import numpy as np

from skygrids.sphere.voronoi import Bisectors, measure_cells, side_sizes
from skygrids.support.arrays import Floats, In, IntsIn, Out
from skygrids.support.jit import kernel


class Faults(NamedTuple):
    """One value a cell."""

    radius: Floats
    area: Floats
    centroid_offset: Floats
    square_error: Floats  # of the Laplacian, relative


def measure_faults(sides: Bisectors) -> Faults:
    sizes = measure_cells(sides, False)
    offset, square_error = np.empty((2, len(sizes.area)))
    _sum_over_sides(*sides, sizes.area, offset, square_error)
    return Faults(sizes.radius, sizes.area, offset, square_error)


@kernel
def _sum_over_sides(
    start: IntsIn, a: In, b: In, c: In, area: In, offset: Out, square_error: Out
) -> None:
    for cell in range(len(area)):
        lean_x = lean_y = height = xx = yy = xy = xz = yz = 0.0
        for i in range(start[cell], start[cell + 1]):
            h, wall = side_sizes(a, b, c, i, start[cell], start[cell + 1] - 1)
            across = math.sqrt(a[i] * a[i] + b[i] * b[i])
            x, y = (a[i] / across, b[i] / across) if across > 0 else (1.0, 0.0)
            slant = math.sqrt(across * across + c[i] * c[i])
            sin, cos = c[i] / slant, across / slant
            # The integral of r over a cell is half the sum of its sides' normals, times their lengths.
            lean_x, lean_y = lean_x + wall * cos * x, lean_y + wall * cos * y
            height += wall * sin
            # The five Y_2m are the entries of r·rᵀ − 1/3, so a sum over m is that tensor's norm.
            sin, cos = 2 * sin * cos, 1 - 2 * sin * sin  # of 2h, at the neighbour
            flux = wall * sin / (2 * h * area[cell])
            xx, yy, xy = xx + flux * sin * x * x, yy + flux * sin * y * y, xy + flux * sin * x * y
            xz, yz = xz + flux * cos * x, yz + flux * cos * y
        offset[cell] = math.atan2(math.sqrt(lean_x**2 + lean_y**2), height)
        diagonal = (xx - 2) ** 2 + (yy - 2) ** 2 + (4 - xx - yy) ** 2
        square_error[cell] = (diagonal + 2 * (xy**2 + xz**2 + yz**2)) / 24
