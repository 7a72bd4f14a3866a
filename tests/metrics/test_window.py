"""The window function, against direct sums and the plain path."""

import dataclasses

import ducc0
import numpy as np
import pytest
from scipy.special import eval_legendre, sph_harm_y

import skygrids as sg
from skygrids.metrics import window


def direct_window(grid, lmax, weights):
    theta, phi = grid.pix2ang(np.arange(grid.npix))
    weights = weights * 4 * np.pi / weights.sum()
    return [
        np.sum(abs(sph_harm_y(l, np.arange(-l, l + 1)[:, None], theta, phi) @ weights) ** 2)
        for l in range(lmax + 1)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec", ["icosahedron:3", "icosahedron:frequency=4", "quadcube:side=5", "healpix:3"]
)
@pytest.mark.parametrize("kind", ["equal", "symmetric", "broken"])
def test_against_a_direct_harmonic_sum(spec, kind):
    grid = sg.grid(spec)
    weights = np.ones(grid.npix) if kind == "equal" else sg.pixel_areas(grid)
    weights[7] *= -1 if kind == "broken" else 1
    assert (window.symmetric_members(grid, weights) is None) == (kind == "broken")
    expected = np.sqrt(direct_window(grid, 31, weights))
    for lmax in (0, 1, 2, 5, 30, 31):
        found = np.sqrt(sg.window_function(grid, lmax, weights))
        np.testing.assert_allclose(found, expected[: lmax + 1], atol=1e-11, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["healpix:4", "healpix:4,nest=true", "gauss-legendre:7"])
def test_weights_that_vary_from_ring_to_ring(spec):
    grid = sg.grid(spec)
    for z in (grid.centers()[:, 2], np.sort(grid.centers()[:, 2])[::-1]):
        expected = np.sqrt(direct_window(grid, 40, 2 + z))
        np.testing.assert_allclose(
            np.sqrt(sg.window_function(grid, 40, 2 + z)), expected, atol=1e-11
        )


def test_against_the_addition_theorem(directions, rng):
    grid = sg.PointSet(directions(60), rng.normal(1, 1, 60))
    cosines, w = np.clip(grid.centers() @ grid.centers().T, -1, 1), grid.weights
    expected = [(2 * l + 1) / (4 * np.pi) * (w @ eval_legendre(l, cosines) @ w) for l in range(50)]
    np.testing.assert_allclose(sg.window_function(grid, 49), expected, rtol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["icosahedron", "quadcube", "healpix"])
def test_blocks_and_symmetry_against_duccs_general_transform(spec):
    grid, lmax = sg.grid(spec, npix=60_000), 611
    alm = ducc0.sht.adjoint_synthesis_general(
        map=np.full((1, grid.npix), 4 * np.pi / grid.npix),
        loc=np.stack(grid.pix2ang(np.arange(grid.npix)), axis=1),
        spin=0,
        lmax=lmax,
        epsilon=3e-13,
    )[0]
    m, l = np.triu_indices(lmax + 1)
    expected = np.sqrt(np.bincount(l, abs(alm) ** 2 * np.where(m, 2, 1)))
    for same in (grid, sg.PointSet(grid.centers())):
        np.testing.assert_allclose(
            np.sqrt(sg.window_function(same, lmax)), expected, atol=1e-10, rtol=0
        )


def test_integration_error_and_bandlimit_follow_the_window():
    grid, cl = sg.QuadCube(4), 1 / np.arange(1, 41)
    direct = np.array(direct_window(grid, 39, np.ones(grid.npix)))
    assert sg.integration_error(grid, cl) == pytest.approx(np.sqrt(direct[1:] @ cl[1:]))
    assert sg.measure(grid, cl=cl).integration_error == pytest.approx(
        sg.integration_error(grid, cl)
    )
    for threshold in (1e-4, 0.01, 1):
        limit = sg.measure(grid, ["bandlimit"], threshold=threshold).bandlimit
        assert direct[1 : limit + 1].sum() <= threshold * direct[0] < direct[1 : limit + 2].sum()
    assert sg.measure(grid, ["bandlimit"], threshold=10).bandlimit > window.default_lmax(grid.npix)


def test_the_record_is_frozen_and_holds_what_was_asked():
    record = sg.measure(sg.Healpix(2), ["separation"])
    assert record.separation > 0 and record.bandlimit is None and record.covering_radius is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.separation = 0
