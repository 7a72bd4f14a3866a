"""The corners of a model grid's cells in NetCDF."""

from typing import Any

import numpy as np

from skygrids.formats.tables.hdf5 import attribute, read
from skygrids.formats.tables.table import Corners
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError


def _vertex_numbers(numbers: Floats, counts: Floats | None) -> Ints:
    """From numbers that start at 1, with −1 past each cell's last."""
    is_used = numbers >= 1
    if counts is not None:
        if counts.shape != numbers.shape[:1]:
            raise InputError("its counts of corners are not one for each cell")
        is_used &= np.arange(numbers.shape[1]) < counts[:, None]
    return np.where(is_used, np.minimum(numbers, 2.0**62), 0).astype(np.int64) - 1


def listed(file: Any, lon: str, lat: str) -> Corners | None:
    """Where each cell lists its own: SCRIP's, ICON's, and CF's bounds."""
    if not {lon, lat} <= file.variables.keys():
        return None
    lons, lats = file.variables[lon], file.variables[lat]
    if lons.shape != lats.shape or lons.ndim < 2 or lons.shape[-1] < 3:
        return None
    values = read(lons).ravel(), read(lats).ravel()
    faces = np.where(np.isnan(values[0] + values[1]), -1, np.arange(lons.size))
    return Corners(*values, attribute(lats, "units"), faces.reshape(-1, lons.shape[-1]))


def numbered(file: Any, lon: str, lat: str, numbers: str, counts: str = "") -> Corners | None:
    """Where cells name their vertices: MPAS's, and ICON's, whose table is transposed."""
    if not {lon, lat, numbers} <= file.variables.keys() or file.variables[numbers].ndim != 2:
        return None
    table = read(file.variables[numbers])
    sizes = read(file.variables[counts]) if counts in file.variables else None
    faces = _vertex_numbers(table if counts else table.T, sizes)
    lats = file.variables[lat]
    return Corners(read(file.variables[lon]), read(lats), attribute(lats, "units"), faces)


def in_layout(file: Any, convention: str) -> Corners | None:
    if convention == "SCRIP":
        return listed(file, "grid_corner_lon", "grid_corner_lat")
    if convention == "MPAS":
        return numbered(file, "lonVertex", "latVertex", "verticesOnCell", "nEdgesOnCell")
    return (
        numbered(file, "vlon", "vlat", "vertex_of_cell")
        or listed(file, "clon_vertices", "clat_vertices")
        or listed(file, "clon_bnds", "clat_bnds")
    )
