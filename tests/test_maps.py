"""Regridding, harmonics and pictures."""

from pathlib import Path

import awkward
import healpy
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

import skygrids as sg
from skygrids.maps import frames
from skygrids.maps.analysis import usual_lmax
from skygrids.metrics import sky as trial
from skygrids.sphere.alm import spectrum
from skygrids.sphere.vectors import angle_between
from skygrids.support import threads

SPECS = [
    "icosahedron:8",
    "ivea:9",
    "quadcube:5",
    "healpix:16,nest=true",
    "fibonacci:2000",
    "gauss-legendre:30",
    "h3:1",
]


@pytest.fixture(scope="module")
def dirbe(shared):
    table = np.loadtxt(
        shared / "data/cobe/cobe_res6_centres_and_dirbe.csv", delimiter=",", skiprows=1
    )
    return sg.SkyMap(sg.QuadCube(6), table[:, 3], "ecliptic", "MJy/sr")


def integral(sky):
    return sky.values @ sg.pixel_areas(sky.grid, "native")


def random_alm(lmax):
    return trial.simulate_alm(np.ones(lmax + 1), 1)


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


@pytest.mark.parametrize("pair", ["EG", "GC", "CE"])
def test_rotations_agree_with_healpy(pair):
    np.testing.assert_allclose(
        frames.rotation(*pair), healpy.Rotator(coord=list(pair)).mat, atol=2e-5
    )


@pytest.mark.parametrize(
    "spec", ["healpix:2", "healpix:32", "healpix:128", "icosahedron:13", "cobe:side=45", "ivea:30"]
)
@pytest.mark.parametrize("frame", ["E", "G"])
def test_averaging_keeps_dirbes_integral(dirbe, spec, frame):
    moved = sg.regrid(dirbe, sg.grid(spec), frame=frame)
    assert integral(moved) == pytest.approx(integral(dirbe), rel=2e-4)
    assert (moved.frame, moved.unit) == (frame, "MJy/sr")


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


@pytest.mark.parametrize("spec", [*SPECS, "random", "cobe:1", "healpix:1", "fibonacci:1"])
def test_a_band_limited_map_comes_back(spec, directions):
    grid = sg.PointSet(directions(2000)) if spec == "random" else sg.grid(spec)
    lmax = int(0.5 * grid.npix**0.5)
    alm = random_alm(lmax)
    np.testing.assert_allclose(
        sg.map2alm(grid, sg.alm2map(grid, alm), lmax), alm, atol=1e-9, rtol=0
    )


@pytest.mark.parametrize("scheme", awkward.FAMILIES)
def test_every_small_grid_is_exact_through_its_default_multipoles(scheme):
    for grid in {
        sg.grid(scheme, npix=npix) for npix in (1, 6, 8, 12, 18, 32, 48, 50, 72, 100, 200)
    }:
        lmax = len(sg.anafast(sg.SkyMap(grid, np.ones(grid.npix)))) - 1
        assert lmax == usual_lmax(grid) or scheme == "octahedral"
        alm = random_alm(lmax)
        moved = sg.regrid(sg.SkyMap(grid, sg.alm2map(grid, alm)), "healpix:2", "harmonic")
        np.testing.assert_allclose(moved.values, healpy.alm2map(alm, 2), atol=1e-9)


@pytest.mark.parametrize(("nside", "lmax", "steps"), [(16, 47, 0), (16, 30, 3), (256, 600, 0)])
def test_harmonics_agree_with_healpy(nside, lmax, steps, rng):
    grid, values = sg.Healpix(nside), rng.normal(size=12 * nside**2)
    alm = sg.map2alm(grid, values, lmax, iter=steps)
    np.testing.assert_allclose(alm, healpy.map2alm(values, lmax, iter=steps), atol=1e-12, rtol=0)
    np.testing.assert_allclose(sg.alm2map(grid, alm), healpy.alm2map(alm, nside), atol=1e-10)
    np.testing.assert_allclose(spectrum(alm, lmax), healpy.alm2cl(alm))


@pytest.mark.parametrize("scale", [0, 1e-200, 1e200])
def test_maps_of_any_scale(scale):
    grid, alm = sg.Icosahedron(3), random_alm(6)
    np.testing.assert_allclose(
        sg.map2alm(grid, sg.alm2map(grid, alm) * scale, 6), alm * scale, rtol=1e-8
    )


@pytest.mark.parametrize("lmax", [47, 48, 56, 64])
def test_white_noise_keeps_its_level_past_what_a_grid_determines(lmax, rng, capsys):
    """And a large mean does not leak into it."""
    noise = rng.normal(size=3072)
    sky = sg.SkyMap(sg.Healpix(16), 1e5 + noise)
    cl = sg.anafast(sky, lmax)
    assert cl[-8:].mean() == pytest.approx(4 * np.pi / 3072, rel=0.15)
    assert "lmax=33 is safe" in capsys.readouterr().err
    np.testing.assert_allclose(cl[2:30], healpy.anafast(noise, lmax=29)[2:], rtol=0.05)
    if lmax == 47:
        np.testing.assert_allclose(cl[2:], healpy.anafast(noise)[2:], rtol=0.02)
    assert abs(sg.smoothing(sky, 0.3, lmax).values - 1e5).max() < 1


def test_a_smooth_map_keeps_its_fit_on_uneven_points(directions):
    def field(grid):
        x, y, z = grid.centers().T
        return np.exp(3 * x * z) * np.sin(4 * y)

    sky, new = sg.SkyMap(grid := sg.PointSet(directions(1000)), field(grid)), sg.Healpix(32)
    expected = healpy.anafast(field(new), lmax=18, iter=10)
    np.testing.assert_allclose(sg.anafast(sky, 18)[1:7:2], expected[1:7:2], rtol=1e-5)
    np.testing.assert_allclose(sg.regrid(sky, new, "harmonic").values, field(new), atol=1e-4)


def test_a_dome_has_no_default_multipoles():
    sky = sg.SkyMap(grid := awkward.named("dome"), grid.centers()[:, 2])
    with pytest.raises(ValueError, match="does not determine"):
        sg.smoothing(sky, 0.1)
    assert sg.anafast(sky, 2) == pytest.approx([0, 4 * np.pi / 9, 0], abs=1e-9)


def test_a_map_with_no_other_multipoles_has_its_exact_spectrum_however_ill_conditioned():
    for grid, lmax in [(sg.Healpix(16), 47), (awkward.named("random"), 10)]:
        alm = random_alm(lmax)
        cl = sg.anafast(sg.SkyMap(grid, np.float32(sg.alm2map(grid, alm))), lmax)
        np.testing.assert_allclose(cl, healpy.alm2cl(alm), rtol=1e-5)


@pytest.mark.parametrize("n", range(2, 6))
def test_few_rings_determine_fewer_multipoles_than_their_n_allows(n, rng, capsys):
    sky = sg.SkyMap(grid := sg.grid(f"octahedral:{n}"), rng.normal(size=grid.npix))
    assert len(sg.anafast(sky)) == 2 * n
    assert "stopping there" in capsys.readouterr().err
    for call in (
        lambda: sg.anafast(sky, 2 * n),
        lambda: sg.map2alm(grid, sky.values, 2 * n),
        lambda: sg.regrid(sky, "healpix:1", "harmonic", lmax=2 * n),
    ):
        with pytest.raises(ValueError, match=r"does not determine.*lmax=\d is safe"):
            call()


def test_a_refinement_that_diverges_says_so(rng, capsys):
    grid = awkward.named("stretched")
    sg.map2alm(grid, rng.normal(size=grid.npix), 6, iter=3)
    assert "diverges" in capsys.readouterr().err
    with pytest.raises(ValueError, match="diverges"):
        sg.map2alm(grid, rng.normal(size=grid.npix), 6, iter=1000)


def test_undetermined_multipoles_are_refused():
    for spec, lmax in [("healpix:2", 7), ("gauss-legendre:8", 8)]:
        with pytest.raises(ValueError, match="does not determine"):
            sg.map2alm(sg.grid(spec), np.ones(sg.grid(spec).npix), lmax)
    with pytest.raises(ValueError, match=r"not the shape \(4,\)"):
        sg.alm2map(sg.Healpix(1), np.ones(4))


def test_mollview_has_healpys_orientation_a_unit_and_a_grey_mask():
    grid = sg.Healpix(4)
    values = np.where(np.arange(grid.npix) == 90, np.nan, np.arange(grid.npix))
    ax = sg.mollview(sg.SkyMap(grid, values, "G", "$K_1"), Figure().add_subplot())
    ax.figure.draw_without_rendering()
    image = ax.images[0]
    projector = healpy.projector.MollweideProj(xsize=image.get_array().shape[1])
    expected = projector.projmap(values, lambda *xyz: healpy.vec2pix(4, *xyz))[::-1]
    assert (
        np.mean(image.get_array()[np.isfinite(expected)] == expected[np.isfinite(expected)]) > 0.99
    )
    assert (
        image.colorbar.ax.get_xlabel() == r"\$K_1"
        and np.ptp(image.cmap.get_bad()[:3]) == 0 < image.cmap.get_bad()[3]
    )


@pytest.mark.parametrize("value", [np.nan, 3.0, np.inf])
def test_plot_draws_featureless_maps_and_replaces_nothing_unasked(cli, value):
    sg.write_map("m.fits.gz", sg.SkyMap(sg.Icosahedron(2), np.full(92, value)))
    cli("plot", "m.fits.gz")
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in cli("plot", "m.fits.gz", status=2).stderr
