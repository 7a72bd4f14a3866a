"""The errors that a grid makes on a sky."""

import healpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import skygrids as sg
from skygrids.metrics import sky as trial
from skygrids.metrics.study import Study


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "weights"),
    [("icosahedron:3", "equal"), ("cobe:4", "voronoi"), ("fibonacci:90", "equal")],
)
def test_the_measured_error_is_the_papers_sum(spec, weights):
    """The mean square of n draws scatters by at most about √(2/n), so its root by 2% here."""
    row = sg.compare(
        spec,
        metrics=["bandlimit"],
        weights=weights,
        sky={"slope": -1, "lmax": 24, "rotations": 1200},
    )[0]
    cl = healpy.alm2cl(trial.simulate_alm(np.r_[0, 1 / np.arange(1, 25)], 0))
    assert row["sky_error_expected"] == pytest.approx(
        sg.integration_error(sg.grid(spec), cl, weights)
    )
    assert row["sky_error"] == pytest.approx(row["sky_error_expected"], rel=0.07)


@pytest.mark.slow
def test_the_spectrums_error_against_healpy():
    alm, rng = trial.simulate_alm(np.ones(13), 3), np.random.default_rng(0)
    errors = []
    for turn in Rotation.random(300, rng).as_matrix():
        turned = alm.copy()
        healpy.rotate_alm(turned, matrix=turn)
        errors.append(
            healpy.anafast(healpy.alm2map(turned, 6), lmax=12, iter=0)[1:] / healpy.alm2cl(alm)[1:]
            - 1
        )
    found = trial.PASS.compute(Study(sg.Healpix(6)), alm, 300, 0)["spectrum_error"]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.1)


def test_an_exact_rule_makes_no_error():
    row = sg.compare("gauss-legendre:13", metrics=["bandlimit"], sky={"slope": 0, "lmax": 12})[0]
    assert max(row["sky_error"], row["sky_error_expected"], row["spectrum_error"]) < 1e-10
