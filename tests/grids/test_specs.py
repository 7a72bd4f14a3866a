"""Specs, and the grid of the closest size."""

import numpy as np
import pytest

import skygrids as sg
from skygrids.grids import specs


@pytest.mark.parametrize(
    ("spec", "canonical", "npix"),
    [
        ("icosahedron:13", "icosahedron:13", 6252),
        ("Icosahedron: frequency = 25", "icosahedron:13", 6252),
        ("icosahedron:frequency=32", "icosahedron:frequency=32", 10242),
        ("COBE:6", "quadcube:6", 6144),
        ("quadcube:side=40", "quadcube:side=40", 9600),
        ("healpix:32,nest=True", "healpix:32,nest=true", 12288),
        ("healpix:nside=1e1", "healpix:10", 1200),
    ],
)
def test_specs(spec, canonical, npix):
    assert (sg.grid(spec).spec, sg.grid(spec).npix) == (canonical, npix)


@pytest.mark.parametrize("spec", ["icosahedron", "quadcube", "healpix", "healpix:nest=true"])
def test_closest_size(spec, rng):
    family = specs.parse(spec)[0]
    sizes = np.array([family.at(step).npix for step in family.steps[:200]])
    for npix in [1, *rng.integers(1, 100_000, 50)]:
        assert abs(sg.grid(spec, npix=npix).npix - npix) == abs(sizes - npix).min()
