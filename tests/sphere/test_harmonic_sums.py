"""Sums of harmonics over any points, against one ring for each point."""

import ducc0
import numpy as np
import pytest

import skygrids as sg
from helpers.awkward import every_family
from helpers.maps import random_alm
from skygrids.sphere import harmonics, transforms
from skygrids.sphere.transforms import PointTransform, RingTransform
from skygrids.support import threads


def points(count, rng):
    """With the poles, the seam, and longitudes outside the usual turn."""
    theta, phi = rng.uniform(0, np.pi, count), rng.uniform(0, 2 * np.pi, count)
    theta[:4], phi[:5] = [0, np.pi, np.pi / 2, 0.02][:count], [1, 2, 0, 2 * np.pi, -1e-17][:count]
    return theta, phi


@pytest.mark.parametrize("spin", [0, 2])
@pytest.mark.parametrize(
    ("lmax", "count"),
    [
        pytest.param(2, 1, marks=pytest.mark.uncompiled),
        pytest.param(19, 30, marks=pytest.mark.uncompiled),
        (64, 500),
        (205, 300),
    ],
)
def test_sums_and_values_are_those_of_single_points(lmax, count, spin, rng, monkeypatch):
    theta, phi = points(count, rng)
    values = rng.normal(size=(2, count) if spin else count)
    single = RingTransform(
        lmax, spin, theta, np.ones(count, int), phi / (2 * np.pi), np.arange(count), None
    )
    expected = single.alm(values)
    for size in (harmonics._BLOCK_BYTES, 10.0 * lmax**2):
        monkeypatch.setattr(harmonics, "_BLOCK_BYTES", size)
        ours = PointTransform(lmax, spin, theta, phi)
        for found, right in (
            (ours.alm(values), expected),
            (ours.values(expected), single.values(expected)),
        ):
            np.testing.assert_allclose(found, right, rtol=0, atol=3e-12 * abs(right).max())


def test_a_direction_that_is_none_spoils_the_sums_and_no_memory():
    transform = PointTransform(3, 0, np.array([1, np.nan, 9, 1]), np.array([0, 0, 0, np.inf]))
    with np.errstate(invalid="ignore"):
        assert np.isnan(transform.alm(np.ones(4)).real).all()
        assert np.isnan(transform.values(np.ones(10, complex))).tolist() == [False, *[True] * 3]


@every_family
def test_a_symmetry_changes_no_window_however_few_orders_are_held_at_once(spec, monkeypatch):
    grid = sg.grid(spec, npix=2000)
    weights = sg.quadrature_weights(grid, "voronoi")
    expected = np.sqrt(sg.window_function(sg.PointSet(grid.centers()), 400, weights))
    for size in (harmonics._BLOCK_BYTES, 1e5):
        monkeypatch.setattr(harmonics, "_BLOCK_BYTES", size)
        found = np.sqrt(sg.window_function(grid, 400, weights))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


@pytest.mark.slow
def test_results_have_the_same_bits_on_any_number_of_threads(monkeypatch):
    grid, found = sg.grid("icosahedron", npix=2.2e5), []
    alm = np.array([random_alm(150)] * 3)
    before = ducc0.misc.thread_pool_size()
    ducc0.misc.resize_thread_pool(7)
    for count in (1, 2, 7):
        for module in (threads, transforms):
            monkeypatch.setattr(module, "thread_count", lambda count=count: count)
        values = sg.alm2map(grid, alm)
        fit = sg.map2alm(sg.grid(grid.spec), values, 150)
        found.append([values, fit, sg.window_function(grid, 600)])
    ducc0.misc.resize_thread_pool(before)
    assert all(
        np.array_equal(a, b) for other in found[1:] for a, b in zip(found[0], other, strict=True)
    )
    np.testing.assert_allclose(fit[0], alm[0], atol=1e-10)
