"""What a user's grid may declare: it gains by it, and a false declaration is caught."""

import healpy
import numpy as np
import pytest

import skygrids as sg
from skygrids.grids import access
from skygrids.testing import check_pixelization

NSIDE, NPIX = 6, 432


class Mine(sg.Pixelization):
    """HEALPix through healpy alone."""

    npix = NPIX

    def __init__(self, **declared):
        self.capabilities = sg.Capabilities(**declared)

    def pix2vec(self, ipix):
        return healpy.pix2vec(NSIDE, ipix)


class WithCells(Mine):
    def vec2pix(self, x, y, z):
        return healpy.vec2pix(NSIDE, x, y, z)

    def boundaries(self, ipix, step=1):
        return sg.Healpix(NSIDE).boundaries(ipix, step)


def equal_areas(pixels):
    return np.full(len(pixels), 4 * np.pi / NPIX)


def rings(turn=0.0):
    theta, phi = healpy.pix2ang(NSIDE, np.arange(NPIX))
    _, start, length = np.unique(theta, return_index=True, return_counts=True)
    return sg.Rings(theta[start], length, phi[start] * length / (2 * np.pi) + turn, start)


def cover(centre, radius):
    yield healpy.query_disc(NSIDE, centre, min(radius, np.pi), inclusive=True)


def one_class():
    return np.array([4 * np.pi / NPIX]), np.array([NPIX])


TRUE = {
    "symmetry": Mine(symmetry=sg.Symmetry(4)),
    "cover": Mine(cover=cover),
    "rings": Mine(rings=rings),
    "cells": WithCells(native_areas=equal_areas),
    "all": WithCells(
        symmetry=sg.Symmetry(4),
        cover=cover,
        rings=rings,
        native_areas=equal_areas,
        area_classes=one_class,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", TRUE)
def test_true_declarations_pass_and_change_no_result(kind):
    check_pixelization(TRUE[kind])
    found, expected = sg.measure(TRUE[kind]), sg.measure(sg.Healpix(NSIDE))
    for name in ("covering_radius", "area_std", "compactness_mean", "bandlimit", "sobolev_error"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-11)
    np.testing.assert_allclose(found.window, expected.window, atol=1e-10)
    assert found.native_area_std == pytest.approx(0 if kind in ("cells", "all") else found.area_std)


def test_a_symmetry_or_a_cover_spares_the_triangulation():
    for grid in (Mine(symmetry=sg.Symmetry(4)), Mine(cover=cover), Mine()):
        sg.covering_radius(grid)
        assert ("triangulation" in vars(access.centre_index(grid))) == (
            grid.capabilities == sg.Capabilities()
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "rule"),
    [
        (Mine(symmetry=sg.Symmetry(6)), "symmetry|mirror"),
        (Mine(rings=lambda: rings(0.1)), "rings"),
        (Mine(cover=lambda centre, radius: cover(centre, radius / 2)), "cover"),
        (WithCells(native_areas=lambda p: equal_areas(p) * np.where(p % 2, 1.02, 0.98)), "outline"),
        (
            WithCells(native_areas=equal_areas, area_classes=lambda: (np.ones(1), np.ones(1))),
            "classes",
        ),
        (Mine(native_areas=equal_areas), "native|outline"),
    ],
)
def test_false_declarations_are_caught(grid, rule):
    with pytest.raises(AssertionError, match=rule):
        check_pixelization(grid)


def test_a_false_symmetry_gives_no_number():
    with pytest.raises(ValueError, match="lacks the symmetry"):
        sg.covering_radius(Mine(symmetry=sg.Symmetry(4, azimuth=0.1)))


@pytest.mark.parametrize("mirrors", [(3,), (1,), (4, 0.0, (0.6, 0.0, 0.8)), (4, 0.0, (0, 0, 2))])
def test_mirrors_that_are_no_group_with_the_inversion(mirrors):
    with pytest.raises(ValueError):
        sg.Symmetry(*mirrors)


def test_an_older_subclass_may_use_the_name_for_something_else():
    grid = Mine()
    grid.capabilities = ["fast", "cheap"]
    assert sg.covering_radius(grid) == pytest.approx(sg.covering_radius(sg.Healpix(NSIDE)))
