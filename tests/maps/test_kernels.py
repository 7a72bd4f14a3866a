"""Clipping cells and carrying Q and U, on cases so small that they also run as plain Python."""

import numpy as np
import pytest

import skygrids as sg

pytestmark = pytest.mark.uncompiled
CUBE = "quadcube:side=2,projection=gnomonic"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (CUBE, "fibonacci:9"),
        (CUBE, CUBE),
        ("fibonacci:2", "fibonacci:3"),
        ("healpix:1", "fibonacci:2"),
    ],
)
def test_overlaps_sum_to_the_areas(old, new):
    shared = sg.overlaps(old, new)
    for axis, spec in enumerate([old, new]):
        areas = sg.pixel_areas(sg.grid(spec), "native")
        np.testing.assert_allclose(shared.sum(axis=axis), areas, rtol=1e-6)


@pytest.mark.parametrize("method", ["nearest", "average"])
def test_turning_a_polarized_map_keeps_its_intensity_and_adds_no_polarization(method):
    old = sg.grid(CUBE)
    sky = sg.SkyMap(old, np.outer([2, 0.6, 0.8], np.ones(old.npix)), "G", names=["I", "Q", "U"])
    i, q, u = sg.regrid(sky, "fibonacci:20", method, "C").values
    np.testing.assert_allclose(i, 2)
    assert np.median(np.hypot(q, u)) > 0.5 and np.hypot(q, u).max() < 1 + 1e-12


def test_a_sampled_sum_keeps_the_total(rng):
    sky = sg.SkyMap(sg.Healpix(2), rng.random(48))
    moved = sg.regrid(sky, "healpix:1", "sum", samples=3)
    assert moved.values.sum() == pytest.approx(sky.values.sum(), rel=1e-13)
