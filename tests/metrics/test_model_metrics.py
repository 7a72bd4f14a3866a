"""Native compactness, centroids, the Laplacian and Coulomb's energy."""

import json
import re
import shutil

import healpy
import numpy as np
import pytest
from scipy.spatial import ConvexHull, SphericalVoronoi
from scipy.spatial.distance import pdist
from scipy.special import sph_harm_y

import skygrids as sg
from helpers.paths import FIXTURES
from helpers.plugins import Quadrants
from skygrids.metrics.catalogue import DEFAULT_METRICS, GRID_METRICS
from skygrids.sphere.vectors import angle_between

COSTLY = [name for name in GRID_METRICS if name not in DEFAULT_METRICS]


@pytest.mark.slow
def test_reference_values(shared):
    for spec, values in json.loads((shared / "reference/cell_metrics.json").read_text()).items():
        record = sg.measure(sg.grid(spec), list(values))
        for name, value in values.items():
            assert getattr(record, name) == pytest.approx(
                value, 1e-6 if "native" in name else 1e-10
            )


@pytest.mark.parametrize("count", [2, 3, 12, 700])
def test_coulomb_energy_against_all_pairs(count, directions):
    points = sg.PointSet(directions(count), np.arange(count) + 1)
    expected = (1 / pdist(points.centers())).sum()
    assert sg.measure(points, ["coulomb_energy"]).coulomb_energy == pytest.approx(expected, 1e-11)


def test_the_laplacian_and_centroids_against_scipys_cells(directions):
    points = directions(60)
    voronoi, (theta, phi) = SphericalVoronoi(points), healpy.vec2ang(points)
    voronoi.sort_vertices_of_regions()
    areas, harmonics = (
        voronoi.calculate_areas(),
        sph_harm_y(2, np.arange(-2, 3), theta[:, None], phi[:, None]),
    )
    residuals = 6 * harmonics
    for i, j in {
        (t[k], t[k - s]) for t in ConvexHull(points).simplices for k in range(3) for s in (1, 2)
    }:
        wall = angle_between(*voronoi.vertices[list({*voronoi.regions[i]} & {*voronoi.regions[j]})])
        residuals[i] += (
            wall / angle_between(points[i], points[j]) * (harmonics[j] - harmonics[i]) / areas[i]
        )
    errors = np.linalg.norm(residuals, axis=1) / np.linalg.norm(6 * harmonics, axis=1)
    grid = sg.PointSet(points)
    np.testing.assert_allclose(sg.cell_values(grid, "laplacian_error"), errors, 1e-8)
    record = sg.measure(grid, ["laplacian_error", "centroid_offset"])
    assert record.laplacian_error == pytest.approx(np.sqrt(areas @ errors**2 / (4 * np.pi)))
    samples = sg.Healpix(256).centers()
    owners = grid.nearest(*samples.T)
    centroids = sg.PointSet(np.transpose([np.bincount(owners, axis) for axis in samples.T]))
    assert record.centroid_offset == pytest.approx(
        angle_between(centroids.centers(), points).max(), 2e-3
    )


@pytest.mark.parametrize(
    "spec", ["bisected:3", "octahedral:8", "lonlat:12", "lebedev:29", "eq:500"]
)
def test_symmetry_and_patches_change_nothing(spec):
    grid, names = sg.grid(spec), ["centroid_offset", "laplacian_error", "coulomb_energy"]
    quick, plain = (sg.measure(one, names) for one in (grid, sg.PointSet(grid.centers())))
    for name in names:
        assert getattr(quick, name) == pytest.approx(getattr(plain, name), 1e-9)


@pytest.mark.uncompiled
def test_native_compactness_of_boxes_and_caps():
    record, edges = sg.measure(sg.grid("lonlat:9"), COSTLY), np.linspace(0, np.pi, 10)
    areas = -np.diff(np.cos(edges)) * np.pi / 9
    expected = (
        areas
        * (4 * np.pi - areas)
        / ((2 + np.sin(edges[1:]) + np.sin(edges[:-1])) * np.pi / 9) ** 2
    )
    assert record.native_compactness_min == pytest.approx(expected.min(), 1e-8)
    assert record.native_compactness_mean == pytest.approx(expected.mean(), 1e-8)
    assert sg.measure(sg.grid("eq:2"), COSTLY).native_compactness_min == pytest.approx(1)


def test_what_is_undefined_is_left_empty():
    assert sg.measure(Quadrants(), COSTLY).native_compactness_mean is None
    lone = sg.measure(sg.grid("eq:1"), COSTLY)
    assert (lone.laplacian_error, lone.native_compactness_min, lone.coulomb_energy) == (
        None,
        None,
        0,
    )
    with pytest.raises(ValueError, match="native cells"):
        sg.pixel_window(Quadrants(), 4)


def test_costly_metrics_are_computed_only_when_named(cli):
    assert sg.measure(sg.Icosahedron(2)).coulomb_energy is None
    assert sg.compare("ivea:2")["exact_degree"].tolist() == [5]
    assert not set(COSTLY) & set(sg.compare("ivea:2").colnames)
    assert "49.16525306" in cli("measure", "icosahedron:1", "--metrics", "coulomb_energy").output


@pytest.mark.parametrize("degree", [5, 17, 41])
@pytest.mark.parametrize("digits", ["float32", 7, 10])
def test_a_rule_keeps_its_degree_when_its_digits_are_rounded(degree, digits, capsys):
    rule = sg.grid(f"lebedev:{degree}")
    rounded = np.float32 if digits == "float32" else lambda values: values.round(digits)
    points = sg.PointSet(rounded(rule.centers()), rounded(rule.weights))
    record = sg.measure(points, ["exact_degree", "window"])
    assert record.exact_degree == degree
    if (residual := record.window[1 : degree + 1].sum()) > 1e-18:
        assert f"{residual:.1e}" in capsys.readouterr().err


@pytest.mark.slow
def test_sloanes_design_has_its_degree_and_a_residual_wherever_it_is_shown(shared, cli):
    path = shared / "data/pointsets/des.3.240.21.txt"
    assert re.search(r"Exact through l = 21, .* = \d.\de-\d\d", cli("measure", path).stdout)
    said = cli("compare", path, "healpix:4", "--out", "run", "--figures", "windows").stdout
    assert "through l = 21 (to a residual of" in " ".join(said.split())
    assert sg.load_results("run")["exact_degree"].tolist() == [21, 1]


def test_a_schemes_chance_cliff_is_no_degree():
    assert sg.measure(sg.grid("quadcube:3"), ["exact_degree"]).exact_degree == 3
    assert sg.compare("quadcube:3", metrics="exact_degree")["exact_degree"].tolist() == [3]


def test_a_released_run_opens_with_the_new_columns_empty(tmp_path):
    table = sg.load_results(shutil.copytree(FIXTURES / "run-format-1", tmp_path / "run"))
    assert all(table[name].mask.all() for name in [*COSTLY, "exact_degree"])
