"""Points in GeoJSON (RFC 7946)."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.points.table import RawTable

FORMAT = 1
"""Of the cells that skygrids exports, under the member "skygrids"."""


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text) or re.search(r'\{\s*"type"\s*:', text[:2000]))


def _positions(item: Any, properties: dict[str, Any]) -> Iterator[list[Any]]:
    kind = item["type"]
    if kind == "Feature":
        properties = item.get("properties") or {}
        yield from _positions(item["geometry"], properties)
    elif kind == "GeometryCollection":
        for geometry in item["geometries"]:
            yield from _positions(geometry, properties)
    else:
        weight = [value for key, value in properties.items() if names.role_of(key) == "w"][:1]
        if kind in ("Point", "MultiPoint"):
            found = [item["coordinates"]] if kind == "Point" else item["coordinates"]
        elif "lon" in properties and "lat" in properties:  # a cell that names its centre
            found = [[properties["lon"], properties["lat"]]]
        else:
            raise ValueError(f"its type is {kind!r}, not Point")
        for longitude, latitude, *_ in found:
            yield [float(number) for number in (longitude, latitude, *weight)]


def parse_geojson(text: str) -> RawTable:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None
    if isinstance(document, dict) and document.get("skygrids", FORMAT) != FORMAT:
        raise ValueError(f"it has format {document['skygrids']!r}; this skygrids reads {FORMAT}")
    features = document.get("features", [document]) if isinstance(document, dict) else document
    rows: list[list[float]] = []
    places = []
    for number, feature in enumerate(features if isinstance(features, list) else [features], 1):
        try:
            for row in _positions(feature, {}):
                if rows and len(row) != len(rows[0]):
                    raise ValueError("some features have a weight and some have none")
                rows.append(row)
                places.append(number)
        except ValueError as error:
            raise ValueError(f"feature {number}: {error}") from None
        except (KeyError, TypeError, AttributeError, OverflowError):
            raise ValueError(f"feature {number} is not a GeoJSON point with coordinates") from None
    headings = ["lon (deg)", "lat (deg)", "w"][: len(rows[0]) if rows else 0]
    return RawTable(np.array(rows), "GeoJSON", headings, "feature", np.array(places))
