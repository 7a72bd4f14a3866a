"""Giving a model grid's points their own cells, where the file's corners bear that out."""

import numpy as np

from skygrids.formats.points.options import ReadOptions
from skygrids.formats.points.reading import Reading
from skygrids.formats.tables.table import Corners
from skygrids.grids.mesh import Mesh
from skygrids.grids.points import PointSet
from skygrids.sphere.tessellation import NoTessellationError
from skygrids.sphere.vectors import angles_to_vectors
from skygrids.support.arrays import Floats


def with_cells(points: PointSet, reading: Reading, flags: ReadOptions) -> PointSet:
    table, corners = reading.table, reading.table.corners
    if corners is None:
        return points
    try:
        if not points.npix == len(table) == len(corners.faces):
            raise NoTessellationError("its cells are not one for each point")
        mesh = Mesh(points, _vertices(corners, reading, flags), corners.faces)
    except NoTessellationError as error:
        table.remarks.append(f"{error}, so only its centres are used, with their Voronoi cells")
        return points
    table.remarks.append("its polygons are the native cells, whose areas --weights native uses")
    areas = [table.label(i) for i, c in enumerate(table.columns) if "area" in c.heading.lower()]
    unused = tuple(f"{label} was not used" for label in areas)
    table.cautions[:] = [caution for caution in table.cautions if not caution.startswith(unused)]
    return mesh


def _vertices(corners: Corners, reading: Reading, flags: ReadOptions) -> Floats:
    """In the unit of the centres, unless they state their own."""
    lon, lat, unit, faces = corners
    if reading.units and (flags.units or not unit):
        unit = reading.units[1]
    if lon.ndim != 1 or lon.shape != lat.shape or faces.max(initial=0) >= len(lon):
        raise NoTessellationError("its cells name corners that it does not have")
    if unit.lower().startswith("rad"):
        lon, lat = np.degrees(lon), np.degrees(lat)
    is_valid = (abs(lon) < 1e4) & (abs(lat) <= 90.001)
    if not is_valid[faces[faces >= 0]].all():
        raise NoTessellationError("some of its corners are no longitude and latitude")
    lon, lat = np.where(is_valid, lon, 0), np.where(is_valid, np.clip(lat, -90, 90), 0)
    return np.stack(angles_to_vectors(lon, lat, True), axis=1)
