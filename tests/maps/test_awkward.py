"""Every public function of a map, on every awkward grid, with and without a mask."""

import re
from functools import cache

import healpy
import numpy as np
import pytest
from scipy.spatial import QhullError, cKDTree

import skygrids as sg
from helpers import awkward, brute
from helpers.awkward import every_grid
from helpers.maps import either_way, noise
from skygrids.maps import frames
from skygrids.maps.interpolation import delaunay_weights
from skygrids.maps.slivers import are_slivers

TENSOR = np.array([[0.3, 1, -0.4], [1, -0.8, 0.6], [-0.4, 0.6, 0.5]])


def partner(grid):
    """Another of the table, so that each takes part as the new grid too."""
    grids = [awkward.named(name) for name in awkward.NAMES]
    return grids[(grids.index(grid) + 13) % len(grids)]


@cache
def spiral_pixels(grid):
    return grid.vec2pix(*brute.spiral().T).astype(np.int32)


def counted_overlaps(old, new, turn):
    """`turn` takes the old frame to the new."""
    is_turned = not np.array_equal(turn, np.eye(3))
    targets = new.vec2pix(*turn @ brute.spiral().T) if is_turned else spiral_pixels(new)
    counts = np.bincount(targets * old.npix + spiral_pixels(old), minlength=new.npix * old.npix)
    return counts.reshape(new.npix, old.npix)


@every_grid
def test_overlaps(grid):
    new = partner(grid)
    shared, counts = sg.overlaps(grid, new).toarray(), counted_overlaps(grid, new, np.eye(3))
    assert np.all(abs(shared * brute.SAMPLES / (4 * np.pi) - counts) < 6 + 4 * counts**0.3)
    np.testing.assert_allclose(shared.sum(axis=0), sg.pixel_areas(grid, "native"), rtol=1e-6)
    np.testing.assert_allclose(shared.sum(axis=1), sg.pixel_areas(new, "native"), rtol=1e-6)


@pytest.mark.slow
@every_grid
@either_way
@pytest.mark.parametrize("frame", ["G", "C"])
def test_means_and_sums(grid, masked, frame, rng):
    new, sky = partner(grid), sg.SkyMap(grid, noise(grid, masked, rng), "G")
    is_seen, values = np.isfinite(sky.values), np.nan_to_num(sky.values)
    counts = counted_overlaps(grid, new, frames.rotation("G", frame))
    covered = counts @ is_seen
    means, sums = (sg.regrid(sky, new, method, frame).values for method in ("average", "sum"))
    assert np.array_equal(np.isnan(means), np.isnan(sums))
    assert np.isfinite(means[covered > 0]).all()
    assert np.nansum(sums) == pytest.approx(values.sum(), abs=1e-11)
    well = covered > 30
    error = abs(means - counts @ values / np.maximum(covered, 1))[well]
    assert np.all(error < 4 / covered[well] ** 0.6)
    if frame == "G":
        shared = sg.overlaps(grid, new)
        exact = shared @ (values / sg.pixel_areas(grid, "native"))
        np.testing.assert_allclose(np.nan_to_num(sums), exact, atol=1e-4 * abs(values).sum())
        assert np.isnan(means[shared @ is_seen == 0]).all()


@every_grid
def test_amounts_land_where_the_frame_takes_them(grid):
    """Coarse samples leave whole cells over, which go by their centres."""
    new, turn = sg.Healpix(2), frames.rotation("G", "C")
    sizes = sg.pixel_areas(grid, "native")
    smallest = np.arange(grid.npix) == sizes.argmin()
    reached = np.zeros(new.npix, bool)
    outline = grid.boundaries(sizes.argmin(), 64)
    reached[new.vec2pix(*turn @ np.c_[outline, grid.centers(sizes.argmin())])] = True
    reached |= counted_overlaps(grid, new, turn)[:, smallest].any(axis=1)
    for samples in (None, 1):
        sky = sg.SkyMap(grid, np.where(smallest, 1.0, 0.0), "G")
        moved = sg.regrid(sky, new, "sum", "C", samples=samples).values
        assert moved[reached].sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
@awkward.every_family
def test_no_data_cross_a_side_that_two_sizes_share(spec, rng):
    """Where sides do not coincide, this holds the smallest true overlaps instead."""
    family = awkward.family(spec)
    steps = (3, 5) if family.at(family.steps[5]).npix < 3000 else (0, 1)
    small, large = (family.at(family.steps[step]) for step in steps)
    for old, new in [(small, large), (large, small)]:
        values = np.where(rng.random((2, old.npix)) < [[0.1], [0.5]], 1.0, np.nan)
        pairs = set(zip(*counted_overlaps(old, new, np.eye(3)).T.nonzero(), strict=True))
        for grid in (old, new):
            outlines = grid.boundaries(np.arange(grid.npix), 32)
            inside = (outlines + 1e-6 * (grid.centers()[:, :, None] - outlines)).transpose(1, 0, 2)
            pairs |= set(zip(*(g.vec2pix(*inside).ravel() for g in (old, new)), strict=True))
        sources, targets = np.array(list(pairs)).T
        for method in ("average", "sum"):
            moved = sg.regrid(sg.SkyMap(old, values), new, method).values
            for given, found in zip(values, moved, strict=True):
                expected = np.unique(targets[np.isfinite(given[sources])])
                assert np.array_equal(np.flatnonzero(np.isfinite(found)), expected)


def test_slivers_are_told_across_a_rotation():
    old, new, turn = sg.Healpix(1), sg.Healpix(3), np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    sources, targets = np.indices((old.npix, new.npix)).reshape(2, -1)
    overlap = counted_overlaps(old, new, turn.T)[targets, sources] > 0
    assert np.array_equal(are_slivers(old, new, turn, sources, targets), ~overlap)


@pytest.mark.parametrize("base", range(12))
def test_a_base_pixel_of_healpix_stays_within_its_sides(base):
    old, new = sg.Healpix(4), sg.Healpix(6)
    was, now = (healpy.vec2pix(1, *grid.centers().T) == base for grid in (old, new))
    moved = sg.regrid(sg.SkyMap(old, np.where(was, 1.0, np.nan)), new).values
    np.testing.assert_allclose(moved, np.where(now, 1.0, np.nan))


@every_grid
@either_way
def test_the_nearest_value(grid, masked, rng):
    new, sky = partner(grid), sg.SkyMap(grid, noise(grid, masked, rng), "G")
    closest = cKDTree(grid.centers()).query(new.centers() @ frames.rotation("G", "C"))[1]
    np.testing.assert_array_equal(sg.regrid(sky, new, "nearest", "C").values, sky.values[closest])


@every_grid
@pytest.mark.parametrize("method", ["nearest", "average"])
def test_q_and_u_turn_with_the_frame(grid, method):
    """On fine cells the field is nearly that at their centres, which a turned tensor gives."""
    old, turn = sg.Healpix(48), frames.rotation("G", "C")
    moved = sg.regrid(
        sg.SkyMap(old, brute.quadrupole(old.centers(), TENSOR), "G"), grid, method, "C"
    )
    centres = grid.centers()
    expected = brute.quadrupole(centres, turn @ TENSOR @ turn.T)
    outlines = grid.boundaries(np.arange(grid.npix), 4)
    reach = np.linalg.norm(outlines - centres[:, :, None], axis=1).max(axis=1) * (
        method == "average"
    )
    assert np.all(abs(moved.values - expected) < 0.1 + 4 * reach)


def hard_directions(centres, directions, rng):
    """Also those on the sides of triangles, and at their corners."""
    some = centres[rng.integers(len(centres), size=(2, 100))]
    asked = np.vstack([directions(300), some[0], some[0] + 0.7 * some[1]])
    return asked / np.linalg.norm(asked, axis=1, keepdims=True)


@every_grid
@either_way
def test_interpolation(grid, masked, directions, rng):
    """The centres' own coordinates, interpolated, give the point of their hull in that direction."""
    centres, is_masked = grid.centers(), np.isnan(noise(grid, masked, rng))
    asked = hard_directions(centres, directions, rng)
    sky = sg.SkyMap(grid, np.where(is_masked, np.nan, centres.T), names=("x", "y", "z"))
    found = sg.interpolate(sky, *brute.angles(asked)).T
    try:
        radii = brute.hull_radii(centres, asked)
    except QhullError:  # a flat hull has no triangles
        assert np.isnan(found[:300]).all()
        return
    corners, weights = delaunay_weights(grid, asked.T.copy())
    is_beside_mask = (is_masked[corners] & (weights > 0)).any(axis=0)
    expected = np.where(((radii < 1e-9) | is_beside_mask)[:, None], np.nan, radii[:, None] * asked)
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["ivea:15", "lonlat:20"])
@pytest.mark.parametrize("factor", [4, 1000])
def test_interpolation_on_stretched_grids(spec, factor, directions, rng):
    centres = awkward.stretched(spec, factor)
    asked = np.vstack([hard_directions(centres, directions, rng), directions(1000)])
    found = sg.interpolate(sg.SkyMap(sg.PointSet(centres), centres[:, 2]), *brute.angles(asked))
    radii = brute.hull_radii(centres, asked)
    np.testing.assert_allclose(found, np.where(radii > 0, radii * asked[:, 2], np.nan), atol=1e-9)


def fit_weights(grid, kind=None):
    weights = sg.quadrature_weights(grid, kind)
    return weights if weights.min() >= 0 else np.full(grid.npix, 4 * np.pi / grid.npix)


@every_grid
@either_way
@pytest.mark.parametrize("share", [0.3, 0.7])
def test_a_fit_is_the_best_and_says_how_good(grid, masked, share, rng, capsys):
    """Here a mask is a weight of zero."""
    lmax, centres = min(int(share * grid.npix**0.5), 14), grid.centers()
    values = rng.normal(size=grid.npix)
    weights = fit_weights(grid) * ((np.arange(grid.npix) % 7 != 3) | (not masked))
    weights *= 4 * np.pi / weights.sum()
    gain = brute.noise_gain(centres, weights, lmax)
    try:
        alm, said = sg.map2alm(grid, values, lmax, weights=weights), capsys.readouterr().err
    except ValueError as error:
        assert gain > 100
        said = str(error)
    else:
        basis, _, coefficients = brute.fit(centres, weights, values, lmax)
        y, _, m = brute.harmonics(centres, lmax)
        tolerance = 1e-9 * gain**2
        np.testing.assert_allclose(
            (y @ (alm * (2 - (m == 0)))).real, basis @ coefficients, atol=tolerance
        )
        np.testing.assert_allclose(sg.alm2map(grid, alm), basis @ coefficients, atol=tolerance)
        ratio = brute.condition_number(centres, weights, lmax)
        assert bool(said) == (ratio > 2 + 1e-9)
        if said:
            assert float(re.search(r"noise (\S+) times", said)[1]) == pytest.approx(ratio, rel=0.02)
    if said:
        safe = int(re.search(r"lmax=(\d+) is safe", said)[1])
        ratios = [brute.condition_number(centres, weights, l) for l in (safe, safe + 1)]
        assert ratios[0] <= 2 + 1e-9 < ratios[1]


@every_grid
@either_way
@pytest.mark.parametrize("name", ["T", "COUNTS"])
def test_spectra_and_smoothing_at_their_default_lmax(grid, masked, name, rng, capsys):
    sky = sg.SkyMap(grid, noise(grid, masked, rng), names=name)
    asked = None if grid.npix < 1000 else 10  # to keep the dense fit quick
    try:
        cl, said = sg.anafast(sky, asked), capsys.readouterr().err
    except ValueError as error:
        assert "does not determine" in str(error) and sg.covering_radius(grid) > 1.5
        return
    lmax, weights = len(cl) - 1, fit_weights(grid, "voronoi" if "Voronoi" in said else None)
    sizes = sg.pixel_areas(grid, "native") * grid.npix / (4 * np.pi) if name == "COUNTS" else 1
    values = np.nan_to_num(sky.values) / sizes
    if values.any():
        assert brute.noise_gain(grid.centers(), weights, lmax) < 4.05
    basis, l, coefficients = brute.fit(grid.centers(), weights, values, lmax)
    np.testing.assert_allclose(cl, np.bincount(l, coefficients**2) / np.bincount(l), 1e-7, 1e-12)
    expected = sizes * (basis @ (coefficients * healpy.gauss_beam(0.5, lmax)[l]))
    expected[np.isnan(sky.values)] = np.nan
    np.testing.assert_allclose(sg.smoothing(sky, 0.5, asked).values, expected, 1e-7, 1e-9)


@every_grid
def test_harmonic_regridding_is_exact_through_the_multipoles_that_it_keeps(grid):
    new, turn = sg.PointSet(brute.spiral()[::4000]), frames.rotation("G", "C")
    sky = sg.SkyMap(grid, brute.quadrupole(grid.centers(), TENSOR), "G")
    try:
        moved = sg.regrid(sky, new, "harmonic", "C", lmax=2)
    except ValueError:
        assert brute.noise_gain(grid.centers(), fit_weights(grid), 2) > 100
    else:
        expected = brute.quadrupole(new.centers(), turn @ TENSOR @ turn.T)
        np.testing.assert_allclose(moved.values, expected, atol=1e-7)
