"""Metrics that are asked for without what they need."""

import numpy as np
import pytest

import skygrids as sg
from skygrids.support.errors import BadInput

GRID = sg.Healpix(1)

REFUSED = {
    "no metric is named": lambda: sg.measure(GRID, []),
    "integration_error needs a spectrum": lambda: sg.measure(GRID, ["integration_error"]),
    "in one row, not the shape": lambda: sg.integration_error(GRID, np.ones((2, 3))),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()
