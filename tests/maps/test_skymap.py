"""The parts of a map."""

import healpy
import numpy as np
import pytest
from astropy import units

import skygrids as sg


def test_a_skymap_checks_its_parts():
    grid = sg.QuadCube(1)
    sky = sg.SkyMap(
        grid, np.ma.array([1, 2, 3, 4, 5, healpy.UNSEEN], mask=[1, 0, 0, 0, 0, 0]), "Galactic"
    )
    assert np.isnan(sky.values).tolist() == [1, 0, 0, 0, 0, 1] and (sky.frame, sky.unit) == (
        "G",
        None,
    )
    assert sg.SkyMap(grid, np.ones(6) * units.K, unit="mK").values[0] == 1000
    for arguments, words in [
        ([range(5)], r"shape \(6,\)"),
        ([range(6), "galatic"], "did you mean"),
        ([np.ones(6) * 1j], "real"),
    ]:
        with pytest.raises((ValueError, TypeError), match=words):
            sg.SkyMap(grid, *arguments)


def test_a_list_of_masked_rows_keeps_its_masks():
    rows = [np.ma.masked_equal(np.arange(12.0), hidden) for hidden in (3, 5)]
    values = sg.SkyMap(sg.Healpix(1), rows, names=["A", "B"]).values
    assert np.argwhere(np.isnan(values)).tolist() == [[0, 3], [1, 5]]
