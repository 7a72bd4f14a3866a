"""Whatever takes a size refuses an absurd one."""

import math
from fractions import Fraction

import numpy as np
import pytest

import skygrids as sg
from skygrids.cli import errors
from skygrids.grids import registry
from skygrids.placement import improve

GRID = sg.Healpix(4)
SKY = sg.SkyMap(GRID, np.random.default_rng(0).normal(size=GRID.npix))


def compare(*grids, **settings):
    return sg.compare(*grids or [GRID], **{"metrics": ["covering_radius"]} | settings)


TAKES_A_SIZE = {
    "nside": sg.Healpix,
    "side": lambda n: sg.QuadCube(side=n),
    "resolution": sg.Icosahedron,
    "npix": lambda n: sg.grid("healpix", n),
    "fold": sg.Symmetry,
    "step": lambda n: GRID.boundaries(0, n),
    "anafast": lambda n: sg.anafast(SKY, n),
    "smoothing": lambda n: sg.smoothing(SKY, 0.1, n),
    "map2alm": lambda n: sg.map2alm(GRID, SKY.values, n),
    "map2alm at once": lambda n: sg.map2alm(GRID, SKY.values, n, iter=0),
    "iter": lambda n: sg.map2alm(GRID, SKY.values, 2, iter=n),
    "harmonic": lambda n: sg.regrid(SKY, sg.QuadCube(2), "harmonic", lmax=n),
    "samples": lambda n: sg.regrid(SKY, sg.QuadCube(2), samples=n),
    "window": lambda n: sg.window_function(GRID, n),
    "pixel window": lambda n: sg.pixel_window(GRID, n),
    "weights": lambda n: sg.quadrature_weights(GRID, "optimal", n),
    "measure": lambda n: sg.measure(GRID, weights="optimal", degree=n),
    "points": sg.optimize,
    "design": lambda n: sg.optimize(12, "design", degree=n),
    "sizes": lambda n: compare("healpix", npix=n),
    "count": lambda n: compare("healpix", npix={"from": 1, "to": 9, "count": n}),
    "detail": lambda n: compare(detail_npix=n),
    "jobs": lambda n: compare(jobs=n),
    "sky": lambda n: compare(sky={"slope": -2, "lmax": n}),
    "rotations": lambda n: compare(sky={"slope": -2, "rotations": n}),
}


@pytest.mark.parametrize("call", TAKES_A_SIZE.values(), ids=TAKES_A_SIZE)
def test_absurd_sizes_are_bad_input(call):
    for size in (1e300, 10**400, -(10**400), 10**5000, Fraction(10**400), math.inf, math.nan):
        with pytest.raises(ValueError) as caught:
            call(size)
        message, status = errors.diagnose(caught.value)
        assert status == errors.BAD_INPUT and len(message) < 200


@pytest.mark.slow
@pytest.mark.parametrize("size", ["1e300", "inf", "nan", str(10**400)])
def test_absurd_sizes_on_the_command_line(cli, size):
    sg.write_map("in.fits", SKY)
    for name in registry.BUILT_IN:
        cli("measure", f"{name}:{size}", status=2)
    convert = ["convert", "in.fits", "out.fits", "--to", "ivea:2"]
    for words in (
        [*convert, "--method", "harmonic", "--lmax"],
        [*convert, "--samples"],
        [*convert, "--order"],
        ["export", "ivea:2", "a.csv", "--weights", "optimal", "--degree"],
        ["optimize", "12", "a.csv", "--goal", "design", "--degree"],
        ["compare", "--npix"],
        ["compare", "--detail-npix"],
        ["compare", "--dry-run", "--degree"],
        ["choose", "--bandlimit"],
    ):
        cli(*words, size, status=2)


def test_a_seed_may_be_long():
    assert improve.check_problem(5, "rms", None, None, 2**127).seed == 2**127
