"""The numbers that the figures `cells` and `tradeoff` draw."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from helpers import awkward
from skygrids.comparison import plan_comparison, run_plan
from skygrids.grids import registry
from skygrids.grids.specs import PAPER_SCHEMES
from skygrids.metrics.quantities import QUANTITIES
from skygrids.report import cell_figures, style, tradeoff
from skygrids.sphere.mollweide import mollweide_place, mollweide_raster

pytestmark = pytest.mark.slow

GRIDS = [*(sg.grid(name, npix=300) for name in PAPER_SCHEMES), awkward.named("stretched")]


def run(folder, grids, figure, **settings):
    plan = plan_comparison(grids, metrics="separation", figures=figure, **settings)
    return run_plan(plan, folder, outputs=False)[0]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(tmp_path_factory.mktemp("cells"), GRIDS, "cells")


@pytest.mark.parametrize("name", QUANTITIES)
def test_maps_marks_and_distributions_are_those_of_cell_values(results, name):
    results.experiment["quantity"] = name
    figure = cell_figures.draw(results)
    maps, curves = [ax for ax in figure.axes if ax.images], style.named_lines(figure.axes)
    on_map, directions = mollweide_raster(600)
    (norm,) = {ax.images[0].norm for ax in maps}
    power = 0.5 * (name in ("covering_radius", "separation", "centroid_offset", "laplacian_error"))
    for grid, ax, curve in zip(GRIDS, maps, curves, strict=True):
        values = sg.cell_values(grid, name) * grid.npix**power
        shown = np.clip(values, norm.vmin, norm.vmax)
        assert np.allclose(shown, values) or norm.vmin < np.median(values)
        look_up = grid.vec2pix if name.startswith(("native", "aspect")) else grid.nearest
        np.testing.assert_allclose(
            ax.images[0].get_array()[on_map], shown[look_up(*directions)], 1e-6
        )
        for value, share in curve.get_xydata()[::50]:
            assert (
                np.mean(values < value - 1e-12) <= share / 100 <= np.mean(values <= value + 1e-12)
            )
        assert ("Voronoi" in ax.get_title()) == (look_up == grid.vec2pix and grid is GRIDS[-1])
        if np.ptp(values) < 1e-12:
            assert "all alike" in ax.get_title() and not ax.lines
            continue
        is_low = "compactness" in name or name == "separation"
        badness = abs(values - 1) if "area" in name else -values if is_low else values
        worst = np.flatnonzero(badness > badness.max() - 1e-12)
        places = [mollweide_place(*grid.pix2ang(one, lonlat=True)) for one in worst]
        assert tuple(ax.lines[0].get_xydata()[0]) in places
        assert f"worst {values[worst[0]]:#.4g}" in ax.get_title()


def test_a_grid_that_is_left_out_is_named(tmp_path):
    class Secretive(sg.Pixelization):
        npix, pix2vec, vec2pix = GRIDS[0].npix, GRIDS[0].pix2vec, GRIDS[0].vec2pix

    for others in ([], GRIDS[1:2]):
        results = run(tmp_path, [Secretive(), *others], "cells,tradeoff", quantity="aspect_ratio")
        assert "Secretive" in cell_figures.draw(results).get_supxlabel()
    assert "Secretive" in tradeoff.draw(results).get_supxlabel()


def test_a_place_on_the_map_is_where_the_raster_has_it():
    on_map, (x, y, z) = mollweide_raster(40)
    places = map(mollweide_place, np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z)))
    expected = (np.argwhere(on_map)[:, ::-1] + 0.5) / [10, -10] + [-2, 1]
    np.testing.assert_allclose([*places], expected, atol=1e-4)


def test_a_quantity_adds_the_figure_and_can_be_changed_without_computing(cli):
    start = ["compare", "healpix:2", "--metrics", "separation", "--out", "out"]
    cli(*start)
    assert "repeat it" in cli("plot", "out", "--quantity", "area", status=2).stderr
    cli(*start, "--quantity", "aspect_ratio")
    before = Path("out/cells.png").read_bytes()
    cli("plot", "out", "--quantity", "area")
    assert Path("out/cells.png").read_bytes() != before
    for command in (start, ["plot", "out"]):
        assert "'aspect_ratio'?" in cli(*command, "--quantity", "aspect", status=2).stderr


def test_the_tradeoff_has_each_schemes_point_and_a_label_that_covers_no_other(tmp_path):
    results = run(tmp_path, [*registry.BUILT_IN], "tradeoff", npix=800)
    with style.paper_style():
        figure = tradeoff.draw(results)
        style.render(figure, "png")
    grids = {row["label"]: sg.grid(row["spec"]) for row in results.table}
    for ax, kind in zip(figure.axes, ("native_", ""), strict=True):
        labels = {text.get_text(): text for text in ax.texts if text.get_text()}
        assert {*labels} == {k for k, g in grids.items() if g.capabilities.native_areas or not kind}
        for label, text in labels.items():
            areas, shapes = (
                sg.cell_values(grids[label], kind + q) for q in ("area", "compactness")
            )
            assert text.xy == pytest.approx((100 * areas.std(), shapes.mean()), abs=1e-9)
            assert ax.bbox.contains(*ax.transData.transform(text.xy))
        boxes = [text.get_window_extent().padded(-2) for text in labels.values()]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
