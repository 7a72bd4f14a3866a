"""What the other packages use of a grid, beside its public methods and its capabilities.

These skip the checks of the public methods: pixels must be valid, and directions unit vectors.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from skygrids.grids.base import Pixelization, declared
from skygrids.grids.capabilities import Capabilities
from skygrids.grids.index import CentreIndex
from skygrids.grids.scheme import Scheme
from skygrids.sphere.symmetry import Symmetry, reflection
from skygrids.sphere.vectors import Rows, project
from skygrids.support.arrays import Floats, Ints

_SPOT_CHECKS = 200  # centres whose mirror images a user's grid must have


def capabilities(grid: Pixelization) -> Capabilities:
    return declared(grid)


def symmetry(grid: Pixelization) -> Symmetry | None:
    """A false one would give wrong numbers, so a user's is tried on some centres first."""
    found = declared(grid).symmetry
    if found and not isinstance(grid, Scheme) and "_symmetry_holds" not in grid.__dict__:
        rows = centre_rows(grid, np.random.default_rng(0).integers(grid.npix, size=_SPOT_CHECKS))
        for normal in found.mirrors:
            images = project(reflection(normal), rows)
            if abs(centre_rows(grid, grid.nearest(*images)) - images).max() > 1e-14:
                raise ValueError(f"{grid.spec} lacks the symmetry that it declares, to 1e-14")
        grid.__dict__["_symmetry_holds"] = True
    return found


def native_cells(grid: Pixelization) -> Literal["voronoi", "own", "unknown"]:
    """They are unknown where a grid has a `vec2pix` of its own, but declares no areas."""
    if declared(grid).native_areas:
        return "own"
    return "voronoi" if type(grid).vec2pix is Pixelization.vec2pix else "unknown"


def native_areas(grid: Pixelization, pixels: Ints) -> Floats:
    """Of a grid whose cells are its own."""
    measure = declared(grid).native_areas
    areas = np.asarray(measure(pixels), float) if measure and len(pixels) else np.empty(0)
    if areas.shape != pixels.shape or not np.all(areas > 0):
        raise ValueError(f"native_areas of {grid.spec} must give a positive area for each pixel")
    return areas


def centre_rows(grid: Pixelization, pixels: Ints | None = None) -> Floats:
    """The centres of some pixels, or of all, as rows (3, n)."""
    return grid._rows(np.arange(grid.npix) if pixels is None else pixels)


def disc(grid: Pixelization, centre: Floats, radius: float) -> Iterator[tuple[Ints, Floats]]:
    """The pixels of a disc and their centres, in batches of no particular order."""
    return grid._disc(centre, radius)


def locate_centres(grid: Pixelization, rows: Rows, pixels: Ints) -> None:
    """Fill in the pixels of directions that are centres. The rows are overwritten."""
    grid._locate_centres(rows, pixels)


def centre_index(grid: Pixelization) -> CentreIndex:
    return grid._index


def has_weights(grid: Pixelization) -> bool:
    """Without listing them."""
    return grid._has_weights


def most_sides(grid: Pixelization) -> int:
    return int(grid.boundaries(0).shape[-1])


def base_edges(grid: Pixelization) -> Floats:
    """The closed outlines (faces, 3, points) of the solid that the grid is built on, if any."""
    return grid._base_edges()


def has_straight_sides(grid: Pixelization) -> bool:
    """Whether each side of a native cell is one arc of a great circle."""
    return native_cells(grid) == "voronoi" or grid._has_straight_sides


def nests(fine: Pixelization, coarse: Pixelization) -> bool:
    """Whether each native cell of `fine` is known to lie within one of `coarse`."""
    return fine == coarse or fine._nests_in(coarse)


def outlines(
    grid: Pixelization, pixels: Ints, step: int, most_points: int
) -> Iterator[tuple[Ints, Floats]]:
    """Some of the pixels at a time, with their `boundaries`, less what padding can be spared."""
    return grid._outline_batches(pixels, step, most_points) if len(pixels) else iter(())
