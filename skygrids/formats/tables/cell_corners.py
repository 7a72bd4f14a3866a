"""The corners of a model grid's cells in NetCDF."""

import numpy as np

from skygrids.formats.tables.dataset import Dataset, attribute
from skygrids.formats.tables.table import Corners
from skygrids.support.arrays import Floats, Ints


def _vertex_numbers(numbers: Floats, counts: Floats | None = None) -> Ints:
    """From numbers that start at 1, with −1 past each cell's last."""
    is_used = numbers >= 1
    if counts is not None:
        is_used &= np.arange(numbers.shape[1]) < counts[:, None]
    return np.where(is_used, np.minimum(numbers, 2.0**62), 0).astype(np.int64) - 1


def listed(data: Dataset, lon: str, lat: str) -> Corners | None:
    """Where each cell lists its own: SCRIP's, ICON's, and CF's bounds."""
    if not {lon, lat} <= data.variables.keys():
        return None
    lons, lats = data.variables[lon], data.variables[lat]
    if lons.shape != lats.shape or lons.ndim < 2 or lons.shape[-1] < 3:
        return None
    values = data.read(lons).ravel(), data.read(lats).ravel()
    faces = np.where(np.isnan(values[0] + values[1]), -1, np.arange(lons.size))
    return Corners(*values, attribute(lats, "units"), faces.reshape(-1, lons.shape[-1]))


def numbered(data: Dataset, lon: str, lat: str, numbers: str, counts: str = "") -> Corners | None:
    """Where cells name their vertices: MPAS's, and ICON's, whose table is transposed."""
    if not {lon, lat, numbers} <= data.variables.keys() or data.variables[numbers].ndim != 2:
        return None
    table = data.read(data.variables[numbers])
    sizes = data.read(data.variables[counts]) if counts in data.variables else None
    faces = _vertex_numbers(table if counts else table.T, sizes)
    lats = data.variables[lat]
    return Corners(data.read(data.variables[lon]), data.read(lats), attribute(lats, "units"), faces)


def in_layout(data: Dataset, convention: str) -> Corners | None:
    if convention == "SCRIP":
        return listed(data, "grid_corner_lon", "grid_corner_lat")
    if convention == "MPAS":
        return numbered(data, "lonVertex", "latVertex", "verticesOnCell", "nEdgesOnCell")
    shared = numbered(data, "vlon", "vlat", "vertex_of_cell")
    return (
        shared
        or listed(data, "clon_vertices", "clat_vertices")
        or listed(data, "clon_bnds", "clat_bnds")
    )
