"""Grids in NetCDF: SCRIP, ESMF, MPAS, ICON, UGRID, SOFA's sources, and CF's coordinates."""

import re
from typing import Any

import numpy as np

from skygrids.formats.tables import cell_corners, hdf5
from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.dataset import KIND, Dataset, attribute
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Corners, Table, with_roles
from skygrids.formats.tables.variables import from_variables
from skygrids.support.arrays import Floats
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


@apart(KIND, "netCDF4")
def parse_netcdf(source: FileContent) -> list[Table]:
    with hdf5.open_file(source.content, KIND) as file:
        data = Dataset(file)
        if (version := attribute(data.file, "skygrids")).isdecimal() and int(version) > FORMAT:
            raise InputError(
                f"it has format {version}, newer than this skygrids reads ({FORMAT}); upgrade it"
            )
        for convention in (_sofa, _ugrid, _named_by_convention, _esmf, _marked_by_units):
            if tables := convention(data):
                tables[0].preferred = True
                return tables
        return from_variables(_all_arrays(data, data.file), KIND, source.known)


def _named_by_convention(data: Dataset) -> list[Table]:
    for convention, sets in _CONVENTIONS.items():
        tables = []
        for name, lon, lat, unit in sets:
            if lon in data.variables and lat in data.variables:
                kind = f"the {name} of a grid in {convention}'s layout"
                tables.append(data.angles(data.variables[lon], data.variables[lat], kind, unit))
                tables[-1].name = name
                if name == "cells":
                    tables[-1].corners = cell_corners.in_layout(data, convention)
        if tables and attribute(data.file, "on_a_sphere").upper() == "NO":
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


def _sofa(data: Dataset) -> list[Table]:
    if "SourcePosition" not in data.variables:
        return []
    variable, kind = data.variables["SourcePosition"], "the source positions of a SOFA file"
    listener = data.variables.get("ListenerPosition")
    if (
        listener is not None
        and np.nan_to_num(origin := _in_space(data, listener, "cartesian")).any()
    ):
        sources = _in_space(data, variable, "spherical")
        if len(origin) != len(sources) and 1 not in (len(origin), len(sources)):
            raise InputError(f"it has {len(sources)} sources, but {len(origin)} listeners")
        offsets = sources - origin
        directions = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        table = _from_rows(directions, ("x", "y", "z"), [], kind)
        table.remarks.append("ListenerPosition subtracted, for the directions from the listener")
        return [table]
    if attribute(variable, "Type").lower() == "cartesian":
        return [_from_rows(data.read(variable), ("x", "y", "z"), [], kind)]
    return [_from_rows(data.read(variable), ("lon", "lat"), _sofa_units(variable), kind)]


def _sofa_units(variable: Any) -> list[str]:
    return re.split(r"[,\s]+", attribute(variable, "Units") or "degree, degree")


def _in_space(data: Dataset, variable: Any, default_type: str) -> Floats:
    """SOFA's positions, as rows of x, y and z."""
    values = np.atleast_2d(data.read(variable))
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


def _esmf(data: Dataset) -> list[Table]:
    if "centerCoords" not in data.variables:
        return []
    variable, kind = data.variables["centerCoords"], "the cells of an ESMF mesh"
    return [
        _from_rows(data.read(variable), ("lon", "lat"), [attribute(variable, "units")] * 2, kind)
    ]


def _axis(variable: Any) -> str:
    """What CF's attributes say that a variable is: "lon", "lat" or nothing."""
    standard, units = attribute(variable, "standard_name"), attribute(variable, "units").lower()
    if standard == "longitude" or re.fullmatch(r"degrees?_?e(ast)?", units):
        return "lon"
    return "lat" if standard == "latitude" or re.fullmatch(r"degrees?_?n(orth)?", units) else ""


def ugrid_pair(data: Dataset, mesh: Any, key: str) -> tuple[Any, Any] | None:
    """The longitudes and latitudes that an attribute of a mesh names."""
    named = [
        data.variables[name] for name in attribute(mesh, key).split() if name in data.variables
    ]
    by_axis = {_axis(variable): variable for variable in named}
    if "lon" in by_axis and "lat" in by_axis:
        return by_axis["lon"], by_axis["lat"]
    if len(named) != 2:
        return None
    return (named[1], named[0]) if "lat" in named[0].name.lower() else (named[0], named[1])


def ugrid_faces(data: Dataset, mesh: Any, nodes: int) -> np.ma.MaskedArray:
    """The nodes of each face, from 0, masked past its last."""
    variable = data.variables[attribute(mesh, "face_node_connectivity")]
    with library_errors(KIND):
        first = float(attribute(variable, "start_index") or 0)
    faces = data.read(variable) - first
    if variable.dimensions[-1] == attribute(mesh, "face_dimension"):
        faces = faces.T
    if faces.ndim != 2 or np.any(faces >= nodes):
        raise InputError(f"{variable.name} names nodes that the mesh does not have")
    unused = ~(faces >= 0)
    return np.ma.array(np.where(unused, 0, faces).astype(np.int64), mask=unused)


def _ugrid(data: Dataset) -> list[Table]:
    meshes = [v for v in data.variables.values() if attribute(v, "cf_role") == "mesh_topology"]
    tables = []
    for mesh in meshes:
        found = {}
        for name, key in (("cells", "face"), ("vertices", "node"), ("edges", "edge")):
            if pair := ugrid_pair(data, mesh, f"{key}_coordinates"):
                found[name] = data.angles(*pair, f"the {name} of a UGRID mesh")
        has_faces = attribute(mesh, "face_node_connectivity") in data.variables
        if "vertices" in found and has_faces:
            faces = ugrid_faces(data, mesh, len(found["vertices"]))
            if "cells" not in found:
                found = {"cells": _face_centres(found["vertices"], faces), **found}
            lon, lat = found["vertices"].columns[:2]
            found["cells"].corners = Corners(lon.values, lat.values, lat.unit, faces.filled(-1))
        for name, table in found.items():
            table.name = f"{mesh.name}.{name}" if len(meshes) > 1 else name
            tables.append(table)
    return tables


def _face_centres(nodes: Table, faces: np.ma.MaskedArray) -> Table:
    """UGRID need not store them."""
    lon, lat = (column.values for column in nodes.columns[:2])
    if not nodes.columns[0].unit.lower().startswith("rad"):
        lon, lat = np.radians(lon), np.radians(lat)
    if np.any(abs(lat) > np.pi / 2 + 1e-6):
        raise InputError("the nodes of its mesh are not longitudes and latitudes")
    sums = (_vectors(lon, lat)[:, faces.data] * ~np.ma.getmaskarray(faces)).sum(axis=2)
    x, y, z = sums / np.maximum(np.linalg.norm(sums, axis=0), 1e-300)
    kind = "the cells of a UGRID mesh, centred on the mean of their corners"
    return Table(with_roles(x=x, y=y, z=z), kind, place="face")


def _marked_by_units(data: Dataset) -> list[Table]:
    bounds = {attribute(variable, "bounds") for variable in data.variables.values()}
    centres = [v for name, v in data.variables.items() if name not in bounds and v.ndim]
    guessed = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat"}
    lons, lats = (
        [v for v in centres if (_axis(v) or guessed.get(v.name.lower())) == axis]
        for axis in ("lon", "lat")
    )
    pairs = [(lon, lat) for lon, lat in zip(lons, lats, strict=False)]
    tables = [data.angles(lon, lat, KIND) for lon, lat in pairs]
    for table, (lon, lat) in zip(tables, pairs, strict=True):
        table.name = lon.name
        table.corners = cell_corners.listed(
            data, attribute(lon, "bounds"), attribute(lat, "bounds")
        )
    return tables


def _all_arrays(data: Dataset, group: Any) -> dict[str, Any]:
    numeric = {
        name: data.read(variable)
        for name, variable in group.variables.items()
        if getattr(variable.dtype, "kind", "") in ("i", "u", "f") and variable.ndim <= 2
    }
    return numeric | {name: _all_arrays(data, inner) for name, inner in group.groups.items()}
