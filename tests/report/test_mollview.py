"""Pictures of a map."""

from pathlib import Path

import healpy
import numpy as np
import pytest
from matplotlib.figure import Figure

import skygrids as sg


def test_mollview_has_healpys_orientation_a_unit_and_a_grey_mask():
    grid = sg.Healpix(4)
    values = np.where(np.arange(grid.npix) == 90, np.nan, np.arange(grid.npix))
    ax = sg.mollview(sg.SkyMap(grid, values, "G", "$K_1"), Figure().add_subplot())
    ax.figure.draw_without_rendering()
    image = ax.images[0]
    projector = healpy.projector.MollweideProj(xsize=image.get_array().shape[1])
    expected = projector.projmap(values, lambda *xyz: healpy.vec2pix(4, *xyz))[::-1]
    assert (
        np.mean(image.get_array()[np.isfinite(expected)] == expected[np.isfinite(expected)]) > 0.99
    )
    assert (
        image.colorbar.ax.get_xlabel() == r"\$K_1"
        and np.ptp(image.cmap.get_bad()[:3]) == 0 < image.cmap.get_bad()[3]
    )


@pytest.mark.parametrize("value", [np.nan, 3.0, np.inf])
def test_plot_draws_featureless_maps_and_replaces_nothing_unasked(cli, value):
    sg.write_map("m.fits.gz", sg.SkyMap(sg.Icosahedron(2), np.full(92, value)))
    cli("plot", "m.fits.gz")
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in cli("plot", "m.fits.gz", status=2).stderr
