"""Parquet, and GeoParquet's points."""

import json
from typing import Any

import numpy as np

from skygrids.formats.tables.geojson import require_longitude_and_latitude
from skygrids.formats.tables.source import Source, import_extra, library_errors
from skygrids.formats.tables.table import Column, Table, with_roles
from skygrids.formats.tables.variables import from_records

_KIND = "a Parquet file"


def _array(column: Any) -> Any:
    values = column.to_numpy(zero_copy_only=False)
    if values.dtype.hasobject and isinstance(values[0], np.ndarray):  # a vector in each cell
        same_length = len({np.shape(cell) for cell in values}) == 1
        return np.stack(values) if same_length else np.full(len(values), None)
    return values


def _points(geometries: Any, description: dict[str, Any]) -> list[Column]:
    import shapely

    crs = description.get("crs") or {}
    require_longitude_and_latitude(crs.get("name", "") if crs.get("type") == "ProjectedCRS" else "")
    with library_errors(_KIND):
        shapes = shapely.from_wkb(geometries)
    columns = with_roles(lon=shapely.get_x(shapes), lat=shapely.get_y(shapes))
    for column in columns:
        column.unit = "deg"
    return columns


def _declared_units(metadata: dict[bytes, bytes]) -> dict[str, str]:
    """As astropy stores them."""
    from astropy.table.meta import get_header_from_yaml

    if b"table_meta_yaml" not in metadata:
        return {}
    header = get_header_from_yaml(metadata[b"table_meta_yaml"].decode().split("\n"))
    return {column["name"]: str(column.get("unit") or "") for column in header["datatype"]}


def parse_parquet(source: Source) -> list[Table]:
    arrow, parquet = (import_extra(name, _KIND) for name in ("pyarrow", "pyarrow.parquet"))
    with library_errors(_KIND):
        file = parquet.ParquetFile(arrow.BufferReader(source.content))
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    source.require_within_limit(max(stored, 8 * about.num_rows * about.num_columns))
    if not about.num_rows:
        raise ValueError("there are no points in it")
    with library_errors(_KIND):
        read = file.read(use_threads=False)
        metadata = read.schema.metadata or {}
        units, geo = _declared_units(metadata), json.loads(metadata.get(b"geo", "{}"))
        read = read.flatten()
        arrays = {name: _array(read[name]) for name in read.column_names}
    table = from_records([(name, a, units.get(name, "")) for name, a in arrays.items()], _KIND)
    if (name := geo.get("primary_column")) in arrays:
        table.columns[:0] = _points(arrays[name], geo.get("columns", {}).get(name, {}))
    return [table]
