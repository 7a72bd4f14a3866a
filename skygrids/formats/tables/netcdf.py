"""Grids in NetCDF: SCRIP, ESMF, MPAS, ICON, UGRID, SOFA's sources, and CF's coordinates."""

import re
from typing import Any

import numpy as np

from skygrids.formats.tables import cell_corners, hdf5
from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.hdf5 import NETCDF, attribute, read
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Column, Corners, Table, with_roles
from skygrids.formats.tables.variables import from_variables
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError

FORMAT = 1
"""Of the SCRIP files that skygrids writes, in their attribute `skygrids`."""
MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", hdf5.MAGIC)

# The set's name, its longitudes and latitudes, and their unit where the file names none.
_CONVENTIONS = {
    "SCRIP": [("cells", "grid_center_lon", "grid_center_lat", "")],
    "MPAS": [
        ("cells", "lonCell", "latCell", "rad"),
        ("vertices", "lonVertex", "latVertex", "rad"),
        ("edges", "lonEdge", "latEdge", "rad"),
    ],
    "ICON": [
        ("cells", "clon", "clat", "rad"),
        ("vertices", "vlon", "vlat", "rad"),
        ("edges", "elon", "elat", "rad"),
    ],
}


@apart(NETCDF, "netCDF4")
def parse_netcdf(source: FileContent) -> list[Table]:
    with hdf5.open_file(source.content, NETCDF) as file:
        if (version := attribute(file, "skygrids")).isdecimal() and int(version) > FORMAT:
            raise InputError(
                f"it has format {version}, newer than this skygrids reads ({FORMAT}); upgrade it"
            )
        for convention in (_sofa, _ugrid, _named_by_convention, _esmf, _marked_by_units):
            if tables := convention(file):
                tables[0].preferred = True
                return tables
        return from_variables(_all_arrays(file), NETCDF, source.known)


def _angles(file: Any, lon: Any, lat: Any, kind: str, unit: str = "") -> Table:
    """Two axes of different dimensions span a grid."""
    values = [read(lon), read(lat)]
    if lon.dimensions != lat.dimensions and lon.ndim == lat.ndim == 1:
        values = list(np.meshgrid(*values))
    if values[0].shape != values[1].shape:
        raise InputError(f"{lon.name} and {lat.name} differ in shape")
    columns = [
        Column(array.ravel(), variable.name, attribute(variable, "units") or unit, role)
        for array, variable, role in zip(values, (lon, lat), ("lon", "lat"), strict=True)
    ]
    for name, variable in file.variables.items():
        is_alike = variable.dimensions == lon.dimensions and variable.size == values[0].size
        if is_alike and re.search("area|weight", name, re.I):
            columns.append(Column(read(variable).ravel(), name))
    return Table(columns, kind, place="point")


def _named_by_convention(file: Any) -> list[Table]:
    for convention, sets in _CONVENTIONS.items():
        tables = []
        for name, lon, lat, unit in sets:
            if lon in file.variables and lat in file.variables:
                kind = f"the {name} of a grid in {convention}'s layout"
                tables.append(_angles(file, file.variables[lon], file.variables[lat], kind, unit))
                tables[-1].name = name
                if name == "cells":
                    tables[-1].corners = cell_corners.in_layout(file, convention)
        if tables and attribute(file, "on_a_sphere").upper() == "NO":
            raise InputError("it is a mesh of a plane, not of the sphere")
        if tables:
            return tables
    return []


def _from_rows(values: Floats, roles: tuple[str, ...], units: list[str], kind: str) -> Table:
    if values.ndim != 2 or values.shape[1] < len(roles):
        raise InputError(f"{kind} have the shape {values.shape}, which is no list of positions")
    columns = with_roles(**dict(zip(roles, values.T, strict=False)))
    for column, unit in zip(columns, units, strict=False):
        column.unit = unit
    return Table(columns, kind, place="point")


def _sofa(file: Any) -> list[Table]:
    if "SourcePosition" not in file.variables:
        return []
    variable, kind = file.variables["SourcePosition"], "the source positions of a SOFA file"
    listener = file.variables.get("ListenerPosition")
    if listener is not None and np.nan_to_num(origin := _in_space(listener, "cartesian")).any():
        sources = _in_space(variable, "spherical")
        if len(origin) != len(sources) and 1 not in (len(origin), len(sources)):
            raise InputError(f"it has {len(sources)} sources, but {len(origin)} listeners")
        offsets = sources - origin
        directions = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        table = _from_rows(directions, ("x", "y", "z"), [], kind)
        table.remarks.append("ListenerPosition subtracted, for the directions from the listener")
        return [table]
    if attribute(variable, "Type").lower() == "cartesian":
        return [_from_rows(read(variable), ("x", "y", "z"), [], kind)]
    return [_from_rows(read(variable), ("lon", "lat"), _sofa_units(variable), kind)]


def _sofa_units(variable: Any) -> list[str]:
    return re.split(r"[,\s]+", attribute(variable, "Units") or "degree, degree")


def _in_space(variable: Any, default_type: str) -> Floats:
    """SOFA's positions, as rows of x, y and z."""
    values = np.atleast_2d(read(variable))
    if values.shape[1:] != (3,):
        raise InputError(
            f"{variable.name} has the shape {values.shape}, which is no list of positions"
        )
    if (attribute(variable, "Type").lower() or default_type) == "cartesian":
        return values
    angles = values[:, :2].T
    lon, lat = angles if _sofa_units(variable)[0].lower().startswith("rad") else np.radians(angles)
    return values[:, 2:] * _vectors(lon, lat).T


def _vectors(lon: Floats, lat: Floats) -> Floats:
    """Those of `sphere` would bring Numba into the reader's process."""
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _esmf(file: Any) -> list[Table]:
    if "centerCoords" not in file.variables:
        return []
    variable, kind = file.variables["centerCoords"], "the cells of an ESMF mesh"
    return [_from_rows(read(variable), ("lon", "lat"), [attribute(variable, "units")] * 2, kind)]


def _axis(variable: Any) -> str:
    """What CF's attributes say that a variable is: "lon", "lat" or nothing."""
    standard, units = attribute(variable, "standard_name"), attribute(variable, "units").lower()
    if standard == "longitude" or re.fullmatch(r"degrees?_?e(ast)?", units):
        return "lon"
    return "lat" if standard == "latitude" or re.fullmatch(r"degrees?_?n(orth)?", units) else ""


def _ugrid_pair(file: Any, mesh: Any, key: str) -> tuple[Any, Any] | None:
    """The longitudes and latitudes that an attribute of a mesh names."""
    named = [
        file.variables[name] for name in attribute(mesh, key).split() if name in file.variables
    ]
    by_axis = {_axis(variable): variable for variable in named}
    if "lon" in by_axis and "lat" in by_axis:
        return by_axis["lon"], by_axis["lat"]
    if len(named) != 2:
        return None
    return (named[1], named[0]) if "lat" in named[0].name.lower() else (named[0], named[1])


def _ugrid_faces(file: Any, mesh: Any, nodes: int) -> Ints:
    """The nodes of each face, from 0, with −1 past its last."""
    variable = file.variables[attribute(mesh, "face_node_connectivity")]
    with library_errors(NETCDF):
        first = float(attribute(variable, "start_index") or 0)
    faces = read(variable) - first
    if faces.ndim == 2 and variable.dimensions[1] == attribute(mesh, "face_dimension"):
        faces = faces.T
    if faces.ndim != 2 or np.any(faces >= nodes):
        raise InputError(f"{variable.name} names nodes that the mesh does not have")
    return np.where(faces >= 0, faces, -1).astype(np.int64)


def _ugrid(file: Any) -> list[Table]:
    meshes = [v for v in file.variables.values() if attribute(v, "cf_role") == "mesh_topology"]
    tables = []
    for mesh in meshes:
        found = {}
        for name, key in (("cells", "face"), ("vertices", "node"), ("edges", "edge")):
            if pair := _ugrid_pair(file, mesh, f"{key}_coordinates"):
                found[name] = _angles(file, *pair, f"the {name} of a UGRID mesh")
        has_faces = attribute(mesh, "face_node_connectivity") in file.variables
        if "vertices" in found and has_faces:
            faces = _ugrid_faces(file, mesh, len(found["vertices"]))
            if "cells" not in found:
                found = {"cells": _face_centres(found["vertices"], faces), **found}
            lon, lat = found["vertices"].columns[:2]
            found["cells"].corners = Corners(lon.values, lat.values, lat.unit, faces)
        for name, table in found.items():
            table.name = f"{mesh.name}.{name}" if len(meshes) > 1 else name
            tables.append(table)
    return tables


def _face_centres(nodes: Table, faces: Ints) -> Table:
    """UGRID need not store them."""
    lon, lat = (column.values for column in nodes.columns[:2])
    if not nodes.columns[0].unit.lower().startswith("rad"):
        lon, lat = np.radians(lon), np.radians(lat)
    if np.any(abs(lat) > np.pi / 2 + 1e-6):
        raise InputError("the nodes of its mesh are not longitudes and latitudes")
    sums = (_vectors(lon, lat)[:, np.maximum(faces, 0)] * (faces >= 0)).sum(axis=2)
    x, y, z = sums / np.maximum(np.linalg.norm(sums, axis=0), 1e-300)
    kind = "the cells of a UGRID mesh, centred on the mean of their corners"
    return Table(with_roles(x=x, y=y, z=z), kind, place="face")


def _marked_by_units(file: Any) -> list[Table]:
    bounds = {attribute(variable, "bounds") for variable in file.variables.values()}
    centres = [v for name, v in file.variables.items() if name not in bounds and v.ndim]
    guessed = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat"}
    lons, lats = (
        [v for v in centres if (_axis(v) or guessed.get(v.name.lower())) == axis]
        for axis in ("lon", "lat")
    )
    tables = []
    for lon, lat in zip(lons, lats, strict=False):
        table = _angles(file, lon, lat, NETCDF)
        table.name = lon.name
        corner_names = attribute(lon, "bounds"), attribute(lat, "bounds")
        table.corners = cell_corners.listed(file, *corner_names)
        tables.append(table)
    return tables


def _all_arrays(group: Any) -> dict[str, Any]:
    numeric = {
        name: read(variable)
        for name, variable in group.variables.items()
        if getattr(variable.dtype, "kind", "") in ("i", "u", "f") and variable.ndim <= 2
    }
    return numeric | {name: _all_arrays(inner) for name, inner in group.groups.items()}
