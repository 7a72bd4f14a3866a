"""Look-ups and neighbours on every awkward grid."""

import numpy as np

from helpers import awkward, brute
from helpers.awkward import every_grid
from skygrids.testing import check_pixelization


@every_grid
def test_the_contract(grid):
    check_pixelization(grid)


@every_grid
def test_look_ups_at_the_centres_and_corners_of_all_others(grid):
    """These lie on cells' sides and corners, where rounding picks the pixel."""
    asked = awkward.landmarks()
    pixels = np.arange(grid.npix)
    outlines, centres = grid.boundaries(pixels, 8), grid.centers()
    reach = np.linalg.norm(outlines - centres[:, :, None], axis=1).max(axis=1) + 2 * (grid.npix < 6)
    for found in (grid.vec2pix(*asked.T), grid.ang2pix(*brute.angles(asked))):
        assert np.isin(found, pixels).all()
        assert np.all(np.linalg.norm(centres[found] - asked, axis=1) < 1.05 * reach[found])


@every_grid
def test_neighbours_are_listed_once_and_hold_all_that_share_a_side(grid):
    pixels = np.arange(min(grid.npix, 300))
    outlines = grid.boundaries(pixels, 4).transpose(0, 2, 1)
    for pixel, outline, around in zip(pixels, outlines, grid.neighbors(pixels).T, strict=True):
        listed = around[around >= 0].tolist()
        assert len(listed) == len(set(listed))
        before, middles, after = outline[1::4], outline[2::4], outline[3::4]
        is_side = np.linalg.norm(after - before, axis=1) > 1e-6
        beyond = middles + 1e-5 * np.cross(after - before, middles)
        assert set(grid.vec2pix(*beyond[is_side].T).tolist()) <= {pixel, *listed}
