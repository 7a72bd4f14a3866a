"""What the pictures of a grid are drawn from, so that redrawing needs neither grid nor file."""

import math
from typing import Any

import numpy as np

from skygrids.grids import access
from skygrids.grids.base import Pixelization
from skygrids.metrics.cells import pixel_areas
from skygrids.metrics.passes import Pass
from skygrids.metrics.tiles import cells_memory
from skygrids.sphere.mollweide import mollweide_raster

MOST_GLOBE_PIXELS = 20_000
AREA_MAP_WIDTH = 600
AREA_BIN = 0.002


def globe(grid: Pixelization) -> dict[str, Any]:
    """Centres, native outlines and the base solid's edges, to a ten-thousandth of the radius."""
    step = math.ceil(40 / math.sqrt(grid.npix)) * (2 if grid.npix < 3000 else 1)
    is_drawable = access.most_sides(grid) <= 32  # else the padding would swamp all
    pixels = np.arange(grid.npix if is_drawable else 0)
    parts = {
        "centres": grid.centers(),
        "cells": grid.boundaries(pixels, step),
        "edges": access.base_edges(grid),
    }
    return {name: part.round(4) for name, part in parts.items()}


def areas(grid: Pixelization) -> dict[str, Any]:
    """For each kind of cell, area/(4π/N) − 1 as a histogram and along a Mollweide raster."""
    _, directions = mollweide_raster(AREA_MAP_WIDTH)
    found: dict[str, Any] = {"width": AREA_MAP_WIDTH, "bin": AREA_BIN}
    for cells, look_up in (("voronoi", grid.nearest), ("native", grid.vec2pix)):
        if cells == "native" and access.native_cells(grid) == "unknown":
            continue
        deviation = pixel_areas(grid, cells) / (4 * math.pi / grid.npix) - 1
        bins, counts = np.unique(np.rint(deviation / AREA_BIN).astype(int), return_counts=True)
        raster = deviation[look_up(*directions)].round(4)
        found[cells] = {"bins": bins, "counts": counts, "raster": raster}
    return found


GLOBE = Pass("globe", lambda study: globe(study.grid), cells_memory)
AREAS = Pass(
    "areas", lambda study: areas(study.grid), lambda grid: 40 * grid.npix + cells_memory(grid)
)
PASSES = (GLOBE, AREAS)
