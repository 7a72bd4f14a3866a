"""The figure `harmonics`, and the headline on them."""

import numpy as np
import pytest

import skygrids as sg
from helpers import awkward
from helpers.brute import condition_numbers, real_harmonics
from skygrids.comparison import plan_comparison, run_plan
from skygrids.grids.specs import PAPER_SCHEMES
from skygrids.report import round_trips, style
from skygrids.report.contests import contests
from skygrids.report.headlines import headlines

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("weights", [None, "voronoi"])
def test_the_curves_are_those_of_dense_matrices(tmp_path, weights):
    grids = [
        *(sg.grid(name, npix=250) for name in (*PAPER_SCHEMES, "lebedev")),
        awkward.named("stretched"),
    ]
    plan = plan_comparison(grids, metrics="separation", figures="harmonics", weights=weights)
    figure = round_trips.draw(run_plan(plan, tmp_path, outputs=False)[0])
    for grid, *curves in zip(grids, *(style.named_lines([ax]) for ax in figure.axes), strict=True):
        shares = sg.quadrature_weights(grid, weights)
        dense = condition_numbers(grid, shares)
        for (x, condition), plain, refined in zip(
            curves[0].get_xydata(), *(one.get_ydata() for one in curves[1:]), strict=True
        ):
            lmax = round(x * grid.npix**0.5)
            assert condition == pytest.approx(dense[lmax], rel=0.02) or dense[lmax] > 20
            matrix = real_harmonics(grid.centers(), lmax)[0]
            errors = 1 - np.linalg.eigvalsh(matrix.T * shares @ matrix)
            # Eight random skies stand for the mean over all, which a few modes may dominate.
            for found, power in ((plain, 2), (refined, 8)):
                expected = max(np.mean(errors**power) ** 0.5, 1e-13)
                assert 1 / 2 < max(found, 1e-13) / expected < 1.7


def test_the_headline_appears_when_measured_and_places_the_users_grid():
    mine = {"grid": sg.PointSet(sg.grid("fibonacci:800").centers()), "label": "Mine"}
    rows = contests(sg.compare("ivea:5", "healpix:8", mine, metrics="stable_degree"))[0].rows
    (line,) = headlines(rows)
    ivea, healpix, own = (f"l = {x:.3f}√N" for x in rows["stable_degree"] / np.sqrt(rows["npix"]))
    assert str(line).startswith(f"Harmonics: IVEA determines multipoles stably through {ivea}")
    assert (
        f"{healpix} for HEALPix, with equal weights. Mine is joint 2nd of 3, at {own}."
        in line.finding
    )


def test_small_degrees_are_given_as_counts_with_their_sizes():
    (line,) = headlines(
        contests(sg.compare("ivea:5", "healpix:6", metrics="stable_degree"))[0].rows
    )
    assert "l = 24 at N = 752, against l = 16 at N = 432 for HEALPix" in line.finding
