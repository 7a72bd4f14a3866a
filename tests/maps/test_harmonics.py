"""Harmonics and spectra of maps."""

import healpy
import numpy as np
import pytest

import skygrids as sg
from helpers import awkward
from helpers.maps import random_alm
from skygrids.maps.analysis import usual_lmax
from skygrids.sphere.alm import spectrum

SPECS = [
    "icosahedron:8",
    "ivea:9",
    "quadcube:5",
    "healpix:16,nest=true",
    "fibonacci:2000",
    "gauss-legendre:30",
    "h3:1",
]


@pytest.mark.parametrize("spec", [*SPECS, "random", "cobe:1", "healpix:1", "fibonacci:1"])
def test_a_band_limited_map_comes_back(spec, directions):
    grid = sg.PointSet(directions(2000)) if spec == "random" else sg.grid(spec)
    lmax = int(0.5 * grid.npix**0.5)
    alm = random_alm(lmax)
    np.testing.assert_allclose(
        sg.map2alm(grid, sg.alm2map(grid, alm), lmax), alm, atol=1e-9, rtol=0
    )


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("lmax", [47, 48, 56, 64])
def test_white_noise_keeps_its_level_past_what_a_grid_determines(lmax, rng, capsys):
    """And a large mean does not leak into it."""
    noise = rng.normal(size=3072)
    sky = sg.SkyMap(sg.Healpix(16), 1e5 + noise)
    cl = sg.anafast(sky, lmax)
    assert cl[-8:].mean() == pytest.approx(4 * np.pi / 3072, rel=0.15)
    stable = sg.measure(sky.grid, ["stable_degree"]).stable_degree
    assert f"lmax={stable} is safe" in capsys.readouterr().err
    np.testing.assert_allclose(cl[2:30], healpy.anafast(noise, lmax=29)[2:], rtol=0.05)
    if lmax == 47:
        np.testing.assert_allclose(cl[2:], healpy.anafast(noise)[2:], rtol=0.02)
    assert abs(sg.smoothing(sky, 0.3, lmax).values - 1e5).max() < 1


@pytest.mark.slow
def test_a_smooth_map_keeps_its_fit_on_uneven_points(directions):
    def field(grid):
        x, y, z = grid.centers().T
        return np.exp(3 * x * z) * np.sin(4 * y)

    sky, new = sg.SkyMap(grid := sg.PointSet(directions(1000)), field(grid)), sg.Healpix(32)
    expected = healpy.anafast(field(new), lmax=18, iter=10)
    np.testing.assert_allclose(sg.anafast(sky, 18)[1:7:2], expected[1:7:2], rtol=1e-5)
    np.testing.assert_allclose(sg.regrid(sky, new, "harmonic").values, field(new), atol=1e-4)


@pytest.mark.slow
def test_a_dome_has_no_default_multipoles():
    sky = sg.SkyMap(grid := awkward.named("dome"), grid.centers()[:, 2])
    with pytest.raises(ValueError, match="does not determine"):
        sg.smoothing(sky, 0.1)
    assert sg.anafast(sky, 2) == pytest.approx([0, 4 * np.pi / 9, 0], abs=1e-9)


@pytest.mark.slow
def test_a_map_with_no_other_multipoles_has_its_exact_spectrum_however_ill_conditioned():
    for grid, lmax in [(sg.Healpix(16), 47), (awkward.named("random"), 10)]:
        alm = random_alm(lmax)
        cl = sg.anafast(sg.SkyMap(grid, np.float32(sg.alm2map(grid, alm))), lmax)
        np.testing.assert_allclose(cl, healpy.alm2cl(alm), rtol=1e-5)


@pytest.mark.slow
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
