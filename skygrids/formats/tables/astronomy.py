"""The tables that astropy reads: FITS, ECSV, IPAC, CDS and VOTable."""

import io
import re
from typing import Any

import numpy as np

from skygrids.formats import fits
from skygrids.formats.tables.source import Source, library_errors
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.text import parse_text
from skygrids.formats.tables.variables import from_matrix, from_records, is_real

FITS_FORMAT = 1
"""Of the tables of points that skygrids exports."""

_MAIN_POSITION = {"pos.eq.ra;meta.main": "lon", "pos.eq.dec;meta.main": "lat"}


def _fits_column(hdu: Any, index: int) -> Any:
    """With nulls masked: TNULL applies to what is stored, before any scaling."""
    column, values = hdu.columns[index], np.array(hdu.data.field(index))
    stored = hdu.data.view(np.ndarray)[hdu.data.dtype.names[index]]
    if values.dtype.kind in "iuf" and stored.dtype.kind == "S":  # an ASCII table
        blanks = [b"", str(column.null or "").strip().encode()]
        return np.ma.array(values, mask=np.isin(np.char.strip(stored), blanks))
    if isinstance(column.null, int) and stored.dtype.kind in "iu":
        return np.ma.array(values, mask=stored == column.null)
    return values


def parse_fits(source: Source) -> list[Table]:
    tables: list[Table] = []
    with fits.open_fits(source.content, source.path) as hdus:
        for hdu in fits.tables_in(hdus):
            if "PIXTYPE" in hdu.header and not tables:
                raise ValueError("it is a sky map, not a list of points or a spectrum")
            fits.check_format(hdu.header, FITS_FORMAT, source.path)
            if hdu.data is None or not len(hdu.data):
                continue
            fields = [
                (c.name, _fits_column(hdu, i), c.unit or "") for i, c in enumerate(hdu.columns)
            ]
            if any(
                array.ndim == 1 or array[0].size <= 4 or len(array) == 1 for _, array, _ in fields
            ):
                tables.append(from_records(fields, "a FITS table"))
                tables[-1].name = hdu.name
        for hdu in hdus:
            if hdu.is_image and hdu.size and not tables:
                source.require_within_limit(8 * np.prod(hdu.shape, dtype=float))
                image = np.array(hdu.data)
                if not is_real(image) or image.ndim > 2:
                    raise ValueError(f"it is a FITS image of shape {image.shape}, not a table")
                return [from_matrix(image, "a FITS image")]
    if not tables:
        raise ValueError("it is a FITS file with no table or image")
    headed = [t for t in tables if sum(source.known(c.heading) for c in t.columns) > 1]
    (headed or tables)[0].preferred = True
    return tables


def _from_astropy(table: Any, kind: str) -> Table:
    return from_records(
        [(name, table[name].data, str(table[name].unit or "")) for name in table.colnames], kind
    )


def is_ecsv(text: str) -> bool:
    return bool(re.match(r"\s*# %ECSV", text))


def parse_ecsv(source: Source) -> list[Table]:
    """astropy reads the header. Its reader of rows takes several times the time and memory."""
    from astropy.table.meta import get_header_from_yaml

    opening = re.match(r"(?:[ \t]*(?:#.*)?\n)*", source.text)
    lines = opening[0].split("\n") if opening else []
    with library_errors("an ECSV file"):
        header = get_header_from_yaml([line[1:] for line in lines if line.startswith("# ")][1:])
        declared = [(str(c["name"]), str(c.get("unit") or "")) for c in header["datatype"]]
    names = {name for name, _ in declared}
    rows = "\n" * (len(lines) - 1) + source.text[opening.end() if opening else 0 :]
    table = parse_text(rows, names.__contains__, "," if header.get("delimiter") == "," else " ")
    units = dict(declared)
    for column in table.columns:
        column.unit = units.get(column.heading, "")
    table.kind = "an ECSV table"
    return [table]


def is_ipac(text: str) -> bool:
    return bool(re.match(r"(?:\\.*\n|\s*?\n)*(?:\|.*\|[ \t]*\n)+(?:[ \t]*\n)*[^|\n]", text))


def is_cds(text: str) -> bool:
    return bool(re.search(r"^Byte-by-byte Description", text[: 2**16], re.M | re.I))


def parse_fixed_width(source: Source) -> list[Table]:
    from astropy.io import ascii

    name, kind = ("cds", "a CDS table") if is_cds(source.text) else ("ipac", "an IPAC table")
    lines = source.text.rstrip().split("\n")
    with library_errors(kind):
        read = ascii.read(lines, format=name, guess=False)
    table = _from_astropy(read, kind)
    filled = [number for number, line in enumerate(lines, 1) if line.strip()]
    table.place, table.places = "line", np.array(filled[-len(table) :])
    return [table]


def is_votable(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(?:\w+:)?VOTABLE", text[: 2**16]))


def parse_votable(source: Source) -> list[Table]:
    from astropy.io import votable

    if re.search(r"<(?:\w+:)?STREAM[^>]*href", source.text):  # astropy would go and fetch it
        raise ValueError("it is a VOTable whose rows are elsewhere; save it with its rows inside")
    promised = [int(rows) for rows in re.findall(r'nrows\s*=\s*["\'](\d{1,18})', source.text)]
    source.require_within_limit(16 * sum(promised))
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
        raise ValueError("it is a VOTable with no rows")
    return tables
