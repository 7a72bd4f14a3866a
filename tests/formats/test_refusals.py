"""Files and flags that cannot be read, and places that cannot be written."""

import json
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

import skygrids as sg
from helpers.point_files import LAT, LON, XYZ, binary
from helpers.point_formats import arrow, netcdf, pair
from skygrids.support.errors import BadInput

GRID = sg.Healpix(1)
SKY = sg.SkyMap(GRID, np.arange(12.0))
ROWS = "1 0 0\n0 1 0\n0 0 1\n-1 0 0\n"


def saved(content):
    if isinstance(content, str):
        Path("file").write_text(content)
    elif isinstance(content, bytes):
        Path("file").write_bytes(content)
    elif isinstance(content, np.ndarray):
        with open("file", "wb") as stream:
            np.save(stream, content)
    else:
        content.writeto("file")
    return "file"


def votable(table):
    return binary(lambda stream: table.write(stream, format="votable"))


def points(content, **options):
    return sg.read_points(saved(content), **options)


pytestmark = pytest.mark.slow
REFUSED = {
    "is a folder, not a map file": lambda: sg.read_map("."),
    "is a folder; name a file": lambda: sg.write_map(Path.cwd(), SKY, overwrite=True),
    "the folder absent does not exist": lambda: sg.write_map("absent/map.fits", SKY),
    "unknown unit": lambda: points(ROWS, units="furlongs"),
    "select must be": lambda: points(ROWS, select=[1]),
    "every vector in it is zero": lambda: points("x y z\n0 0 0\n0 0 0\n"),
    "--columns must name x, y and z": lambda: points(ROWS, columns="x,lat,w"),
    "not valid UTF-16": lambda: points(ROWS.encode("utf-16") + b"\x00\xd8a\x00"),
    "there are no points in it": lambda: points(arrow({"x": np.empty(0)})),
    "a VOTable with no rows": lambda: points(votable(Table({"ra": np.empty(0)}))),
    "a mesh of a plane": lambda: points(netcdf(pair("lonCell", "latCell"), on_a_sphere="NO")),
    "no list of positions": lambda: points(netcdf({"SourcePosition": ("n", LON, {})})),
    "3 sources, but 2 listeners": lambda: points(
        netcdf(
            {
                "SourcePosition": ("n c", np.eye(3), {}),
                "ListenerPosition": ("m c", np.ones((2, 3)), {}),
            }
        )
    ),
    "TopoJSON": lambda: points(json.dumps({"type": "Topology", "objects": {}, "arcs": []})),
    "FITS file with no table or image": lambda: points(fits.PrimaryHDU()),
    "FITS image of shape": lambda: points(fits.PrimaryHDU(np.ones((4, 4, 4)))),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()


@pytest.mark.parametrize("kind", ["records", "image"])
def test_rare_containers_of_vectors(kind, tmp_path, monkeypatch, directions):
    monkeypatch.chdir(tmp_path)
    vectors = directions(20)
    records = np.rec.fromarrays(vectors.T, names="x,y,z")
    found = points(records if kind == "records" else fits.PrimaryHDU(vectors))
    np.testing.assert_allclose(found.centers(), vectors, atol=1e-15)


def test_a_votables_main_position_is_known_by_its_ucd(read):
    table = Table({"a": LAT, "b": LON}, units=["deg", "deg"])
    table["a"].meta["ucd"], table["b"].meta["ucd"] = "pos.eq.dec;meta.main", "pos.eq.ra;meta.main"
    np.testing.assert_allclose(
        read(votable(table)).centers(),
        XYZ.T,
        atol=1e-12,
    )


def test_parquet_has_the_units_that_astropy_declares(read):
    """Such small angles could as well be degrees."""
    lon, lat = np.array([[0.1, 0.5, 0.9, 1.3], [0.2, -0.4, 0.6, 0.1]])
    yaml = "datatype:\n- {name: lon, unit: rad}\n- {name: lat, unit: rad}"
    found = read(arrow({"lon": lon, "lat": lat}, table_meta_yaml=yaml))
    np.testing.assert_allclose(found.centers()[:, 2], np.sin(lat))
