"""Quadrature weights."""

import json
import math

import numpy as np
import pytest
from scipy.special import sph_harm_y

import skygrids as sg


@pytest.mark.slow
@pytest.mark.parametrize("resolution", [13, 50])
def test_optimal_weights_are_exact_through_their_degree(resolution):
    grid = sg.Icosahedron(resolution)
    degree = math.ceil(0.85 * grid.npix**0.5)
    weights = sg.quadrature_weights(grid, "optimal", degree)
    assert weights.sum() == pytest.approx(4 * np.pi, rel=1e-14) and weights.min() > 0
    assert sg.window_function(grid, degree, weights)[1:].max() < 1e-20


def test_optimal_weights_are_the_least_change(directions):
    grid, degree = sg.PointSet(directions(300)), 9
    m, l = np.triu_indices(degree + 1)
    harmonics = sph_harm_y(l[:, None], m[:, None], *grid.pix2ang(np.arange(300)))
    matrix, equal = (
        np.vstack([harmonics.real, harmonics.imag[m > 0]]),
        np.full(300, 4 * np.pi / 300),
    )
    target = np.r_[np.sqrt(4 * np.pi), np.zeros(len(matrix) - 1)]
    expected = equal + np.linalg.lstsq(matrix, target - matrix @ equal)[0]
    np.testing.assert_allclose(sg.quadrature_weights(grid, "optimal", degree), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("spec", "degree"),
    [("icosahedron:13", 95), ("fibonacci:400", 20), ("healpix:4", 10**6), ("icosahedron:1", 6)],
)
def test_too_many_constraints_are_reported(spec, degree):
    with pytest.raises(ValueError, match="try a lower degree"):
        sg.quadrature_weights(sg.grid(spec), "optimal", degree)


@pytest.mark.parametrize(
    "scheme", ["quadcube", "quadcube:projection=gnomonic", "healpix", "fibonacci"]
)
def test_the_default_degree_is_within_reach(scheme):
    grid = sg.grid(scheme, npix=6200)
    assert sg.window_function(grid, int(0.7 * grid.npix**0.5), "optimal")[1:].max() < 1e-20


def test_wild_weights_come_with_a_warning(capsys):
    assert sg.quadrature_weights(sg.QuadCube(4), "optimal", 17).min() < 0
    assert "amplify errors" in capsys.readouterr().err


def test_symmetry_can_meet_more_constraints_than_there_are_weights():
    np.testing.assert_allclose(sg.quadrature_weights(sg.Icosahedron(1), "optimal", 5), np.pi / 3)
    grid = sg.grid("gauss-legendre:6")
    np.testing.assert_allclose(sg.quadrature_weights(grid, "optimal", 11), grid.weights, rtol=1e-9)


def test_kinds():
    cube, rings = sg.QuadCube(3), sg.grid("gauss-legendre:4")
    for kind in ("voronoi", "native"):
        np.testing.assert_allclose(sg.quadrature_weights(cube, kind), sg.pixel_areas(cube, kind))
    assert np.all(sg.quadrature_weights(cube) == 4 * np.pi / 96)
    np.testing.assert_allclose(sg.quadrature_weights(rings), rings.weights)
    assert np.ptp(sg.quadrature_weights(rings, "equal")) == 0
    assert [sg.measure(g).weights for g in (cube, rings)] == ["equal", "own"]
    assert sg.measure(cube, weights=np.arange(96)).weights == "given"
    for arguments, words in [
        (["own"], "no weights of its own"),
        (["optimum"], "did you mean"),
        (["equal", 4], "goes with optimal"),
    ]:
        with pytest.raises(ValueError, match=words):
            sg.quadrature_weights(cube, *arguments)


@pytest.mark.slow
def test_commands_use_and_name_the_weights(cli):
    found = json.loads(
        cli("measure", "cobe:4", "--weights", "optimal", "--degree", 12, "--json").stdout
    )
    assert (
        found["weights"] == "optimal:12"
        and max(found["window"][1:13]) < 1e-20 < found["window"][14]
    )
    grids = ["cobe:4", {"grid": "cobe:4", "weights": "voronoi"}]
    table = sg.compare(grids, weights="optimal", degree=12)
    assert table["weights"].tolist() == ["optimal:12", "voronoi"]
    assert table["sobolev_error"].tolist() == [
        found["sobolev_error"],
        sg.sobolev_error(sg.QuadCube(4), "voronoi"),
    ]
    assert (
        "try a lower degree"
        in cli("measure", "cobe:4", "--weights", "optimal", "--degree", 30, status=2).stderr
    )
