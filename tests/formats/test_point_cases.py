"""The small inputs and the real files in ../shared, against the answers that come with them."""

import csv
import warnings

import numpy as np
import pytest

import skygrids as sg
from helpers.paths import ROOT
from helpers.questions import keywords, offered
from skygrids.formats.spectra import read_spectrum

ANSWERS = ROOT.parent / "shared/cases/points/answers.tsv"
CASES = (
    list(csv.DictReader(ANSWERS.read_text().splitlines(), delimiter="\t"))
    if ANSWERS.exists()
    else [{}]
)


def read(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sg.read_points(path, **options)


def is_right(grid, case):
    key, _, value = case["also"].partition("=")
    if key == "first_weight_share":
        weights = sg.quadrature_weights(grid)
        assert weights[0] / weights.sum() == pytest.approx(float(value), rel=2e-5)
    elif key == "exact_degree":
        assert sg.measure(grid, ["exact_degree"]).exact_degree == int(value)
    else:
        assert key in ("", "first_lon", "quiet")
    turn = grid.pix2ang(0, lonlat=True)[0] - float(value) if key == "first_lon" else 0
    return (
        grid.npix == int(case["npix"])
        and abs(np.degrees(sg.covering_radius(grid)) - float(case["covering_deg"])) < 2e-4
        and abs((turn + 180) % 360 - 180) < 2e-3
    )


# Of the rows that may ask, those that do, and the cause that they name. The rest must still read.
ASKING = {
    "signed_theta.txt": "colat must be",  # MATLAB's theta and phi fit it too
    "radec_and_detector_xyz.csv": "more than one full set",
    "keyword_rows_front.txt": "more than one way",
    "events_depth_size.txt": "more than one way",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.get('file')} {case.get('flags')}")
def test_small_cases(shared, case):
    path, options = shared / "cases/points" / case["file"], keywords(case["flags"])
    if case["rule"] == "refuse":
        with pytest.raises(ValueError) as raised:
            read(path, **options)
        assert case["also"].removeprefix("says=") in str(raised.value).replace(str(path), "")
    elif case["rule"] == "read or ask" and case["file"] in ASKING:
        with pytest.raises(ValueError, match=ASKING[case["file"]]) as raised:
            read(path, **options)
        assert any(is_right(read(path, **flags), case) for flags in offered(raised.value))
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("error" if case["also"] == "quiet=yes" else "ignore", UserWarning)
            grid = sg.read_points(path, **options)
        assert is_right(grid, case)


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


@pytest.mark.filterwarnings("ignore:.*CAMB's columns")
@pytest.mark.parametrize(
    ("name", "quadrupole"), [("noisy_tail.txt", 1047.198), ("peak_headed_TT.dat", 945.29)]
)
def test_long_spectra_are_judged_whole_and_checked_through_lmax(shared, name, quadrupole):
    cl = read_spectrum(shared / "cases/long_spectra" / name, lmax=20)
    assert len(cl) == 21 and cl[2] == pytest.approx(quadrupole, rel=1e-5)
