"""The tables that astropy reads: FITS, ECSV, IPAC, CDS and VOTable."""

import contextlib
import dataclasses
import io
import re
from typing import Any
from xml.parsers import expat

import numpy as np

from skygrids.formats import fits
from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.text import parse_text
from skygrids.formats.tables.variables import from_matrix, from_records, is_real
from skygrids.support.errors import InputError

FITS_FORMAT = 1
"""Of the tables of points that skygrids exports."""

_ECSV, _IPAC, _CDS = "an ECSV table", "an IPAC table", "a CDS table"
_MAIN_POSITION = {"pos.eq.ra;meta.main": "lon", "pos.eq.dec;meta.main": "lat"}


def _fits_field(hdu: Any, index: int) -> tuple[str, Any, str]:
    """Its name, values and unit. Nulls are masked: TNULL applies before any scaling."""
    with fits.parsing():
        column, values = hdu.columns[index], np.array(hdu.data.field(index))
        stored = hdu.data.view(np.ndarray)[hdu.data.dtype.names[index]]
    if values.dtype.kind in "iuf" and stored.dtype.kind == "S":  # an ASCII table
        blanks = [b"", str(column.null or "").strip().encode()]
        values = np.ma.array(values, mask=np.isin(np.char.strip(stored), blanks))
    elif isinstance(column.null, int) and stored.dtype.kind in "iu":
        values = np.ma.array(values, mask=stored == column.null)
    return str(column.name or ""), values, str(column.unit or "")


@apart("a FITS file", "astropy.io.fits")
def parse_fits(source: FileContent) -> list[Table]:
    tables: list[Table] = []
    with fits.open_fits(source.content, source.path) as hdus:
        for hdu in fits.tables_in(hdus):
            if "PIXTYPE" in hdu.header and not tables:
                raise InputError("it is a sky map, not a list of points or a spectrum")
            fits.check_format(hdu.header, FITS_FORMAT, source.path)
            with fits.parsing():
                count = 0 if hdu.data is None or not len(hdu.data) else len(hdu.columns)
            fields = [_fits_field(hdu, i) for i in range(count)]
            if any(a.ndim == 1 or a[0].size <= 4 or len(a) == 1 for _, a, _ in fields):
                tables.append(from_records(fields, "a FITS table"))
                tables[-1].name = hdu.name
        for hdu in hdus:
            if hdu.is_image and hdu.size and not tables:
                with fits.parsing():
                    image = np.array(hdu.data)
                if not is_real(image) or image.ndim > 2:
                    raise InputError(f"it is a FITS image of shape {image.shape}, not a table")
                return [from_matrix(image, "a FITS image")]
    if not tables:
        raise InputError("it is a FITS file with no table or image")
    headed = [table for table in tables if table.is_headed(source.known)]
    (headed or tables)[0].preferred = True
    return tables


def _from_astropy(table: Any, kind: str) -> Table:
    return from_records(
        [(name, table[name].data, str(table[name].unit or "")) for name in table.colnames], kind
    )


def is_ecsv(text: str) -> bool:
    return bool(re.match(r"\s*+# %ECSV", text))


@apart(_ECSV, "astropy.io.misc.yaml")
def _ecsv_header(source: FileContent) -> tuple[dict[str, str], str]:
    """The columns' units, and the delimiter."""
    from astropy.table.meta import get_header_from_yaml

    lines = [line[1:] for line in source.text.split("\n") if line.startswith("# ")]
    with library_errors(_ECSV):
        header = get_header_from_yaml(lines[1:])
        units = {str(c["name"]): str(c.get("unit") or "") for c in header["datatype"]}
    return units, "," if header.get("delimiter") == "," else " "


@apart(_ECSV, "astropy.io.ascii", "astropy.io.misc.yaml")
def _ecsv_with_arrays(source: FileContent) -> list[Table]:
    return [_read_ascii(source, "ecsv", _ECSV)]


def parse_ecsv(source: FileContent) -> list[Table]:
    """astropy's reader of rows takes several times the time and memory, so it gets only arrays."""
    found = re.match(r"(?:[ \t]*+(?:#.*+)?\n)*+", source.text)
    opening = found[0] if found else ""
    if "subtype:" in opening:
        return _ecsv_with_arrays(source)
    units, delimiter = _ecsv_header(dataclasses.replace(source, content=opening.encode()))
    rows = "\n" * opening.count("\n") + source.text[len(opening) :]
    table = parse_text(rows, units.__contains__, delimiter)
    for column in table.columns:
        column.unit = units.get(column.heading, "")
    table.kind = _ECSV
    return [table]


def is_ipac(text: str) -> bool:
    return bool(re.match(r"(?:\\.*+\n|[^\S\n]*+\n)*+(?:\|.*\|[ \t]*+\n)++\n*+[^|]", text))


def is_cds(text: str) -> bool:
    return bool(re.search(r"^Byte-by-byte Description", text[: 2**16], re.M | re.I))


def _read_ascii(source: FileContent, name: str, kind: str) -> Table:
    from astropy.io import ascii
    from astropy.table import represent_mixins_as_columns

    lines = source.text.rstrip().split("\n")
    with library_errors(kind):
        read = represent_mixins_as_columns(ascii.read(lines, format=name, guess=False))
    table = _from_astropy(read, kind)
    if len(table) == len(read):  # else one row held whole arrays
        filled = [number for number, line in enumerate(lines, 1) if line.strip()]
        table.place, table.places = "line", np.array(filled[-len(table) :])
    return table


@apart(_IPAC, "astropy.io.ascii")
def parse_ipac(source: FileContent) -> list[Table]:
    return [_read_ascii(source, "ipac", _IPAC)]


@apart(_CDS, "astropy.io.ascii")
def parse_cds(source: FileContent) -> list[Table]:
    return [_read_ascii(source, "cds", _CDS)]


def is_votable(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(?:\w++:)?VOTABLE", text[: 2**16]))


def _require_rows_inside(content: bytes) -> None:
    """Nothing could be fetched, but astropy would pass over an entity as if it were empty."""
    found = []

    def note(*what: object) -> int:
        found.append(what)
        return 1  # go on

    def check(tag: str, attributes: dict[str, str]) -> None:
        if attributes and tag.endswith("STREAM") and any(a.endswith("href") for a in attributes):
            note(tag)

    parser = expat.ParserCreate()
    parser.StartElementHandler = check
    parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = note
    with library_errors("a VOTable"), contextlib.suppress(expat.ExpatError):  # astropy will judge
        parser.ParseFile(io.BytesIO(content))
    if found:
        raise InputError("it is a VOTable whose rows are elsewhere; save it with its rows inside")


@apart("a VOTable", "astropy.io.votable", "astropy.table")
def parse_votable(source: FileContent) -> list[Table]:
    from astropy.io import votable

    _require_rows_inside(source.content)
    with library_errors("a VOTable"):
        document = votable.parse(io.BytesIO(source.content), verify="ignore")
        found = [(one, one.to_table(use_names_over_ids=True)) for one in document.iter_tables()]
    tables = []
    for element, read in found:
        if not len(read):
            continue
        table = _from_astropy(read, "a VOTable")
        table.name = element.name or ""
        roles = {field.name: _MAIN_POSITION.get(str(field.ucd).lower()) for field in element.fields}
        if sorted(filter(None, roles.values())) == ["lat", "lon"]:
            for column in table.columns:
                column.role = roles.get(column.heading) or ""
        tables.append(table)
    if not tables:
        raise InputError("it is a VOTable with no rows")
    return tables
