"""Reading users' points."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from scipy.io import savemat

import skygrids as sg
from helpers.point_files import INDEX, LAT, LON, PHI, THETA, XYZ, W, X, Y, Z, binary, text
from skygrids.formats import points as point_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # test_point_roles checks those


def geojson(weighted):
    features = [
        {
            "type": "Feature",
            "properties": {"Weight": w} if weighted else None,
            "geometry": {"type": "Point", "coordinates": [lon, lat, 0]},
        }
        for lon, lat, w in zip(LON, LAT, W, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "npix", "degrees", "exact"),
    [
        ("des.3.12.5.txt", 12, 37.377368, 5),
        ("icover.3.6312.15.14.txt", 6312, 1.599589, 5),
        ("sf010.00062", 62, 18.952328, 10),
        ("ss109.05998", 5998, 1.885632, 109),
        ("md100.10201", 10201, 1.612288, 100),
        ("md06084.mat", 6084, 2.042071, 77),
        ("lebedev_013.txt", 74, 17.552172, 13),
        ("Design_5200_100_random.dat", 5200, 2.251208, 100),
        ("282.xyz", 282, 7.703156, 5),
        ("planetRiskGridGen_points.geojson", 4322, 1.986902, None),
    ],
)
def test_real_files(shared, name, npix, degrees, exact):
    grid = sg.read_points(shared / "data/pointsets" / name)
    assert (grid.npix, round(np.degrees(sg.covering_radius(grid)), 6)) == (npix, degrees)
    if exact:
        window = sg.window_function(grid, exact + 1)
        assert window[1:-1].max() < 1e-13 < 1e-10 < window[-1]


PLAIN = {
    "spaces": text(*XYZ),
    "long vectors": text(*XYZ * 6371),
    "vectors of many lengths": text(*XYZ * (1 + INDEX % 7)),
    "commas, title and header": text(*XYZ, sep=", ", head="My 60 points, degree 3\n\nX, Y, Z\n"),
    "reordered header": text(Z, INDEX, X, Y, head="z id x y\n"),
    "tabs and comments": text(*XYZ, sep="\t", head="% made in 1996\n! 1 2 3\n").replace(
        "\n", " # c\n", 9
    ),
    "spreadsheet": "\ufeff"
    + text(*XYZ, sep=";", head="sep=;\nx;y;z\n;;\n").replace(".", ",").replace("\n", ";\r\n"),
    "decimal commas and spaces": text(*XYZ).replace(".", ","),
    "quoted decimal commas": text(*XYZ, sep="|", form='"{}"').replace(".", ",").replace("|", ","),
    "UTF-16": text(*XYZ, sep="\t").encode("utf-16"),
    "Windows-1252": text(LON, LAT, sep=";", head="Lon (°);Lat (°)\n").encode("cp1252"),
    "old Mac": text(*XYZ).replace("\n", "\r"),
    "Fortran": text(*XYZ, form="{:25.16E}").replace("E", "D"),
    "typeset minus": text(*XYZ).replace("-", "−"),
    "index": text(INDEX + 1, *XYZ),
    "pandas": text(INDEX, *XYZ, sep=",", head=",x,y,z\n"),
    "labels": text([f"star {i}a" for i in INDEX], LON, LAT, sep=",", head="name,RAJ2000,DEJ2000\n"),
    "one a line": text(XYZ.T.ravel()),
    "one a line with decimal commas": text(XYZ.T.ravel()).replace(".", ","),
    "XYZ": text(["C"] * 60, *XYZ, head="60\nenergy -1.5 0.2 3\n"),
    "nested lists": json.dumps(XYZ.T.tolist()),
    "tuples": "".join(f"{tuple(row)},\n" for row in XYZ.T.tolist()),
    "a coordinate a row": text(*XYZ.T),
    "commented header": text(LAT, LON, head="# Dec [deg] RA [deg]\n"),
    "units row": text(PHI, np.radians(LAT), head="az el\nrad rad\n"),
    "hours": text(LON / 15, LAT, sep=",", head="ra (h),dec (deg)\n"),
    "glon_rad": text(PHI, np.radians(LAT), head="GLON_rad GLAT_rad\n"),
    "theta phi": text(THETA, PHI, head="Theta Phi\n"),
    "theta phi in degrees": text(90 - LAT, LON, head="theta phi\n"),
    "bare lon lat": text(LON, LAT),
    "bare indexed colat lon": text(INDEX, THETA, PHI),
    "joined files": text(*XYZ[:, :30], head="x y z\n") + text(*XYZ[:, 30:], head="x y z\n"),
    "gzip": gzip.compress(text(*XYZ).encode()),
    "npy": binary(lambda s: np.save(s, XYZ.T.astype(">f8"))),
    "npy by columns": binary(lambda s: np.save(s, XYZ)),
    "mat with triangles": binary(lambda s: savemat(s, {"pts": XYZ.T, "tri": np.ones((9, 3))})),
    "fits": binary(
        lambda s: Table({"Dec": np.radians(LAT), "RA": PHI}, units=["rad"] * 2).write(
            s, format="fits"
        )
    ),
    "geojson": geojson(False),
}
WEIGHTED = {
    "x y z w": text(*XYZ, W),
    "w x y z": text(W, *XYZ),
    "index x y z w": text(INDEX, *XYZ, 7 * W),
    "angles and a weight": text(LON - 360 * (LON > 180), 90 - LAT, W),
    "radians and a weight": text(THETA, PHI, 4 * np.pi * W),
    "header": text(3 * W, LON, LAT, head="Weight LON LAT\n"),
    "mat": binary(lambda s: savemat(s, {"x": X, "y": Y, "z": Z, "w": W, "n": 60})),
    "npz": binary(lambda s: np.savez(s, points=XYZ.T, weights=W)),
    "fits": binary(lambda s: Table({"POS": XYZ.T, "WEIGHT": W}).write(s, format="fits")),
    "geojson": geojson(True),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", PLAIN)
def test_points_however_saved(read, kind):
    grid = read(PLAIN[kind])
    np.testing.assert_allclose(grid.centers(), XYZ.T, atol=1e-14)
    assert grid.weights is None


@pytest.mark.slow
@pytest.mark.parametrize("kind", WEIGHTED)
def test_weights_however_saved(read, kind):
    grid = read(WEIGHTED[kind])
    np.testing.assert_allclose(grid.centers(), XYZ.T, atol=1e-14)
    np.testing.assert_allclose(grid.weights, 4 * np.pi * W)


def test_tiny_tables_are_not_turned_on_their_side(read):
    assert np.array_equal(read("1 0 0 1\n2 1 0 0\n3 0 1 0\n").centers(), np.eye(3)[[2, 0, 1]])
    corners = np.array([[1, 1, -1, -1], [1, -2, 1, -2], [2, 1, -2, 1]])
    assert read(binary(lambda s: np.save(s, corners))).npix == 4


def spoil(content, line, replacement):
    lines = content.split("\n")
    lines[line - 1] = replacement
    return "\n".join(lines)


BAD = [
    (spoil(text(*XYZ), 7, "0.1 oops 0.3"), "line 7, column 2: 'oops' is not a number"),
    (spoil(text(*XYZ), 1, "0.1 oops 0.3"), "line 1, column 2"),
    (spoil(text(*XYZ), 1, "0.1 0.3"), "line 1 has 2 numbers"),
    (spoil(text(*XYZ, sep=","), 60, "0.1,,0.3"), "line 60, column 2: a value is missing"),
    (spoil(text(*XYZ, sep=","), 9, "0.1,0.2,#N/A"), "line 9, column 3"),
    (spoil(text(*XYZ), 9, "1 2 3 4"), "line 9 has 4 numbers"),
    (spoil(text(*XYZ), 9, "1_0 2 3"), "line 9, column 1"),
    (spoil(text(*XYZ, head="# c\n\n"), 5, "nan 0 1"), "line 5, column 1: 'nan' is not"),
    (spoil(text(LON, LAT, head="ra dec\n"), 4, "10 95"), "line 4: lat must be from -90 to 90 deg"),
    (
        spoil(text(THETA, PHI, head="theta phi\n"), 4, "3.5 1"),
        "line 4: colat must be from 0 to 3.14159 rad",
    ),
    (spoil(text(LON, LAT), 4, "10 95"), "line 4: lat must be"),
    ("# c\n" + text(*XYZ) + f"{X[2]} {Y[2]} {Z[2]}", "lines 4 and 62"),
    (text(["C"] * 60, *XYZ, head="61\n\n"), "promises 61 points, but 60 follow"),
    (text(XYZ.T.ravel()[:-1]), "179 numbers do not group"),
    (text(LON[:30], LAT[:30]), "--columns lon,lat --units deg; or --columns lon,colat --units deg"),
    (text(LON / 200, LAT / 200, head="ra dec\n"), "--units rad; or --columns lon,lat --units deg"),
    (text(LON / 9, LAT / 9 + 40, 2 + X), "--columns lon,lat,w --units deg"),
    (text(*np.random.default_rng(0).normal(size=(6, 20))), "6 columns"),
    ("ra,dec,a,b\nnoon,north,1,2\n", "line 2, column 1 ('ra'): 'noon' is not a number"),
    (text(*XYZ, 0 * W, head="x y z w\n"), "sum to zero"),
    (
        text(*XYZ, sep=",", head="x,y,z,w\n").replace("\n", ",\n"),
        "column 4 ('w'): a value is missing",
    ),
    (spoil(text(*XYZ, sep=","), 3, "(0.1),0.2,(0.3)"), "line 3, column 1"),
    (text(PHI, THETA, head="theta phi\n"), "colat must be from 0 to 3.14159 rad"),
    (text(PHI, THETA, head="lon lat\n"), "lat must be from -1.5708 to 1.5708 rad"),
    ("", "no rows of numbers"),
    ("x y z\n", "no rows of numbers"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "an image, which is not read"),
    (bytes(range(9)) * 9, "is not text"),
    (PLAIN["gzip"][:-30], "cut short"),
    (PLAIN["npy"][:-30], "cannot be read"),
    (PLAIN["fits"][:6000], "cut short"),
    (WEIGHTED["mat"][:300], "cut short"),
    (binary(lambda s: np.save(s, np.array([{}]))), "cannot be read"),
    (binary(lambda s: savemat(s, {"a": XYZ.T, "b": XYZ.T})), "--select"),
    (geojson(False)[:-9], "not valid JSON"),
    ('{"type": "LineString", "coordinates": []}', "'LineString', not Point"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_files_say_what_and_where(read, content, message):
    with pytest.raises(ValueError, match=r"points\.fits") as raised:
        read(content)
    assert message in str(raised.value)


def test_columns_and_units_settle_it(read):
    north = text(LON[:30], LAT[:30])
    np.testing.assert_allclose(read(north, columns="lon,lat").centers(), XYZ.T[:30], atol=1e-14)
    assert read(north, columns=["phi", "theta"], units="degrees").centers()[0, 2] < 0.5
    assert read(text(*XYZ, W), columns="x,y,z").weights is None
    two_frames = text(LON, -LAT, LON, LAT, head="ra dec glon glat\n")
    np.testing.assert_allclose(read(two_frames, columns="glon,glat").centers(), XYZ.T, atol=1e-14)
    for options, message in [
        ({"columns": "lon,lta"}, "did you mean 'lat'"),
        ({"columns": "lon,w"}, "must name"),
        ({"columns": "x,y,z"}, "names 3 columns, but there are 2"),
        ({"units": "grad"}, "unknown unit"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(north, **options)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(point_files, "MOST_BYTES", 3000)
    for content in (text(*XYZ), gzip.compress(b"0" * 10**6)):
        with pytest.raises(ValueError, match="the limit of"):
            read(content)


def test_commands_say_how_a_file_was_read(cli):
    Path("p").write_text(text(LON[:30], 90 - LAT[:30], W[:30]))
    assert "more than one way" in cli("measure", "p", status=2).stderr
    result = cli("measure", "p", "--columns", "lon,colat,w", "--units", "deg", "--json")
    assert (
        "columns lon,colat,w in deg" in result.stderr
        and json.loads(result.stdout)["weights"] == "own"
    )
    Path("e.toml").write_text(
        'grids = [{grid = "p", columns = "lon,colat,w", units = "deg"}]\nfigures = []'
    )
    cli("run", "e.toml")
    assert (
        sg.load_results("skygrids-results")["covering_radius"][0]
        == json.loads(result.stdout)["covering_radius"]
    )
