"""Regridding, within a frame and between frames."""

import healpy
import numpy as np
import pytest
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord
from scipy.spatial import cKDTree

import skygrids as sg
from helpers.maps import random_alm
from skygrids.maps import frames
from skygrids.sphere.vectors import angle_between
from skygrids.support import threads


@pytest.fixture(scope="module")
def dirbe(shared):
    table = np.loadtxt(
        shared / "data/cobe/cobe_res6_centres_and_dirbe.csv", delimiter=",", skiprows=1
    )
    return sg.SkyMap(sg.QuadCube(6), table[:, 3], "ecliptic", "MJy/sr")


def integral(sky):
    return sky.values @ sg.pixel_areas(sky.grid, "native")


@pytest.mark.parametrize("pair", ["EG", "GC", "CE"])
def test_rotations_agree_with_healpy(pair):
    np.testing.assert_allclose(
        frames.rotation(*pair), healpy.Rotator(coord=list(pair)).mat, atol=2e-5
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec", ["healpix:2", "healpix:32", "healpix:128", "icosahedron:13", "cobe:side=45", "ivea:30"]
)
@pytest.mark.parametrize("frame", ["E", "G"])
def test_averaging_keeps_dirbes_integral(dirbe, spec, frame):
    moved = sg.regrid(dirbe, sg.grid(spec), frame=frame)
    assert integral(moved) == pytest.approx(integral(dirbe), rel=2e-4)
    assert (moved.frame, moved.unit) == (frame, "MJy/sr")


@pytest.mark.slow
def test_more_samples_are_more_exact(dirbe):
    rough, usual, fine = (
        sg.regrid(dirbe, "healpix:16", samples=count).values for count in (10, 300, 3000)
    )
    assert abs(usual - fine).mean() < abs(rough - fine).mean() / 5


@pytest.mark.parametrize("method", ["average", "nearest"])
def test_dirbe_peaks_at_the_galactic_centre(dirbe, method, cli):
    sg.write_map("dirbe.fits", dirbe)
    cli(
        "convert",
        "dirbe.fits",
        "out.fits",
        "--to",
        "healpix:16",
        "--frame",
        "G",
        "--method",
        method,
    )
    peak = healpy.pix2vec(16, healpy.read_map("out.fits").argmax())
    assert angle_between(np.array(peak), np.array([1, 0, 0])) < healpy.nside2resol(16)


def test_averaging_nested_cells_is_exact(rng):
    values = rng.normal(size=12 * 32**2)
    moved = sg.regrid(sg.SkyMap(sg.Healpix(32), values), sg.Healpix(8))
    np.testing.assert_allclose(moved.values, healpy.ud_grade(values, 8), atol=1e-12)


def test_averaging_weights_by_overlap():
    """A face's value in a cell that an edge of the cube cuts in half."""
    moved = sg.regrid(sg.SkyMap(sg.QuadCube(1), [0, 2, 6, 0, 0, 0]), sg.grid("gauss-legendre:20"))
    assert moved.values[moved.grid.ang2pix(45, 1, lonlat=True)] == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize("upward", [False, True])
def test_averaging_leaves_no_holes_and_keeps_a_constant(upward, directions):
    uneven = sg.PointSet(np.vstack([directions(40), directions(300) * 1e-5 + [0, 1, 0]]))
    for other in (uneven, sg.grid("gauss-legendre:60"), sg.Healpix(1)):
        old, new = (other, sg.Icosahedron(9)) if upward else (sg.Icosahedron(9), other)
        moved = sg.regrid(sg.SkyMap(old, np.full(old.npix, 2.725), "C"), new, frame="G", samples=2)
        np.testing.assert_allclose(moved.values, 2.725, rtol=1e-13)


def test_averaging_does_not_spread_nan():
    old, new = sg.Healpix(32), sg.Icosahedron(9)
    values = np.where(old.centers()[:, 2] > 0.8, np.nan, 1.0)
    values[::97] = np.nan
    moved, z = sg.regrid(sg.SkyMap(old, values), new, samples=30).values, new.centers()[:, 2]
    assert np.isnan(moved[z > 0.85]).all() and np.allclose(moved[z < 0.8], 1)


def test_averaging_is_the_same_on_any_threads(rng, monkeypatch):
    sky, found = sg.SkyMap(sg.QuadCube(5), rng.normal(size=1536)), set()
    for count in (1, 5):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        found.add(sg.regrid(sky, "healpix:3", samples=500).values.tobytes())
    assert len(found) == 1


def test_nearest_against_astropy_and_a_tree():
    old, new = sg.QuadCube(5), sg.Icosahedron(11)
    centres = SkyCoord(*new.pix2ang(np.arange(new.npix), True), unit="deg", frame="galactic")
    expected = cKDTree(old.centers()).query(
        centres.transform_to(BarycentricMeanEcliptic()).cartesian.xyz.value.T
    )[1]
    assert np.array_equal(
        sg.regrid(sg.SkyMap(old, np.arange(old.npix), "E"), new, "nearest", "G").values, expected
    )


@pytest.mark.slow
def test_harmonic_regridding_against_healpys_rotation():
    alm, old = random_alm(20), sg.Icosahedron(8)
    moved = sg.regrid(sg.SkyMap(old, sg.alm2map(old, alm), "E"), sg.Healpix(8), "harmonic", "G")
    healpy.rotate_alm(alm, matrix=frames.rotation("E", "G"))
    np.testing.assert_allclose(moved.values, healpy.alm2map(alm, 8), atol=1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frame": "G"}, "frame is unknown"),
        ({"method": "mean"}, "unknown method"),
        ({"lmax": 3}, "goes with"),
        ({"samples": 0}, "samples must be"),
        ({"method": "harmonic"}, "nan at index 4"),
        ({"grid": sg.Healpix(2**25)}, "of memory"),
    ],
)
def test_bad_regridding(options, words):
    sky = sg.SkyMap(sg.QuadCube(1), [1, 2, 3, 4, np.nan, 6])
    with pytest.raises(ValueError, match=words):
        sg.regrid(sky, **{"grid": sg.Healpix(1)} | options)
    assert sg.regrid(sky, sg.Healpix(1), "nearest").frame is None


def test_averaging_onto_the_same_grid_gives_a_copy(rng):
    sky = sg.SkyMap(sg.Icosahedron(2), rng.normal(size=92))
    moved = sg.regrid(sky, sky.grid, "average")
    assert np.array_equal(moved.values, sky.values)
    assert not np.shares_memory(moved.values, sky.values)
