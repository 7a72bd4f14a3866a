"""The small inputs and the real files in ../shared, against the answers that come with them."""

import csv
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from skygrids.formats.spectra import read_spectrum

ANSWERS = Path(__file__).parents[2] / "shared/cases/points/answers.tsv"
CASES = (
    list(csv.DictReader(ANSWERS.read_text().splitlines(), delimiter="\t"))
    if ANSWERS.exists()
    else [{}]
)


def keywords(flags):
    words = shlex.split(flags)
    return {
        word[2:]: True if word in ("--merge", "--antipodal") else words[i + 1]
        for i, word in enumerate(words)
        if word.startswith("--")
    }


def offered(error):
    return [
        keywords(flags)
        for flags in re.findall(
            r"--columns \S+(?: --units [a-z,]+)?", str(error).replace(";", " ;")
        )
    ]


def read(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sg.read_points(path, **options)


def is_right(grid, case):
    key, _, value = case["also"].partition("=")
    weights = sg.quadrature_weights(grid)
    also = {
        "first_weight_share": weights[0] / weights.sum(),
        "first_lon": grid.pix2ang(0, lonlat=True)[0],
    }
    return (
        grid.npix == int(case["npix"])
        and abs(np.degrees(sg.covering_radius(grid)) - float(case["covering_deg"])) < 2e-4
        and (not key or also[key] == pytest.approx(float(value), rel=2e-5))
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.get('file')} {case.get('flags')}")
def test_small_cases(shared, case):
    path, options = shared / "cases/points" / case["file"], keywords(case["flags"])
    if case["rule"] == "refuse":
        with pytest.raises(ValueError, match=case["also"].removeprefix("says=")):
            read(path, **options)
    elif case["file"] == "signed_theta.txt":  # MATLAB's theta and phi fit it too
        with pytest.raises(ValueError) as raised:
            read(path)
        assert is_right(read(path, **offered(raised.value)[0]), case)
    elif case["file"] == "radec_and_detector_xyz.csv":
        with pytest.raises(ValueError, match="more than one full set") as raised:
            read(path)
        assert is_right(read(path, **offered(raised.value)[0]), case)
    else:
        assert is_right(read(path, **options), case)


@pytest.mark.parametrize(
    ("name", "options", "npix", "degrees"),
    [
        ("pointsets/55dir_grad.bvec", {}, 55, 18.3709),
        ("pointsets/55dir_grad.bvec", {"antipodal": True}, 110, 17.1794),
        ("pointsets/mars370d.txt", {}, 370, 24.4351),
        ("pointsets/t_designs_1_21.mat", {"select": 21}, 240, 10.0138),
        ("pointsets/sphere.ply", {}, 642, 5.4547),
        ("meshes/mesh.QU.1920km.151026.nc", {}, 162, 10.2658),
        ("meshes/outCSne8.nc", {}, 384, 7.9310),
    ],
)
def test_real_files(shared, name, options, npix, degrees):
    grid = read(shared / "data" / name, **options)
    assert (grid.npix, round(np.degrees(sg.covering_radius(grid)), 4)) == (npix, degrees)


@pytest.mark.parametrize(
    "name", ["DlTT.csv", "cl.csv", "cl_and_dl.csv", "cl_ellell.txt", "cl_pandas.csv", "unicode.txt"]
)
def test_spectra_whatever_their_heading(shared, name):
    cl = read_spectrum(shared / "cases/spectra" / name)
    np.testing.assert_allclose(cl, [0, 0, *1000 / np.arange(2, 8) ** 2], rtol=1e-8)


def test_cambs_bare_columns_are_not_cl(shared):
    with pytest.warns(UserWarning, match='holds = "cl"'):
        assert read_spectrum(shared / "data/healpix/totcls.dat")[220] == pytest.approx(
            0.742, abs=5e-4
        )
    with pytest.raises(ValueError, match='holds = "dl"'):
        read_spectrum(shared / "cases/spectra/dl_no_header.dat")
