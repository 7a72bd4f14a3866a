"""The pixel window, against tables and the spectra of cells."""

import healpy
import numpy as np
import pytest
from astropy.io import fits
from scipy.special import eval_legendre

import skygrids as sg
from skygrids.metrics import pixel_window


@pytest.mark.parametrize("nside", [4, 16])
def test_the_pixel_window_against_healpixs_tables(shared, nside):
    table = fits.getdata(shared / f"data/healpix/pixel_window_n{nside:04}.fits")["TEMPERATURE"]
    np.testing.assert_allclose(sg.pixel_window(sg.Healpix(nside), 4 * nside), table, atol=2e-6)


def test_the_pixel_window_of_hemispheres_and_of_the_whole_sphere():
    l = np.arange(1, 41)
    expected = abs(eval_legendre(l - 1, 0) - eval_legendre(l + 1, 0)) / (2 * l + 1)
    for grid in (sg.grid("eq:2"), sg.grid("fibonacci:2")):
        np.testing.assert_allclose(sg.pixel_window(grid, 40)[1:] ** 2, expected**2, atol=1e-7)
    assert sg.pixel_window(sg.grid("eq:1"), 2).tolist() == [1, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["icosahedron:2", "octahedral:1", "eq:3", "eq:30", None])
def test_the_pixel_window_against_the_spectra_of_cells(spec, directions):
    grid = sg.grid(spec) if spec else sg.PointSet(directions(15))
    owners, areas = grid.vec2pix(*sg.Healpix(128).centers().T), sg.pixel_areas(grid, "native")
    powers = [
        healpy.anafast((owners == pixel) / areas[pixel], lmax=10, iter=0)
        for pixel in range(grid.npix)
    ]
    expected = np.mean([power / power[0] for power in powers], axis=0)
    np.testing.assert_allclose(sg.pixel_window(grid, 10) ** 2, expected, atol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec", ["healpix:128", "fibonacci:40000", "quadcube:side=100,projection=gnomonic"]
)
def test_a_subset_of_cells_gives_nearly_the_same_window(spec, monkeypatch):
    grid = sg.grid(spec)
    whole = sg.pixel_window(grid, 240)
    monkeypatch.setattr(pixel_window, "MOST_DISTINCT", 1000)
    monkeypatch.setattr(pixel_window, "SUBSET", 5000)
    assert 0 < abs(sg.pixel_window(grid, 240) - whole).max() < 2e-4
