"""Exact overlaps, and the methods that share values and amounts by them."""

import healpy
import numpy as np
import pytest

import skygrids as sg
from helpers.plugins import Quadrants
from skygrids.grids import access
from skygrids.support import threads

_RANDOM = np.random.default_rng(12)
GRIDS = [
    *map(sg.grid, ["quadcube:1", "healpix:1", "healpix:3", "icosahedron:1", "icosahedron:5"]),
    *map(sg.grid, ["ivea:2", "isea:3,lattice=1", "quadcube:side=5,projection=qsc", "h3:0"]),
    *map(sg.grid, ["gauss-legendre:7", "fibonacci:2", "fibonacci:6", "healpix:16,nest=true"]),
    sg.PointSet(_RANDOM.normal(size=(8, 3)) * 0.1 + [0, 0, 1]),  # cells of most of a hemisphere
    sg.PointSet(np.vstack([np.eye(3), -np.eye(3), _RANDOM.normal(size=(9, 3)) * 1e-3 + 1])),
]


def test_cubes_agree_with_cdo(shared):
    reference = np.load(shared / "reference/regrid_cubes.npz")
    old = sg.SkyMap(sg.grid("quadcube:side=12,projection=equiangular"), reference["old"])
    new = sg.regrid(old, "quadcube:side=11,projection=gnomonic")
    np.testing.assert_allclose(new.values, reference["new"], rtol=0, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("old", GRIDS, ids=lambda grid: grid.spec)
def test_rows_and_columns_sum_to_the_native_areas(old):
    for new in GRIDS[GRIDS.index(old) :]:
        shared = sg.overlaps(old, new)
        assert shared.shape == (new.npix, old.npix) and shared.data.min() > 0
        np.testing.assert_allclose(shared.sum(axis=0), sg.pixel_areas(old, "native"), rtol=1e-6)
        np.testing.assert_allclose(shared.sum(axis=1), sg.pixel_areas(new, "native"), rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["icosahedron:3", "quadcube:3", "ivea:2", "gauss-legendre:9"])
def test_overlaps_against_a_million_parts_of_a_cell(spec):
    grid, parts = sg.grid(spec), 4**10
    shared = sg.overlaps(sg.Healpix(2, nest=True), grid).toarray() / (np.pi / 12)
    for pixel in (3, 17):  # at the pole, and on the equator's belt
        inside = healpy.pix2vec(2048, np.arange(parts) + pixel * parts, nest=True)
        counted = np.bincount(grid.vec2pix(*inside), minlength=grid.npix) / parts
        np.testing.assert_allclose(shared[:, pixel], counted, atol=5e-4)


def test_curved_overlaps_against_a_closed_form():
    """HEALPix's belt is a cylinder's equal-area image, on which a base pixel is a diamond."""
    grid = sg.grid("gauss-legendre:12")
    rings = grid.npix // 12
    tops = 1 - np.r_[0, np.cumsum(np.polynomial.legendre.leggauss(12)[1])]
    below = np.sign(tops) * (1 - (1 - np.minimum(abs(tops) * 1.5, 1)) ** 2) / 2
    in_diamond = sg.overlaps("healpix:1", grid).toarray()[:, 4].reshape(12, rings).sum(axis=1)
    np.testing.assert_allclose(in_diamond / (np.pi / 3), -np.diff(below), atol=1e-5)


def test_cells_with_the_same_outlines_share_nothing_with_their_neighbours():
    shared = sg.overlaps(sg.Healpix(8), sg.Healpix(12)).toarray()
    bases = [sg.Healpix(1).vec2pix(*sg.Healpix(nside).centers().T) for nside in (12, 8)]
    assert shared[bases[0][:, None] != bases[1]].max() < 1e-4 * shared.max()


@pytest.mark.slow
def test_large_grids_are_traced_a_part_at_a_time_and_alike_on_any_threads(rng, monkeypatch):
    old, new, found = sg.Healpix(48), sg.Icosahedron(24), set()
    sky = sg.SkyMap(old, rng.normal(size=old.npix), "G")
    for count in (1, 5):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        moved = sg.regrid(sky, new, frame="C")
        found.add(moved.values.tobytes())
    assert len(found) == 1
    total = moved.values @ sg.pixel_areas(new, "native")
    assert total == pytest.approx(sky.values.mean() * 4 * np.pi, abs=1e-7)


def test_the_exact_average_is_the_limit_of_sampling_across_a_rotation(rng):
    sky = sg.SkyMap(sg.QuadCube(3), rng.normal(size=96), "E")
    exact, sampled = (sg.regrid(sky, "healpix:2", frame="G", samples=n) for n in (None, 20_000))
    assert 0 < abs(exact.values - sampled.values).max() < 1e-3


def test_unknown_cells_are_sampled_and_have_no_matrix(capsys):
    moved = sg.regrid(sg.SkyMap(Quadrants(), [0, 1, 2, 3]), "quadcube:1")
    assert "Sampling" in capsys.readouterr().err
    np.testing.assert_allclose(moved.values, [1.5, 0.5, 1, 2.5, 2, 1.5], atol=1e-3)
    with pytest.raises(ValueError, match="does not describe its native cells"):
        sg.overlaps(Quadrants(), "healpix:1")


@pytest.mark.slow
@pytest.mark.parametrize(("frame", "samples"), [(None, None), (None, 3), ("C", None), ("C", 3)])
@pytest.mark.parametrize("spec", ["healpix:2", "icosahedron:2", "icosahedron:12", "fibonacci:1"])
def test_sum_keeps_the_total(spec, frame, samples, rng):
    sky = sg.SkyMap(sg.Healpix(8), rng.poisson(2, 768), "G")
    moved = sg.regrid(sky, spec, "sum", frame, samples=samples)
    assert moved.values.sum() == pytest.approx(sky.values.sum(), rel=1e-13)


def test_a_uniform_amount_is_shared_by_area():
    moved = sg.regrid(sg.SkyMap(sg.Healpix(4), np.full(192, np.pi / 48)), "icosahedron:5", "sum")
    np.testing.assert_allclose(moved.values, sg.pixel_areas(moved.grid, "native"), rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unit", "is_amount"),
    [
        ("PROB", None, True),
        ("T", "pix-1", True),
        ("", "counts", True),
        ("COUNTS", None, True),
        ("FLUX", "Jy/pixel", True),
        ("PROBDENSITY", "sr-1", False),
        ("COUNTS", "count / sr", False),
        ("TEMPERATURE", "K", False),
    ],
)
def test_amounts_are_summed_unless_a_method_is_named(name, unit, is_amount, capsys):
    sky = sg.SkyMap(sg.Healpix(2), np.ones(48), unit=unit, names=name)
    assert sg.regrid(sky, "healpix:1").values == pytest.approx([4 if is_amount else 1] * 12)
    assert ("method sum" in capsys.readouterr().err) == is_amount
    assert sg.regrid(sky, "healpix:1", "average").values == pytest.approx([1] * 12)
    assert sg.regrid(sky, "healpix:1", "harmonic").values == pytest.approx([1] * 12)
    assert ("does not keep the total" in capsys.readouterr().err) == is_amount


@pytest.mark.parametrize("spec", ["healpix:1", "healpix:5", "healpix:4096,nest=true"])
def test_healpix_is_traced_along_healpys_boundaries(spec, rng):
    grid = sg.grid(spec)
    pixels = np.r_[0:12, rng.integers(grid.npix, size=300), grid.npix - 1]
    traced = np.concatenate([part for _, part in access.outlines(grid, pixels, 4, 1000)])
    np.testing.assert_allclose(traced, grid.boundaries(pixels, 4), rtol=0, atol=1e-14)
