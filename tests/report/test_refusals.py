"""What cannot be drawn."""

import numpy as np
import pytest

import skygrids as sg
from skygrids.support.errors import BadInput

GRID = sg.Healpix(1)
SKY = sg.SkyMap(GRID, np.arange(12.0))

REFUSED = {
    "the colour scale must rise": lambda: sg.mollview(SKY, vmin=2, vmax=1),
    "expected a table from": lambda: sg.plot_metric({"npix": [12]}, "covering_radius"),
    "globe": lambda: sg.plot_globe(sg.Healpix(4096)),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()
