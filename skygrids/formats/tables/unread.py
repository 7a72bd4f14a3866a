"""Formats that are recognized but not read, each with what to do."""

import contextlib
import io
import re
import zipfile

from skygrids.support.errors import InputError

_AS_CSV = "save the table as CSV"
_UNPACK = "unpack it, and name the file inside"
_AS_GEOJSON = "convert it to GeoJSON, for instance with ogr2ogr"
_AS_PLY = "export the mesh as PLY, OBJ, OFF or STL"
_AS_TEXT = "export the positions as text, with x, y and z in a row"

# A pattern for the file's first bytes, the format's name, and what to do.
_MARKS = [
    (rb"\xd0\xcf\x11\xe0", "an Excel spreadsheet (.xls) or other Office file", _AS_CSV),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"\{\\rtf", "a rich text (RTF) document", "save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "an image", "name a table of points"),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7-Zip or RAR archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"\x00\x00\x27\x0a", "an ESRI shapefile", _AS_GEOJSON),
    (rb"SQLite format 3", "an SQLite database or GeoPackage", _AS_CSV),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", "convert it with: cdo -f nc copy IN OUT.nc"),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", "convert it to NetCDF"),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", "save the table as Parquet"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "save the array with numpy.save"),
    (rb"RD[XA]\d\n|X\n\x00\x00\x00", "an R data file", _AS_CSV),
    (rb"SR\x00[\x04\x06]", "an IDL save file", "save the table as FITS"),
    (rb"#ASDF ", "an ASDF file", "save the table as FITS or ECSV"),
    (rb".{128}DICM|.{344}n[+i]1\x00", "a DICOM or NIfTI image", "name its .bvec file"),
    (rb"glTF[\x01\x02]", "a glTF model", _AS_PLY),
    (rb"# vtk DataFile|.{0,200}<VTKFile", "a VTK mesh", _AS_PLY),
    (rb"\$MeshFormat", "a Gmsh mesh", _AS_PLY),
    (rb"\xff\xff\xfe", "a FreeSurfer surface", "convert it with: mris_convert IN OUT.stl"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with: git lfs pull"),
    (
        rb"(?:#[^\n]*+\s++)*+ReferenceLabel\s|.{0,400}\nNumberPositions\s*=",
        "an ASA electrode file",
        _AS_TEXT,
    ),
    (rb"\W*<.{0,400}<(?:kml|gpx)\b", "a KML or GPX file", _AS_GEOJSON),
    (rb"\W*<.{0,400}office:spreadsheet", "a spreadsheet in XML", _AS_CSV),
    (rb"(?i:\W*<(?:!doctype html|html))", "a web page", "download the raw file instead"),
]
_ZIP_MEMBERS = [
    ("xl/", "an Excel spreadsheet (.xlsx)", _AS_CSV),
    ("content.xml", "an OpenDocument spreadsheet or text", _AS_CSV),
    ("Index/Document.iwa", "a Numbers spreadsheet", _AS_CSV),
    ("word/", "a Word document", _AS_CSV),
    ("doc.kml", "a KMZ file", _AS_GEOJSON),
]


def _refusal(name: str, cure: str) -> InputError:
    return InputError(f"it is {name}, which is not read; {cure}")


def refuse_known_formats(content: bytes) -> None:
    for pattern, name, cure in _MARKS:
        if re.match(pattern, content[:4096], re.S):
            raise _refusal(name, cure)
    members: list[str] = []
    if content.startswith(b"PK\x03\x04"):
        with contextlib.suppress(Exception):  # the reader of .npz will say what is damaged
            members = zipfile.ZipFile(io.BytesIO(content)).namelist()
    for prefix, name, cure in _ZIP_MEMBERS:
        if any(member.startswith(prefix) for member in members):
            raise _refusal(name, cure)
    if not all(member.endswith(".npy") for member in members):
        raise _refusal("a zip archive", _UNPACK)


def refuse_xml(text: str) -> None:
    if re.match(r"\s*<(?:\?xml|\w[^<>\n]*>\s*<)", text):
        raise _refusal("XML, but no VOTable", _AS_CSV)
