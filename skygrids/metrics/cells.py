"""Distances, areas and shapes: what follows from a grid's cells."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from skygrids.grids import access
from skygrids.grids.base import Pixelization, check_grid
from skygrids.metrics.areas import tile_areas
from skygrids.metrics.passes import Blocks, Pass, Values
from skygrids.metrics.study import Study
from skygrids.metrics.tiles import Tiling, cells_memory, goes_by_patches, tiling
from skygrids.support import progress
from skygrids.support.arrays import Floats
from skygrids.support.threads import map_threads

Totals = dict[str, float]
"""Sums and extremes over some cells. A key's first word says how two of them merge."""

BLOCK = 128
"""Tiles whose totals are merged first. Blocks are fixed, so they can run anywhere in any order."""

_AREAS = ("area_min", "area_max", "area_std")
_MERGE: dict[str, Callable[[Iterable[float]], float]] = {"max": max, "min": min, "sum": math.fsum}


def covering_radius(grid: Pixelization) -> float:
    """The largest distance, in radians, from any direction to the closest centre of `grid`.

    >>> import skygrids as sg
    >>> round(sg.covering_radius(sg.Icosahedron(13)), 6)
    0.030113
    """
    check_grid(grid)

    def farthest(_: Pixelization, tiles: Tiling, tile: int) -> Totals:
        return {"max": tiles.cells(tile, False)[1].radius.max(initial=0)}

    return totals_over_tiles(grid, farthest)["max"]


def merge(parts: Iterable[Totals]) -> Totals:
    filled = [part for part in parts if part]
    keys = filled[0] if filled else ()
    return {key: float(_MERGE[key[:3]](part[key] for part in filled)) for key in keys}


def _area_totals(areas: Floats, counts: Floats, npix: int) -> Totals:
    if not len(areas):
        return {}
    relative = areas / (4 * math.pi / npix)
    scatter = (counts * (relative - 1) ** 2).sum()
    return {"min_area": relative.min(), "max_area": relative.max(), "sum_scatter": scatter}


def _voronoi_totals(grid: Pixelization, tiles: Tiling, tile: int) -> Totals:
    members, cells = tiles.cells(tile, True)
    if not len(members.pixels):
        return {}
    counts = members.counts.astype(float)
    with np.errstate(invalid="ignore"):  # a lone point's cell has no perimeter
        compactness = cells.area * (4 * math.pi - cells.area) / cells.perimeter**2
    return _area_totals(cells.area, counts, grid.npix) | {
        "max_radius": cells.radius.max(),
        "min_separation": cells.separation.min(),
        "min_compactness": compactness.min(),
        "sum_compactness": (counts * compactness).sum(),
        "sum_distance": (counts * cells.distance_integral).sum(),
        "sum_square": (counts * cells.square_integral).sum(),
    }


def _native_totals(grid: Pixelization, tiles: Tiling, tile: int) -> Totals:
    members, areas = tile_areas(grid, tiles, tile, True)
    return _area_totals(areas, members.counts.astype(float), grid.npix)


def totals_over_tiles(
    grid: Pixelization, totals: Callable[[Pixelization, Tiling, int], Totals]
) -> Totals:
    tiles = tiling(grid)
    return merge(
        map_threads(partial(totals, grid, tiles), range(len(tiles)), f"cells of {grid.spec}")
    )


def block_count(grid: Pixelization) -> int:
    return math.ceil(len(tiling(grid)) / BLOCK)


def block_totals(grid: Pixelization, block: int, native: bool = False) -> Totals:
    tiles, totals = tiling(grid), _native_totals if native else _voronoi_totals
    some = range(len(tiles))[block * BLOCK : (block + 1) * BLOCK]
    label = f"cells of {grid.spec}" if len(tiles) <= BLOCK else None
    return merge(map_threads(lambda tile: totals(grid, tiles, tile), some, label))


def _all_totals(grid: Pixelization, native: bool) -> Totals:
    parts, blocks = [], block_count(grid)
    for block in range(blocks):
        parts.append(block_totals(grid, block, native))
        progress.advance(f"cells of {grid.spec}", block + 1, blocks)
    return merge(parts)


def _area_statistics(totals: Totals, npix: int, prefix: str) -> dict[str, float]:
    return {
        f"{prefix}area_min": totals["min_area"],
        f"{prefix}area_max": totals["max_area"],
        f"{prefix}area_std": math.sqrt(totals["sum_scatter"] / npix),
    }


def voronoi_statistics(grid: Pixelization, totals: Totals | None = None) -> dict[str, float]:
    """Every metric of the Voronoi cells; from the merged `totals` of all blocks, if given."""
    totals = totals or _all_totals(grid, False)
    return {
        "covering_radius": totals["max_radius"],
        "mean_distance": totals["sum_distance"] / (4 * math.pi),
        "rms_distance": math.sqrt(totals["sum_square"] / (4 * math.pi)),
        "separation": totals["min_separation"],
        "mesh_ratio": 2 * totals["max_radius"] / totals["min_separation"],
        **_area_statistics(totals, grid.npix, ""),
        "compactness_min": totals["min_compactness"],
        "compactness_mean": totals["sum_compactness"] / grid.npix,
    }


def native_statistics(grid: Pixelization, totals: Totals | None = None) -> dict[str, float]:
    """Nothing for a grid that does not describe its native cells."""
    if access.native_cells(grid) == "unknown":
        return {}
    classes = access.capabilities(grid).area_classes
    if totals is None:
        totals = (
            merge([_area_totals(*classes(), grid.npix)]) if classes else _all_totals(grid, True)
        )
    return _area_statistics(totals, grid.npix, "native_")


def _voronoi(study: Study) -> Values:
    return study.once("voronoi", lambda: voronoi_statistics(study.grid))


def _native(study: Study) -> Values:
    if access.native_cells(study.grid) != "voronoi":
        return native_statistics(study.grid)
    return {f"native_{name}": _voronoi(study)[name] for name in _AREAS}


def _blocks(statistics: Callable[[Pixelization, Totals], Values], native: bool) -> Blocks:
    def count(grid: Pixelization) -> int:
        """Without a cover, each block would have to index all centres again."""
        offered = access.capabilities(grid)
        is_quick = native and (offered.area_classes or access.native_cells(grid) == "unknown")
        return block_count(grid) if goes_by_patches(grid) and offered.cover and not is_quick else 1

    totals = partial(block_totals, native=native)
    return Blocks(count, totals, lambda grid, parts: statistics(grid, merge(parts)))


VORONOI_PASS = Pass("cells", _voronoi, cells_memory, blocks=_blocks(voronoi_statistics, False))
NATIVE_PASS = Pass("native", _native, cells_memory, blocks=_blocks(native_statistics, True))
