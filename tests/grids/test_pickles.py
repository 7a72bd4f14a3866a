"""Released grids load from their pickles."""

import pickle

import numpy as np

import skygrids as sg
from helpers.paths import ROOT


def test_grids_pickled_by_the_first_release_load():
    pairs = pickle.loads((ROOT / "tests/fixtures/grids-format-1.pickle").read_bytes())
    assert len(pairs) == 10
    for grid, centres in pairs:
        np.testing.assert_allclose(grid.centers()[:20], centres, rtol=0, atol=3e-15)
        assert grid.nearest(*centres[1]) == 1 and sg.covering_radius(grid) > 0
