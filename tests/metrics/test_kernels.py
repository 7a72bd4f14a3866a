"""The metrics' kernels, on cases so small that they also run as plain Python."""

import numpy as np
import pytest
from scipy.spatial import SphericalVoronoi
from scipy.spatial.distance import pdist

import skygrids as sg
from helpers import awkward, brute

pytestmark = pytest.mark.uncompiled
some_grids = pytest.mark.parametrize(
    "name", ["healpix:2", "icosahedron:2", "quadcube:2", "random-weighted", "clustered", "patch"]
)


@some_grids
def test_cells_and_pairs_against_scipy(name):
    grid = awkward.named(name)
    chords = pdist(grid.centers())
    record = sg.measure(grid, ["separation", "coulomb_energy"])
    assert record.separation == pytest.approx(2 * np.arcsin(chords.min() / 2))
    assert record.coulomb_energy == pytest.approx((1 / chords).sum())
    if name not in ("clustered", "patch"):  # SciPy needs small cells, and points well apart
        areas = SphericalVoronoi(grid.centers()).calculate_areas()
        np.testing.assert_allclose(sg.pixel_areas(grid), areas, rtol=1e-8)


@some_grids
def test_the_window_against_a_harmonic_sum(name):
    grid = awkward.named(name)
    expected = brute.window(grid.centers(), sg.quadrature_weights(grid), 6)
    np.testing.assert_allclose(sg.window_function(grid, 6), expected, atol=1e-10)


def test_the_dipole_of_a_cubes_face():
    """Seen from the centre, a face projects to 2√2 atan(1/√2) along its axis."""
    dipole = 2 * 2**0.5 * np.arctan(2**-0.5) / (4 * np.pi / 6)
    window = sg.pixel_window(sg.grid("quadcube:side=1,projection=gnomonic"), 1)
    np.testing.assert_allclose(window, [1, dipole], rtol=1e-5)
