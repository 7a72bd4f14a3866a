"""Parquet, and GeoParquet's points."""

import json
import re
import sys
from typing import Any

import numpy as np

from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.geojson import PROJECTED_CODE, require_longitude_and_latitude
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Column, Table, with_roles
from skygrids.formats.tables.variables import from_records
from skygrids.support.errors import InputError

_KIND = "a Parquet file"
# In WKT or PROJ's syntax, or by its code.
_PROJECTED = re.compile(
    rf"PROJ(?:CS|CRS|ECTEDCRS)\b|\+proj=(?!longlat|latlong)|{PROJECTED_CODE}", re.I
)


def _stacked(values: Any) -> Any:
    if values.dtype.hasobject and isinstance(values[0], np.ndarray):  # a vector in each cell
        same_length = len({np.shape(cell) for cell in values}) == 1
        return np.stack(values) if same_length else np.full(len(values), None)
    return values


def _member(holder: Any, key: str) -> Any:
    """Of JSON, whose writer may have put anything anywhere."""
    return holder.get(key) if isinstance(holder, dict) else None


def _projection(crs: Any) -> str:
    """Its name, if it is projected. The standard asks for PROJJSON, but older files have text."""
    if isinstance(crs, str) and crs.lstrip().startswith("{"):
        with library_errors(_KIND):
            crs = json.loads(crs)
    if isinstance(crs, dict):
        return str(crs.get("name") or "unnamed") if "ProjectedCRS" in json.dumps(crs) else ""
    text = f"EPSG:{crs}" if isinstance(crs, int) else str(crs)
    return text if _PROJECTED.search(text) else ""


def _points(geometries: Any, description: Any) -> list[Column]:
    import shapely

    require_longitude_and_latitude(_projection(_member(description, "crs")))
    with library_errors(_KIND):
        shapes = shapely.from_wkb(geometries)
    return with_roles("deg", lon=shapely.get_x(shapes), lat=shapely.get_y(shapes))


def _declared_units(metadata: dict[bytes, bytes]) -> dict[str, str]:
    """As astropy stores them."""
    if b"table_meta_yaml" not in metadata:
        return {}
    from astropy.table.meta import get_header_from_yaml

    header = get_header_from_yaml(metadata[b"table_meta_yaml"].decode().split("\n"))
    return {column["name"]: str(column.get("unit") or "") for column in header["datatype"]}


@apart(_KIND, "pyarrow.parquet", "shapely")
def parse_parquet(source: FileContent) -> list[Table]:
    import pyarrow.parquet

    sys.modules["pandas"] = None  # type: ignore[assignment]  # else pyarrow takes time to import it
    with library_errors(_KIND):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.content), pre_buffer=False)
        read = file.read(use_threads=False)
    if not read.num_rows:
        raise InputError("there are no points in it")
    with library_errors(_KIND):
        metadata = read.schema.metadata or {}
        units, geo = _declared_units(metadata), json.loads(metadata.get(b"geo", "{}"))
        read = read.flatten()
        cells = {name: read[name].to_numpy(zero_copy_only=False) for name in read.column_names}
    arrays = {name: _stacked(values) for name, values in cells.items()}
    table = from_records([(name, a, units.get(name, "")) for name, a in arrays.items()], _KIND)
    if (name := str(_member(geo, "primary_column"))) in arrays:
        table.columns[:0] = _points(arrays[name], _member(_member(geo, "columns"), name))
    return [table]
