"""What a table's columns mean: flags first, then what the file declares, then its values."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from helpers.point_files import (
    INDEX,
    LAT,
    LON,
    PHI,
    THETA,
    WEST,
    XYZ,
    W,
    letters,
    parts,
    text,
    unsigned,
)

HEIGHT = 3000 * np.sin(INDEX)


QUIET = {
    "headings by name": (text(HEIGHT, LAT, LON, head="h p q\n"), {"columns": "q,p"}),
    "role=heading": (
        text(90 - LAT, HEIGHT, LON, sep=",", head="a b,h,c\n"),
        {"columns": "colat=a b,lon=c"},
    ),
    "roles by heading": (
        text(INDEX, LAT, LON, head="id Latitude Longitude\n"),
        {"columns": "lon,lat"},
    ),
    "names out of order": (text(LAT, LON, head="dec ra\n"), {"columns": "ra,dec"}),
    "wrong headings": (text(PHI, THETA, head="theta phi\n"), {"columns": "phi,theta"}),
    "a unit each": (text(LAT, PHI), {"columns": "lat,lon", "units": "deg,rad"}),
    "hours last": (text(LAT, LON / 15, head="dec ra\n"), {"units": "hour,deg"}),
    "two-word headings": (
        text(LAT, LON, LON, LAT, head="% Dec RA Gal Long Gal Lat\n"),
        {"columns": "glon,glat"},
    ),
    "CDS's parts": (
        text(
            *parts(LON / 15),
            letters(LAT, "+-"),
            *unsigned(LAT),
            sep=",",
            head="RAh,RAm,RAs,DE-,DEd,DEm,DEs\n",
        ),
        {},
    ),
    "parts and letters": (
        text(
            *unsigned(LAT),
            letters(LAT, "NS"),
            *unsigned(WEST),
            letters(WEST, "EW"),
            sep=",",
            head="LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n",
        ),
        {},
    ),
    "bare parts and letters": (
        text(*unsigned(LAT), letters(LAT, "NS"), *unsigned(WEST), letters(WEST, "EW")),
        {},
    ),
    "parts after an index": (text(INDEX, *parts(LON / 15), *parts(LAT), head="id RA Dec\n"), {}),
    "marks and spaces": (
        "".join(
            f"{a}h {b}m {c:.9f}s {d}° {e}′ {f:.9f}″\n"
            for a, b, c, d, e, f in zip(*parts(LON / 15), *parts(LAT), strict=True)
        ),
        {},
    ),
    "westward": (text(-LON % 360, LAT, sep=",", head="Longitude (°W),Latitude (°N)\n"), {}),
    "a time of day": (text([f"12:{i:02d}:00" for i in INDEX], LON, LAT), {}),
    "the same set twice": (text(LON, LAT, *XYZ, head="az el x y z\n"), {}),
    "w beside u and v": (text(*XYZ, head="u v w\n"), {}),
    "labels of many words": (text(LON, LAT, ["Oslo", "St Johns", "New York 5 NW"] * 20), {}),
    "a hole in lined-up columns": (
        text(LON, LAT, ["", 1.5, 2.5] * 20, head="ra dec mag\n", form="{:>24}"),
        {},
    ),
    "a count as wide as the rows": ("60 3 0 0\n" + text(INDEX, *XYZ), {}),
    "an assignment": ("x = np.array(" + json.dumps(XYZ.T.tolist()) + ")", {}),
    "SExtractor": (
        text(
            HEIGHT, LON, LAT, head="# 1 X_IMAGE\n# 2 ALPHA_J2000 a [deg]\n# 3 DELTA_J2000 b [deg]\n"
        ),
        {},
    ),
}
WARNED = {
    "heights": (text(LON, LAT, HEIGHT), {}, "--columns x,y,z"),
    "hours": (text(LON / 15, LAT, head="ra dec\n"), {}, "--units deg"),
    "many lengths": (text(*XYZ * (1 + INDEX % 7)), {}, "differ in length"),
    "off centre": (text(*(XYZ * 3 + [[5], [5], [0]])), {}, r"sphere about \(5, 5, 0\)"),
    "b-values": (text(*XYZ, 1000 * (1 + INDEX % 3)), {}, "b-values.*--columns x,y,z,w"),
    "areas": (text(LON, LAT, W, head="lon lat area\n"), {}, "--columns lon,lat,w"),
    "a positive column": (text(LON, LAT, 2 + XYZ[0]), {}, "--columns lon,lat,w"),
    "two frames": (
        text(LON, LAT, LON - 9, -LAT, head="ra dec glon glat\n"),
        {},
        "--columns glon,glat",
    ),
    "units for vectors": (text(*XYZ), {"units": "deg"}, "--units does not apply"),
    "units overruled": (
        text(PHI, np.radians(LAT), head="lon_deg lat_deg\n"),
        {"units": "rad"},
        "says otherwise",
    ),
    "roles that match no heading": (
        text(LON, LAT, HEIGHT, head="p q r\n"),
        {"columns": "lon,lat"},
        "'p'.* as lon",
    ),
    "a zero vector": (text(*XYZ) + "0 0 0", {}, "line 61"),
}
ASKED = {
    "two sets": (
        text(LON, LAT, LON[::-1] / 2, LAT, head="ra dec az el\n"),
        {},
        "--columns ra,dec --units deg; or --columns az,el",
    ),
    "magnitudes": (
        text(*XYZ, (4 + XYZ[0]).round(2)),
        {},
        "--columns x,y,z,skip; or --columns x,y,z,w",
    ),
    "a map called x y z": (
        text(LON, LAT, HEIGHT, head="x y z\n"),
        {},
        "give --columns lon,lat,skip --units deg",
    ),
    "bare hours": (text(LON / 15, LAT), {}, "give --columns lon,lat --units hour,deg"),
    "a cosine": (text(XYZ[2], PHI, head="cos(theta) phi\n"), {}, "function or a multiple"),
    "an index taken as x": (text(INDEX, *XYZ), {"columns": "x,y,z"}, "give --columns skip,x,y,z"),
    "an index taken as lon": (
        text(INDEX, LON, LAT),
        {"columns": "lon,lat"},
        "give --columns skip,lon,lat",
    ),
    "names that are not there": (
        text(LON, LAT, HEIGHT, head="p q r\n"),
        {"columns": "glon,glat"},
        "unknown column 'glon'",
    ),
    "letters against the flag": (
        text([f"{abs(v)}N" for v in LAT], abs(LAT)),
        {"columns": "lon,lat"},
        "marked with N",
    ),
    "three units": (text(LON, LAT), {"units": "deg,deg,deg"}, "one for each"),
    "a projection": (text(LON * 1e4, LAT * 1e4, head="lon lat\n"), {}, "map projection"),
}


@pytest.mark.parametrize("kind", QUIET)
def test_read_without_doubt(read, kind):
    content, options = QUIET[kind]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        grid = read(content, **options)
    np.testing.assert_allclose(grid.centers(), XYZ.T, atol=1e-11)
    assert grid.weights is None


@pytest.mark.parametrize("kind", WARNED)
def test_read_with_a_warning_that_names_the_other_reading(read, kind):
    content, options, message = WARNED[kind]
    with pytest.warns(UserWarning) as caught:
        grid = read(content, **options)
    np.testing.assert_allclose(grid.centers(), XYZ.T, atol=1e-11)
    assert grid.weights is None
    with pytest.raises(UserWarning, match=message):
        raise UserWarning(" ".join(str(warning.message) for warning in caught))


@pytest.mark.parametrize("kind", ASKED)
def test_asked(read, kind):
    content, options, message = ASKED[kind]
    with pytest.raises(ValueError) as raised:
        read(content, **options)
    assert message in str(raised.value)


def test_flags_are_not_shifted_past_longitudes_that_count(read):
    with pytest.warns(UserWarning, match="skip,lon,lat"):
        grid = read(text(INDEX, LAT, LAT / 2), columns="lon,lat", units="deg")
    np.testing.assert_allclose(grid.pix2ang(INDEX, lonlat=True), [INDEX, LAT], atol=1e-12)


def test_a_patch_of_small_right_ascensions_stays_in_degrees(read):
    with pytest.warns(UserWarning, match="--units hour,deg"):
        grid = read(text(LON / 20, LAT / 9 + 20, head="ra dec\n"))
    np.testing.assert_allclose(grid.pix2ang(INDEX, lonlat=True)[0], LON / 20, atol=1e-12)


def test_any_heading_may_be_the_weight(read):
    grid = read(text(W, HEIGHT, LON, LAT, head="flux h ra dec\n"), columns="ra,dec,flux")
    np.testing.assert_allclose(grid.weights, 4 * np.pi * W)


def test_merging_adds_weights_and_allows_for_rounding(read):
    twice = text(*XYZ, W, form="{:.6f}") + text(*XYZ[:, :5] * 0.7, W[:5], form="{:.6f}")
    grid = read(twice, columns="x,y,z,w", merge=True)
    expected = W * (1 + (INDEX < 5))
    np.testing.assert_allclose(grid.weights, 4 * np.pi * expected / expected.sum(), rtol=1e-4)
    whole_degrees = "lon lat\n10 20\n11 20\n-350 20\n0 90\n70 90\n"
    assert read(whole_degrees, merge=True).npix == 3


def test_antipodes(read, capsys):
    north = text(*XYZ[:, :30], W[:30], head="x y z w\n")
    read(north)
    assert "--antipodal" in capsys.readouterr().err
    grid = read(north, antipodal=True)
    read(text(*XYZ))
    read(text(LON / 36, LAT / 9 + 20, head="lon lat\n"))
    assert "--antipodal" not in capsys.readouterr().err
    np.testing.assert_array_equal(grid.centers()[30:], -grid.centers()[:30] + 0.0)
    np.testing.assert_array_equal(grid.weights[30:], grid.weights[:30])
    assert read("1 0 0\n-1 0 0\n0 1 0\n0 0 1\n", antipodal=True).npix == 6
    with pytest.raises(ValueError, match="--merge"):
        read("1 0 0\n1 0 0\n0 1 0\n0 0 1\n", antipodal=True)


def test_the_flags_reach_commands_and_experiment_files(cli):
    np.savez("sets.npz", few=XYZ.T[:6], axes=XYZ.T[[*range(30), 0]])
    flags = ["--select", "axes", "--merge", "--antipodal"]
    assert json.loads(cli("measure", "sets.npz", *flags, "--json").stdout)["npix"] == 60
    cli("export", "sets.npz", "out.csv", *flags)
    cli("compare", "sets.npz", "cobe:1", *flags, "--figures", "none")
    assert list(sg.load_results("skygrids-results")["npix"]) == [60, 6]
    Path("e.toml").write_text(
        'antipodal = true\nfigures = []\ngrids = [{grid = "sets.npz", select = 2, merge = true},'
        '{grid = "sets.npz", select = "few", antipodal = false}]'
    )
    cli("run", "e.toml")
    assert list(sg.load_results("skygrids-results")["npix"]) == [60, 6]
    for command in ("measure", "compare"):
        assert "applies to a file" in cli(command, "cobe:1", "--merge", status=2).stderr
    Path("heights").write_text(WARNED["heights"][0])
    assert "Warning: heights: it has no headings" in cli("measure", "heights").stderr
