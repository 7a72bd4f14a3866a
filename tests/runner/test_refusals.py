"""Settings of a run that are incomplete or contradict each other."""

from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from skygrids.metrics.catalogue import SKY_METRICS
from skygrids.support.errors import BadInput


def compare(*listed, **settings):
    return sg.compare(*listed, **{"metrics": ["separation"]} | settings)


def into_a_file():
    Path("file").touch()
    compare("healpix:1", out="file")


def of_a_masked_sky():
    sg.write_map("sky.fits", sg.SkyMap(sg.Healpix(1), np.full(12, np.nan)))
    compare("healpix:1", sky={"map": "sky.fits"})


REFUSED = {
    "by position or by keyword": lambda: sg.compare("healpix:1", grids=["healpix:2"]),
    "either jobs or a scheduler": lambda: compare("healpix:1", jobs=2, scheduler=""),
    "--scheduler needs an address": lambda: compare("healpix:1", scheduler=" "),
    "the list of grids is empty": lambda: compare([]),
    "is a file; --out takes a folder": into_a_file,
    "FROM:TO or FROM:TO:COUNT": lambda: compare("healpix", npix="1:2:3:4"),
    "sizes, not 0": lambda: compare("healpix", npix=[]),
    "needs both 'from' and 'to'": lambda: compare("healpix", npix={"from": 12}),
    "either 'grid' or 'optimize'": lambda: compare({"grid": "healpix:1", "optimize": "rms"}),
    r"need a \[sky\] table": lambda: compare("healpix:1", metrics=list(SKY_METRICS)),
    "every pixel of sky.fits is masked": of_a_masked_sky,
    "has the label 'a' twice": lambda: compare(
        *({"grid": "healpix:1", "label": "a", "weights": kind} for kind in ("equal", "voronoi"))
    ),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()
