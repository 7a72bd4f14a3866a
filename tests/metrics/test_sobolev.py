"""The Sobolev error, against sums over pairs."""

import math

import pytest
from scipy.spatial.distance import cdist

import skygrids as sg


def pairwise(grid, weights):
    shares, centres = weights / weights.sum(), grid.centers()
    return math.sqrt(4 / 3 - math.fsum(shares * (cdist(centres, centres) * shares).sum(axis=1)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        "fibonacci:1",
        "quadcube:1",
        "icosahedron:5",
        "healpix:16",
        "gauss-legendre:30",
        "fibonacci:4000",
    ],
)
def test_sobolev_error_is_the_sum_of_pairwise_distances(spec):
    grid = sg.grid(spec)
    assert sg.sobolev_error(grid) == pytest.approx(
        pairwise(grid, sg.quadrature_weights(grid)), rel=1e-9
    )


@pytest.mark.parametrize("spread", [10, 0.01])
def test_sobolev_error_with_clusters_and_negative_weights(spread, directions, rng):
    grid = sg.PointSet(directions(1500) * spread + [0, 0, 1], rng.normal(1, 1, 1500))
    assert sg.measure(grid).sobolev_error == pytest.approx(pairwise(grid, grid.weights), rel=1e-10)


def test_measure_does_not_go_quadratic_on_a_large_cluster(directions):
    assert math.isnan(sg.measure(sg.PointSet(directions(60_000) * 0.01 + [0, 0, 1])).sobolev_error)


@pytest.mark.uncompiled
def test_sobolev_error_of_a_few_points(directions):
    grid = sg.PointSet(directions(20))
    weights = sg.quadrature_weights(grid)
    assert sg.sobolev_error(grid) == pytest.approx(pairwise(grid, weights), rel=1e-9)
