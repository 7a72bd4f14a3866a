"""Every awkward grid, and a map on it, comes back from a file."""

import numpy as np
import pytest

import skygrids as sg
from helpers.awkward import every_grid
from helpers.maps import either_way, noise


@every_grid
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_exported_centres_and_weights_come_back(grid, tmp_path):
    from skygrids.formats.export import export_grid

    for suffix in ("csv", "fits"):
        export_grid(grid, tmp_path / f"points.{suffix}", None, None, False)
        back = sg.read_points(tmp_path / f"points.{suffix}")
        np.testing.assert_allclose(back.centers(), grid.centers(), atol=1e-15)
        np.testing.assert_allclose(sg.quadrature_weights(back), sg.quadrature_weights(grid))


@every_grid
@either_way
def test_a_map_file_comes_back(grid, masked, rng, tmp_path):
    sky = sg.SkyMap(grid, noise(grid, masked, rng), "E", "K")
    sg.write_map(tmp_path / "map.fits", sky)
    back = sg.read_map(tmp_path / "map.fits")
    assert (back.grid, back.frame, back.unit) == (grid, "E", "K")
    np.testing.assert_array_equal(back.values, sky.values)
