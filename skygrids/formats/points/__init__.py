"""Files of points. A parser gives a table of numbers; `layout` then decides what its columns mean."""

from collections.abc import Sequence

import numpy as np

from skygrids.formats import fits
from skygrids.formats.files import PathLike, naming, read_content
from skygrids.formats.points import binary, geojson, layout, names
from skygrids.formats.points.delimited import parse_text
from skygrids.formats.points.reading import apply_reading
from skygrids.formats.points.table import RawTable
from skygrids.formats.text import decode
from skygrids.grids.points import PointSet
from skygrids.sphere import progress
from skygrids.sphere.duplicates import DuplicatePointsError

MOST_BYTES = 2**30


def read_points(
    path: PathLike, columns: str | Sequence[str] | None = None, units: str | None = None
) -> PointSet:
    """The points in a text, NumPy, MATLAB, FITS or GeoJSON file, gzipped or not.

    `columns` says what each column holds, from x, y, z, lon, lat, colat, w and skip, as in
    "lon,colat,w". `units` is "deg" or "rad". Both are needed only where the file is ambiguous.
    """
    wanted = None if columns is None else names.split_columns(columns)
    unit = None if units is None else names.check_unit(units)
    content = read_content(path, MOST_BYTES)
    with naming(path):
        table, reading = layout.choose_reading(_parse(content, path), wanted, unit)
        vectors, weights = apply_reading(table, reading)
        try:
            points = PointSet(vectors, weights)
        except DuplicatePointsError as error:
            pairs = [(int(table.places[i]), int(table.places[j])) for i, j in error.pairs]
            raise DuplicatePointsError(pairs, f"{table.place}s") from None
    notes = [f"{points.npix} points from {table.kind}", f"columns {reading}"]
    lengths = np.abs(vectors).max(axis=1)
    notes += ["vectors normalized"] if lengths.min() < 0.57 or lengths.max() > 1.01 else []
    notes += [] if weights is None else [f"weights that sum to {weights.sum():.6g}, scaled to 4 pi"]
    progress.note(f"Read {path}: {'; '.join(notes)}")
    return points


def _parse(content: bytes, path: PathLike) -> RawTable:
    if content.startswith(fits.MAGIC):
        return binary.parse_fits(content, path)
    if content.startswith(b"\x93NUMPY"):
        return binary.parse_npy(content)
    if content.startswith(b"PK\x03\x04"):
        return binary.parse_npz(content, MOST_BYTES)
    if content.startswith(b"MATLAB ") and content[126:128] in (b"IM", b"MI"):
        return binary.parse_mat(content)
    text = decode(content, path, legacy=True)
    return geojson.parse_geojson(text) if geojson.looks_like_json(text) else parse_text(text)
