"""Pictures of every awkward grid, and of a map on it."""

import healpy
import numpy as np
from matplotlib.figure import Figure

import skygrids as sg
from helpers.awkward import every_grid
from helpers.maps import noise


@every_grid
def test_a_globe_is_drawn_with_finite_lines(grid):
    ax = sg.plot_globe(grid, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert ax.has_data() and np.isfinite(ax.get_tightbbox().extents).all()


@every_grid
def test_a_picture_shows_each_cells_value(grid, rng):
    sky = sg.SkyMap(grid, noise(grid, True, rng))
    shown = np.ma.filled(sg.mollview(sky, Figure().add_subplot()).images[0].get_array(), np.nan)
    rows, columns = rng.integers(shown.shape, size=(2000, 2)).T
    x, y = 4 * (columns + 0.5) / shown.shape[1] - 2, 1 - 2 * (rows + 0.5) / shown.shape[0]
    inside = x * x / 4 + y * y < 0.99
    vectors = healpy.projector.MollweideProj().xy2vec(x[inside], y[inside])
    expected = sky.values[grid.vec2pix(*vectors)]
    assert np.isclose(shown[rows, columns][inside], expected, equal_nan=True).mean() > 0.99
