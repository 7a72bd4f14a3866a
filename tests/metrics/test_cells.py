"""Distances, areas and shapes, against reference values, SciPy and closed forms."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import SphericalVoronoi, cKDTree
from scipy.spatial.transform import Rotation

import skygrids as sg
from skygrids.metrics import cells, tiles
from skygrids.metrics.catalogue import METRICS
from skygrids.sphere.vectors import angle_between

CELL_METRICS = [name for name, metric in METRICS.items() if metric.source.name == "cells"]


def values(grid):
    record = sg.measure(grid, CELL_METRICS)
    return [getattr(record, name) for name in CELL_METRICS]


@pytest.mark.slow
@pytest.mark.parametrize("as_points", [False, True])
def test_reference_values(shared, as_points):
    for spec, expected in json.loads((shared / "reference/metrics.json").read_text()).items():
        record = sg.measure(sg.PointSet(sg.grid(spec).centers()) if as_points else sg.grid(spec))
        window = np.sqrt(expected.pop("window", [4 * np.pi]))
        np.testing.assert_allclose(np.sqrt(record.window[: len(window)]), window, atol=1e-8, rtol=0)
        for name, value in expected.items():
            assert getattr(record, name) == pytest.approx(value, rel=1e-8, abs=1e-14), (spec, name)


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 5, 9, 50, 400, 20_000])
def test_random_points_against_scipy(count, directions):
    points = directions(count)
    grid, voronoi = sg.PointSet(points), SphericalVoronoi(points)
    voronoi.sort_vertices_of_regions()
    record = sg.measure(grid, CELL_METRICS)
    assert record.separation == pytest.approx(
        2 * np.arcsin(cKDTree(points).query(points, 2)[0][:, 1].min() / 2)
    )
    if count < 9:  # SciPy's areas and vertices need cells of less than 90°
        return
    areas = voronoi.calculate_areas()
    np.testing.assert_allclose(sg.pixel_areas(grid), areas, rtol=1e-8)
    farthest = cKDTree(points).query(voronoi.vertices)[0].max()
    assert record.covering_radius == pytest.approx(2 * np.arcsin(farthest / 2), rel=1e-11)
    outlines = (voronoi.vertices[region] for region in voronoi.regions)
    perimeters = np.array([angle_between(v, np.roll(v, 1, axis=0)).sum() for v in outlines])
    compactness = areas * (4 * np.pi - areas) / perimeters**2
    assert record.compactness_min == pytest.approx(compactness.min(), rel=1e-8)
    assert record.compactness_mean == pytest.approx(compactness.mean(), rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        "icosahedron",
        "quadcube",
        "healpix",
        "healpix:nest=true",
        "ivea",
        "fibonacci",
        "gauss-legendre",
        "quadcube:projection=gnomonic",
    ],
)
@pytest.mark.parametrize("npix", [160, 1000, 11_000, 300_000])
def test_streaming_with_symmetry_equals_the_plain_path(spec, npix):
    grid = sg.grid(spec, npix=npix)
    plain = sg.PointSet(grid.centers())
    np.testing.assert_allclose(values(grid), values(plain), rtol=1e-10)
    np.testing.assert_allclose(sg.pixel_areas(grid), sg.pixel_areas(plain), rtol=1e-11)


class Streamed(sg.PointSet):
    _streams = True


def test_patches_widen_until_each_cell_is_proven(directions, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_SIDE", 16)
    points = np.vstack([directions(4000), directions(500) * 0.02 + [1, 0, 0]])
    points = points[points[:, 2] < 0.9]
    np.testing.assert_allclose(values(Streamed(points)), values(sg.PointSet(points)), rtol=1e-10)


def test_tiles_and_blocks_hold_each_cell_once(monkeypatch):
    grids = [sg.Icosahedron(frequency=120), sg.QuadCube(side=99), sg.Healpix(60)]
    whole = [values(grid) for grid in grids]
    monkeypatch.setattr(tiles, "_TILE_SIDE", 7)
    monkeypatch.setattr(cells, "BLOCK", 5)
    for grid, expected in zip(grids, whole, strict=True):
        tiling = tiles.tiling(grid)
        assert sum(tiling.members(tile).counts.sum() for tile in range(len(tiling))) == grid.npix
        np.testing.assert_allclose(values(grid), expected, rtol=1e-13)


def circle(count, latitude, arc=2 * np.pi):
    phi = np.arange(count) * arc / count
    return np.stack(
        [np.cos(phi), np.sin(phi), np.full(count, np.tan(np.radians(latitude)))], axis=1
    )


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("points", "degrees"),
    [
        ([[0, 0, 1]], 180),
        ([[0, 0, 1], [0, 0, -1]], 90),
        ([[0, 0, 1], [1, 0, 0]], 135),
        (np.eye(3), np.degrees(np.arccos(-(3**-0.5)))),
        ([[1, 0, 0], [0, 1, 0], [1, 1, 0.1]], 135),  # the farthest direction is on an edge
        ([[1, 0, 0], [0, 1, 0], [1, 1, 0.1], [1, 1, -0.1], [2, 1, 0]], 135),
        ([[1, 0, 0], [0, 1, 0], [-1, 0, 0]], 90),  # antipodes are neighbours
        ([[0, 0, 1], [0, 0, -1], [1, 0, 0], [0, 1, 0]], 90),
        (circle(3, 0), 90),
        (circle(4, 0), 90),
        (circle(7, 30), 120),
        (circle(20_000, 0), 90),
        (circle(20_000, 89), 179),
        (circle(100, 0, np.pi / 2), 180 - 44.55),
        (np.vstack([circle(20_000, 45), [[0, 0, 1]]]), 135),
    ],
)
@pytest.mark.slow
def test_holes_and_circles(points, degrees, turned):
    grid = sg.PointSet(Rotation.from_rotvec([0.3, 1, -2]).apply(points) if turned else points)
    assert np.degrees(sg.covering_radius(grid)) == pytest.approx(degrees, abs=1e-8)
    areas = sg.pixel_areas(grid)
    assert areas.min() > 0 and areas.sum() == pytest.approx(4 * np.pi, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "spread"), [(1, 1), (2, 1), (3, 0.1), (6, 1e-4), (40, 0.5), (5, 9)]
)
def test_large_cells_against_a_fine_sum(count, spread, directions):
    grid = sg.PointSet(directions(count) * spread + [0.2, 0.5, 1])
    samples = sg.Healpix(200).centers()
    chords, closest = cKDTree(grid.centers()).query(samples)
    distances, record = 2 * np.arcsin(chords / 2), sg.measure(grid, CELL_METRICS)
    assert record.mean_distance == pytest.approx(distances.mean(), rel=1e-5)
    assert record.rms_distance == pytest.approx(np.sqrt(np.mean(distances**2)), rel=1e-5)
    assert 0 <= record.covering_radius - distances.max() < 0.005
    shares = np.bincount(closest, minlength=count) / len(samples)
    np.testing.assert_allclose(sg.pixel_areas(grid) / (4 * np.pi), shares, atol=1e-4)


@pytest.mark.parametrize("spacing", [1e-5, 1e-8, 1e-10])
def test_a_tight_cluster_keeps_its_cells(spacing, directions):
    """A hull in space loses points this close: they lie inside their neighbours' rounding."""
    i, j = np.indices((30, 30)).reshape(2, -1)
    patch = np.stack([(i + j % 2 / 2) * spacing, j * spacing, np.ones(900)], axis=1)
    areas = sg.pixel_areas(sg.PointSet(np.vstack([directions(500), patch])))
    inner = areas[500:].reshape(30, 30)[1:-1, 1:-1]
    np.testing.assert_allclose(inner, spacing**2, rtol=1e-6 + 2e-15 / spacing)


whole_points = st.lists(
    st.tuples(*[st.integers(-2, 2)] * 3).filter(lambda v: np.gcd.reduce(v) == 1),
    min_size=2,
    max_size=40,
    unique=True,
)


@pytest.mark.slow
@given(whole_points)
@pytest.mark.uncompiled
def test_degenerate_sets_keep_the_invariants(points):
    grid = sg.PointSet(points)
    record = sg.measure(grid, CELL_METRICS)
    assert sg.pixel_areas(grid).sum() == pytest.approx(4 * np.pi, rel=1e-12)
    assert record.mean_distance < record.rms_distance < record.covering_radius
    assert record.mesh_ratio >= 1 - 1e-12 and 0 < record.compactness_min <= 1 + 1e-12
    turned = sg.PointSet(Rotation.from_rotvec([1, 2, 0.5]).apply(points[::-1]))
    np.testing.assert_allclose(values(turned), values(grid), rtol=1e-10, atol=1e-12)
