"""Points in GeoJSON (RFC 7946), and in plain JSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.table import Column, Table, with_roles
from skygrids.formats.tables.variables import from_variables, to_column
from skygrids.support.errors import InputError

FORMAT = 1
"""Of the cells that skygrids exports, under the member "skygrids"."""

_MOST_PROPERTIES = 200
_POINTS = ("Point", "MultiPoint", "GeometryCollection")
# Mercator, UTM and national grids. The coordinates of any other projection fail their range.
_PROJECTED = re.compile(r"EPSG\D{1,3}(?:3857|3395|[23]\d{4})\b")


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text) or re.search(r'\{\s*"type"\s*:', text[:2000]))


def require_longitude_and_latitude(projection: str) -> None:
    if projection:
        raise InputError(
            f"its coordinates are projected ({projection[:60]}); "
            "save it with longitudes and latitudes (EPSG:4326)"
        )


def parse_json(source: FileContent) -> list[Table]:
    try:
        document = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    if isinstance(document, dict) and document.get("skygrids", FORMAT) != FORMAT:
        raise InputError(f"it has format {document['skygrids']!r}; this skygrids reads {FORMAT}")
    first = document[0] if isinstance(document, list) and document else document
    if (
        isinstance(first, dict)
        and first.keys() & {"features", "geometry", "geometries", "coordinates"}
        and ("type" in first or "features" in first)
    ):
        return [_features(document)]
    if isinstance(first, dict) and first.get("type") == "Topology":
        raise InputError("it is TopoJSON, which is not read; convert it to GeoJSON")
    variables = _as_arrays(document, 0)
    return from_variables(
        variables if isinstance(variables, dict) else {"": variables}, "JSON", source.known
    )


def _is_a_value_each(array: NDArray[Any]) -> bool:
    """A number or a vector for each record. Records with names alone may each hold a set."""
    if array.dtype == object:
        return not to_column("", array).is_text
    return array.ndim == 1 or array.shape[1:] == (3,)


def _as_arrays(value: Any, depth: int) -> Any:
    """Arrays for lists of numbers, and a dict of them for a list of flat records."""
    if depth > 20:
        return None
    if isinstance(value, dict):
        return {name: _as_arrays(item, depth + 1) for name, item in value.items()}
    if not isinstance(value, list) or not value:
        return value if isinstance(value, str) else None
    if all(isinstance(item, dict) for item in value):
        names = list(dict.fromkeys(name for item in value for name in item))[:_MOST_PROPERTIES]
        columns = {
            name: _as_arrays([item.get(name) for item in value], depth + 1) for name in names
        }
        arrays = [c for c in columns.values() if isinstance(c, np.ndarray)]
        if any(_is_a_value_each(array) for array in arrays):
            return {name: c for name, c in columns.items() if not isinstance(c, list)}
    else:
        try:
            return np.array(value, float)
        except (ValueError, TypeError, OverflowError):
            if 2 * sum(isinstance(item, list | dict) for item in value) < len(value):
                return np.fromiter(value, object, len(value))
    return [_as_arrays(item, depth + 1) for item in value if isinstance(item, list | dict)]


def _positions(geometry: Any, properties: dict[str, Any]) -> Iterator[Any]:
    kind = geometry["type"] if geometry is not None else None
    if kind == "GeometryCollection":
        members = geometry["geometries"]
        for member in [m for m in members if m and m["type"] in _POINTS] or members:
            yield from _positions(member, properties)
    elif kind == "MultiPoint":
        yield from geometry["coordinates"]
    elif kind == "Point":
        if geometry["coordinates"] != []:  # RFC 7946 lets this stand for null
            yield geometry["coordinates"]
    elif properties.get("lon") is not None and properties.get("lat") is not None:
        yield properties["lon"], properties["lat"]  # a cell that names its centre
    elif kind is not None:
        raise InputError(f"its type is {kind!r}, not Point")


def _features(document: Any) -> Table:
    if isinstance(document, dict):
        projected = _PROJECTED.search(json.dumps(document.get("crs")))
        require_longitude_and_latitude(projected[0] if projected else "")
    features = document.get("features", [document]) if isinstance(document, dict) else document
    rows, places, records, unlocated = [], [], [], []
    outlined = 0
    for number, feature in enumerate(features if isinstance(features, list) else [features], 1):
        try:
            is_feature = feature["type"] == "Feature"
            properties = dict((is_feature and feature.get("properties")) or {})
            geometry = feature["geometry"] if is_feature else feature
            found = list(_positions(geometry, properties))
            shapes = geometry.get("geometries", [geometry]) if geometry else []
            outlined += any(shape and shape["type"] not in _POINTS for shape in shapes)
            rows += [(float(lon), float(lat)) for lon, lat, *_ in found]
        except ValueError as error:
            raise InputError(f"feature {number}: {error}") from None
        except (KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise InputError(f"feature {number} is not a GeoJSON point with coordinates") from None
        places += [number] * len(found)
        records.append(properties)
        unlocated += [] if found else [number]
    lon, lat = np.reshape(rows, (-1, 2)).T
    columns = with_roles(lon=lon, lat=lat)
    for column in columns:
        column.unit = "deg"
    at = np.array(places, np.int64)
    if len(at):
        located, inverse = np.unique(at, return_inverse=True)
        for column in _properties([records[number - 1] for number in located]):
            columns.append(replace(column, values=column.values[inverse]))
    table = Table(columns, "GeoJSON", place="feature", places=at)
    if outlined:
        table.remarks.append(f"the lines and polygons of {outlined} features were not used")
    if unlocated:
        table.remarks.append(
            f"{len(unlocated)} features with no geometry skipped, from feature {unlocated[0]}"
        )
    return table


def _properties(records: list[dict[str, Any]]) -> list[Column]:
    names = list(dict.fromkeys(name for record in records for name in record))[:_MOST_PROPERTIES]
    columns = []
    for name in names:
        values = [record.get(name) for record in records]
        if all(type(value) is float for value in values):
            columns.append(to_column(name, np.array(values)))
        else:
            columns.append(
                to_column(name, np.array(["" if v is None else str(v) for v in values], object))
            )
    return [column for column in columns if column.heading not in ("lon", "lat")]
