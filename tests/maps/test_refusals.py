"""Arguments that are no map, or that do not go together."""

import numpy as np
import pytest

import skygrids as sg
from skygrids.support.errors import BadInput

GRID = sg.Healpix(1)
SKY = sg.SkyMap(GRID, np.arange(12.0))

REFUSED = {
    "one map, or I, Q and U; not 2 maps": lambda: sg.map2alm(GRID, np.ones((2, 12)), 1),
    "samples goes with the methods": lambda: sg.regrid(SKY, GRID, "nearest", samples=3),
    "SkyMap": lambda: sg.regrid(SKY.values, GRID),
    "alm must hold numbers": lambda: sg.alm2map(GRID, ["a"]),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()
