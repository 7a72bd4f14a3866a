"""Faulty schemes, declarations and specs."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import units

import skygrids as sg
from helpers.plugins import Centres, Quadrants
from skygrids.grids import registry
from skygrids.support.errors import BadInput


class NoCentres(sg.Pixelization):
    npix = 12


class TwoRows(NoCentres):
    def pix2vec(self, ipix):
        return np.ones((2, len(ipix)))


class Twice(Centres):
    def pix2vec(self, ipix):
        return super().pix2vec(ipix // 2)


class NoAreas(Quadrants):
    capabilities = sg.Capabilities(native_areas=lambda pixels: 0.0 * pixels)


REFUSED = {
    "NoCentres must define pix2vec": lambda: NoCentres().centers(),
    r"TwoRows.pix2vec must return \(x, y, z\)": lambda: TwoRows().centers(),
    "pixels 0 and 1": lambda: sg.covering_radius(Twice(1)),
    "a positive area for each pixel": lambda: sg.pixel_areas(NoAreas(), "native"),
    "symmetry must be a skygrids.Symmetry": lambda: sg.Capabilities(symmetry=4),
    "rings must be a function": lambda: sg.Capabilities(rings=[1]),
    "area_classes sums up native_areas": lambda: sg.Capabilities(area_classes=list),
    "a grid spec must be text": lambda: sg.grid(32),
    "npix must be at least 1": lambda: sg.grid("healpix", npix=0.2),
    "register takes a name, then": lambda: sg.register(Centres, "centres"),
    "has the unit km": lambda: sg.PointSet(np.eye(3), np.ones(3) * units.km),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_named(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        REFUSED[words]()


def test_a_scheme_must_give_a_grid(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTERED", {})
    sg.register("words", lambda size: "a grid")
    with pytest.raises(BadInput, match="gave a str, not a Pixelization"):
        sg.grid("words:1")


@pytest.mark.slow
def test_h3_says_what_to_install():
    script = "import sys, skygrids; sys.modules['h3'] = None; skygrids.grid('h3:0')"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "InputError: the h3 scheme needs the h3 package: install" in done.stderr
