"""Values change only where the file says so, and then the note tells. What it states is heeded."""

import json
import warnings

import numpy as np
import pytest

from helpers.point_files import (
    CL,
    DL,
    INDEX,
    LAT,
    LON,
    PHI,
    THETA,
    WEST,
    XYZ,
    L,
    W,
    letters,
    parts,
    text,
    unsigned,
)
from helpers.questions import offered
from skygrids.formats.spectra import read_spectrum

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NORTH = abs(LAT)
NS, EW, SIGNS = letters(LAT, "NS"), letters(WEST, "EW"), letters(LAT, "+-")
DASHES = ["-", "-", "Vega"] * 20


def csv(head, *columns):
    return text(*columns, sep=",", head=head and f"{head}\n")


def records(**columns):
    rows = zip(*(np.array(column, object).tolist() for column in columns.values()), strict=True)
    return json.dumps([dict(zip(columns, row, strict=True)) for row in rows])


def assert_at(grid, lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    expected = [np.cos(lon) * np.cos(lat), np.sin(lon) * np.cos(lat), np.sin(lat)]
    np.testing.assert_allclose(grid.centers().T, expected, atol=1e-10)


UNSIGNED = {
    "dashes before ra": csv("designation,ra,dec", DASHES, LON, NORTH),
    "dashes before dec": csv("ra,designation,dec", LON, DASHES, NORTH),
    "dashes with no heading": csv("ra,,dec", LON, DASHES, NORTH),
    "a strand": csv("strand,ra,dec", SIGNS, LON, NORTH),
    "a charge": csv("sign,ra,dec", SIGNS, LON, NORTH),
    "a survey's halves": csv("ra,dec,PHOTSYS", LON, NORTH, NS),
    "a heading that ends in ns": csv("ra,dec,stations", LON, NORTH, NS),
    "a direction of travel": csv("lon,lat,direction", LON, NORTH, NS),
    "halves and a pier's side": csv("pier,ra,dec,half", EW, LON, NORTH, NS),
}


@pytest.mark.parametrize("kind", UNSIGNED)
def test_other_columns_sign_no_angle(read, kind):
    assert_at(read(UNSIGNED[kind]), LON, NORTH)


def test_a_magnitude_is_no_minutes(read):
    assert_at(read(csv("ra,dec,m", LON, LAT.round(), 5 + INDEX % 9)), LON, LAT.round())


CHANGED = {
    "hemisphere": (csv("lon,lat,hemisphere", LON, NORTH, NS), "lat: 30 values negated by 'hemi"),
    "a named sign": (csv("dec_sign,ra,dec", SIGNS, LON, NORTH), "negated by 'dec_sign'"),
    "EXIF": (
        csv("GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude", NS, NORTH, EW, abs(WEST)),
        "negated by 'GPSLongitudeRef'",
    ),
    "a pair": (csv("lat,p,lon,q", NORTH, NS, abs(WEST), EW), "negated by 'q'"),
    "a pair apart": (csv("lat,lon,N/S,E/W", NORTH, abs(WEST), NS, EW), "negated by 'E/W'"),
    "NMEA's": (csv("lat,N/S Indicator,lon", NORTH, NS, LON), "negated by 'N/S Indicator'"),
    "directions": (csv("lat,lon,dir1,dir2", NORTH, abs(WEST), NS, EW), "negated by 'dir2'"),
    "a sign among parts": (
        csv("RAh,RAm,RAs,V,DEd,DEm,DEs", *parts(LON / 15), SIGNS, *unsigned(LAT)),
        "negated by 'V'",
    ),
    "bare letters": (csv("", NORTH, NS, abs(WEST), EW), "negated by the column beside it"),
    "letters in cells": (
        csv("lon,lat", LON, [f"{v}{s}" for v, s in zip(NORTH, NS, strict=True)]),
        "S and W as negative",
    ),
    "westward": (csv("lon (deg W),lat", -LON % 360, LAT), "lon: negated, since it counts west"),
    "parts": (csv("RAh,RAm,RAs,DEd,DEm,DEs", *parts(LON / 15), *parts(LAT)), "joined from 3"),
    "bare parts": (text(*parts(LON / 15), *parts(LAT)), "lat: joined from 3 columns"),
    "lengths": (text(*XYZ * 1.005), "vectors normalized"),
    "many lengths": (text(*XYZ * (1 + INDEX % 7)), "vectors normalized"),
    "units of length": (csv("x (m),y (m),z (cm)", *XYZ * [[1], [1], [100]]), "one unit of length"),
    "a centre": (text(*(XYZ * 3 + [[5], [5], [0]])), "directions taken from (5, 5, 0)"),
    "one run": (text([60, *XYZ.T.ravel()]), "3 at a time"),
    "a count and figures": ("60 0.64 37.5\n" + text(*XYZ), "skipped line 1"),
    "a degree and a count": ("7 60 0.5\n" + text(INDEX, *XYZ), "skipped line 1"),
    "a title over long rows": (
        "Run 4\n" + csv("", ["lat", "lon"], *zip(LAT, LON, strict=True)),
        "skipped line 1",
    ),
    "imaginary in text": (
        csv("az,el,IsImaginary", [0, *LON], [-90, *LAT], [True, *[False] * 60]),
        "1 marked imaginary",
    ),
    "hemispheres in JSON": (records(lat=NORTH, NS=NS, lon=abs(WEST), EW=EW), "negated by 'NS'"),
}


@pytest.mark.parametrize("kind", CHANGED)
def test_each_change_is_in_the_note(read, capsys, kind):
    content, said = CHANGED[kind]
    assert_at(read(content), LON, LAT)
    assert said in capsys.readouterr().err.splitlines()[0]


def test_rounding_past_a_pole_and_grouped_digits_are_in_the_note(read, capsys):
    grid = read("lon;lat;w\n10.5;-90.000003;1,500\n20.5;0;500\n")
    assert_at(grid, [10.5, 20.5], [-90, 0])
    note = capsys.readouterr().err
    assert "1 just beyond a pole" in note and "w: ',' taken to group thousands" in note


@pytest.mark.parametrize(
    ("content", "columns", "lon", "lat"),
    [
        (csv("RA,DEC,hemisphere", LON, NORTH, NS), "RA,DEC", LON, NORTH),
        (csv("RA,DEC,hemisphere", LON, LAT, NS[::-1]), "RA,DEC", LON, LAT),
        (CHANGED["a pair"][0], "lon=lon,lat=lat", abs(WEST), NORTH),
        (CHANGED["westward"][0], "lon=lon (deg W),lat=lat", -LON, LAT),
        (csv("ra,dec,dec_min", LON, LAT.round(), INDEX), "lon=ra,lat=dec", LON, LAT.round()),
        (csv("ra,dec,dec_min", LON, LAT.round(), 99 + INDEX), "lon=ra,lat=dec", LON, LAT.round()),
        (text(*unsigned(LON), *parts(LAT)), "lon,skip,skip,lat,skip,skip", LON // 1, np.trunc(LAT)),
    ],
    ids=range(7),
)
def test_a_named_column_is_read_as_it_stands(read, content, columns, lon, lat):
    assert_at(read(content, columns=columns), lon, lat)


def test_roles_keep_the_signs_that_the_file_ties_to_them(read):
    assert_at(read(CHANGED["a pair"][0], columns="lat,lon"), LON, LAT)


@pytest.mark.parametrize("count", [7, 20, 60])
def test_the_names_of_rows_are_headings(read, count):
    rows = zip(W[:count], LAT[:count] / 2, LON[:count] / 4, strict=True)
    grid = read(csv("", ["weight", "lat", "lon"], *rows))
    assert_at(grid, LON[:count] / 4, LAT[:count] / 2)
    np.testing.assert_allclose(grid.weights, 4 * np.pi * W[:count] / W[:count].sum())
    rows = zip(LAT[:count], LON[:count], strict=True)
    assert_at(read(csv("", ["P", "Q"], *rows), columns="Q,P"), LON[:count], LAT[:count])


def test_a_unit_stated_once_holds_for_both_angles(read):
    assert_at(read(text(THETA, PHI, head="# Units: degrees\ntheta phi\n")), PHI, 90 - THETA)
    stated = {"units": "degrees", "theta": THETA.tolist(), "phi": PHI.tolist()}
    assert_at(read(json.dumps(stated)), PHI, 90 - THETA)


@pytest.mark.parametrize("gap", ["n/a", None, "", {}])
def test_a_gap_in_jsons_weights_is_an_error(read, gap):
    weights = [*W[:3], gap, *W[4:]]
    for content in (
        records(lon=LON, lat=LAT, weight=weights),
        json.dumps({"points": XYZ.T.tolist(), "weights": weights}),
    ):
        with pytest.raises(ValueError, match=r"row 4.*weight"):
            read(content)


def test_a_negative_theta_is_eegs_only_on_a_head(read):
    with pytest.raises(ValueError, match="--columns lon,lat"):
        read(text(WEST, LAT, head="theta phi\n"))


def test_places_with_depths_are_not_taken_for_vectors(read, rng):
    lon = rng.choice([-100, 150], 80) + rng.normal(0, 9, 80)
    lat, depth = rng.uniform(-60, 60, 80), rng.uniform(5, 300, 80)
    for more in ([depth, rng.uniform(250, 330, 80)], [depth - 100]):
        with pytest.raises(ValueError, match="more than one way") as raised:
            read(text(lon, lat, *more))
        assert any(one["columns"].startswith("lon,lat") for one in offered(raised.value))


def test_headings_that_may_begin_after_a_keyword_are_a_question(read):
    rows = ["add"] * 60, [f"P{i}" for i in INDEX], 2 + INDEX % 2 / 10, WEST / 2, LAT
    with pytest.raises(ValueError, match="skip,lon,lat"):
        read(text(*rows, head="# id dist azim elev port\n"))
    assert_at(read(text(*rows, head="# kind id dist azim elev\n")), WEST / 2, LAT)


def test_a_damaged_first_row_is_no_title(read):
    with pytest.raises(ValueError, match="line 2, column 2"):
        read(csv("name,lon,lat", DASHES, ["about 5", *INDEX[1:] * 5], INDEX))


def test_parts_that_cannot_be_read_are_not_passed_over(read):
    whole, minutes, _ = parts(LAT)
    with pytest.raises(ValueError, match="'lat_m' does not hold minutes"):
        read(csv("lon,lat_d,lat_m", LON, whole, [f"{m} min" for m in minutes]))
    with pytest.warns(UserWarning, match="does not hold seconds"):
        read(csv("lon,lat_d,lat_m,lat_s", LON, whole, minutes, ["5 sec"] * 60))


def test_errors_in_a_later_set_name_the_line_of_the_file(read):
    sets = "[directions=2]\nvector[0]=(1,0,0)\nvector[1]=(0,1,0)\n" * 3
    with pytest.raises(ValueError, match=r"line 12, column 2 .*'oops'"):
        read(
            f"{sets}[directions=3]\nvector[0]=(1,0,0)\nvector[1]=(0,oops,1)\nvector[2]=(0,1,0)",
            select=4,
        )


def test_a_spectrums_note_tells_what_was_done(tmp_path, capsys):
    path = tmp_path / "cl"
    path.write_text(
        text([99, 70, *L[::-1]], ["nan", -1, *DL[::-1]], [0.5] * 40, head="# l Dl err\n")
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        np.testing.assert_allclose(read_spectrum(path, lmax=39)[2:], CL)
    note = capsys.readouterr().err
    for said in ("converted to C_l", "zero below l = 2", "2 rows beyond lmax", "sorted"):
        assert said in note
    with pytest.raises(ValueError, match=r"line 3: .* none left out"):
        read_spectrum(path, lmax=40)


@pytest.mark.parametrize("heading", ["ra_ref", "dec_reference", "dec_dir", "dec_h"])
def test_dashes_under_a_coordinates_name_are_no_signs(read, heading):
    grid = read(f"ra,dec,{heading}\n200.5,20.5,-\n10.5,60.5,-\n100.5,5.5,-\n")
    np.testing.assert_allclose(grid.pix2ang(0, lonlat=True), (200.5, 20.5))


def test_a_column_headed_sign_counts_after_its_latitude_too(read):
    grid = read("lon,lat,sign\n200.5,20.5,-\n10.5,60.5,+\n100.5,5.5,-\n")
    np.testing.assert_allclose(grid.pix2ang(0, lonlat=True), (200.5, -20.5))


def test_a_row_below_the_headings_is_no_count(read):
    assert read("lon,lat\n3,1\n0.5,1.2\n-0.7,0.3\n0.9,-1.1\n", units="rad").npix == 4


def test_a_frontal_array_is_not_taken_for_a_head(read):
    with pytest.raises(ValueError, match="--columns"):
        read("label,theta,phi\nA,-62,-15\nB,57,44\nC,3,10\nD,-20,30\n")
