"""Outputs that drop into a paper: their widths, fonts, legends, styles and LaTeX."""

import dataclasses
import itertools
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from PIL import Image

import skygrids as sg
from helpers import awkward
from helpers.latex import typeset
from helpers.paths import ROOT
from skygrids.comparison import plan_comparison, redraw, run_plan
from skygrids.grids import registry
from skygrids.grids.specs import PAPER_SCHEMES
from skygrids.report import layout, style
from skygrids.report.catalogue import FIGURES, drawings
from skygrids.report.families import by_family
from skygrids.report.looks import line_styles

pytestmark = pytest.mark.slow

MINE = {"grid": awkward.named("random"), "label": "Ω_1 − Сетка & 50%"}
SKY = {"slope": -2, "lmax": 8, "rotations": 2}


@pytest.fixture(scope="module")
def few(tmp_path_factory):
    folder = tmp_path_factory.mktemp("few")
    plan = plan_comparison([*PAPER_SCHEMES, MINE], npix=[100, 1000], figures=[*FIGURES], sky=SKY)
    return folder, run_plan(plan, folder, outputs=False)[0]


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    figures = ["globes", "distance", "windows", "tolerance", "leaderboard", "cells"]
    folder = tmp_path_factory.mktemp("many")
    plan = plan_comparison([*registry.BUILT_IN], npix=[100, 800], figures=figures)
    return folder, run_plan(plan, folder, outputs=False)[0]


def drawn(results, stem, **settings):
    (drawing,) = (one for one in drawings([*FIGURES]) if one.stem == stem)
    description = results.description | {"experiment": results.experiment | settings}
    with style.paper_style():
        figure = drawing.draw(dataclasses.replace(results, description=description))
        style.render(figure, "png")
    return figure


@pytest.mark.parametrize("run", ["few", "many"])
@pytest.mark.parametrize(("width", "star"), [(layout.COLUMN, ""), (layout.PAGE, "*")])
def test_every_figure_and_the_summary_fit_a_two_column_page(request, run, width, star):
    folder, results = request.getfixturevalue(run)
    redraw(folder, width, None, None)
    stems = [one.stem for one in drawings(results.experiment["figures"])]
    floats = [
        rf"\begin{{figure{star}}}\centerline{{\includegraphics{{{stem}.pdf}}}}"
        rf"\caption{{A line.}}\end{{figure{star}}}Text.\clearpage"
        for stem in stems
    ]
    floats.append(rf"\begin{{table{star}}}\caption{{A line.}}\input{{summary}}\end{{table{star}}}.")
    kind = "article" if star else "revtex4-2"  # whose page is a little narrower than 7.1 inches
    log = typeset(folder, "".join(floats), kind, "booktabs,graphicx")
    assert "Overfull" not in log and "too large" not in log
    for stem in stems:
        assert Image.open(folder / f"{stem}.png").width == round(250 * width)
    typeset(folder, r"\input{results}", "article")


def test_a_figure_that_is_too_wide_would_be_noticed(tmp_path):
    layout.new_figure(layout.PAGE, 1).savefig(tmp_path / "distance.pdf")
    body = r"\begin{figure}\includegraphics{distance.pdf}\end{figure}Text."
    assert "Overfull" in typeset(tmp_path, body, packages="graphicx")


@pytest.mark.parametrize("path", sorted((ROOT / "figures").rglob("*.tex")), ids=lambda p: p.name)
def test_the_committed_tables_compile(tmp_path, path):
    typeset(tmp_path, path.read_text(encoding="utf-8"), "article")


@pytest.mark.parametrize("run", ["few", "many"])
def test_in_one_column_text_is_legible_and_whole_and_no_legend_covers_data(request, run):
    _, results = request.getfixturevalue(run)
    for one in drawings(results.experiment["figures"]):
        figure = drawn(results, one.stem, width=layout.COLUMN)
        texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
        assert min(text.get_fontsize() for text in texts) >= 7, one.stem
        used = figure.get_tightbbox()
        assert used.x0 > -0.01 and used.x1 < layout.COLUMN + 0.01, one.stem
        assert used.y0 > -0.01 and used.y1 < figure.get_figheight() + 0.01, one.stem
        for legend, ax in itertools.product(figure.findobj(Legend), figure.axes):
            for curve in style.named_lines([ax]):
                path = curve.get_transform().transform_path(curve.get_path())
                box = matplotlib.transforms.Bbox.intersection(legend.get_window_extent(), ax.bbox)
                assert not box or not path.intersects_bbox(box, filled=False), one.stem


def test_a_long_footnote_stays_on_the_page(many):
    figure = drawn(many[1], "leaderboard", width=layout.PAGE)
    assert figure.get_tightbbox().x1 < layout.PAGE + 0.01


def test_four_globes_are_two_by_two(few):
    for width in (layout.COLUMN, layout.PAGE):
        axes = drawn(few[1], "globes", width=width).axes
        assert [ax.get_subplotspec().get_geometry()[:2] for ax in axes] == [(2, 2)] * 4


def test_curves_differ_in_grey_and_the_users_own_is_boldest(few):
    *others, mine = style.named_lines(drawn(few[1], "distance").axes)
    assert all(mine.get_linewidth() > o.get_linewidth() and mine.zorder > o.zorder for o in others)
    assert len({line.get_marker() for line in [*others, mine]}) == 4
    assert len({line.get_linestyle() for line in [others[0], mine]}) == 2


def test_an_outlier_does_not_flatten_the_rest():
    table = sg.compare(*PAPER_SCHEMES, awkward.named("dome"), npix=1000, metrics="covering_radius")
    ax = sg.plot_metric(table, ax=Figure().add_subplot())
    assert ax.get_ylim()[1] < 3.2 and "Off the scale: PointSet" in ax.get_title("right")


def test_a_style_and_a_highlight_are_used_and_kept(cli):
    Path("mine.mplstyle").write_text("axes.prop_cycle: cycler(color=['ff00ff', '00ffff'])")

    def share(color):
        dots = np.asarray(Image.open("out/distance.png").convert("RGB"))
        return (dots == color).all(axis=2).mean()

    run = [
        "compare",
        "ivea",
        "healpix",
        "--npix",
        "1e2,1e3",
        "--figures",
        "distance",
        "--out",
        "out",
    ]
    cli(*run, "--style", "mine.mplstyle", "--highlight", "HEALPix")
    assert share([0, 255, 255]) > 2 * share([255, 0, 255]) > 0
    Path("mine.mplstyle").unlink()
    cli("plot", "out", "--highlight", "ivea")
    assert share([255, 0, 255]) > 2 * share([0, 255, 255]) > 0
    for flags, cause in [
        (["--highlight", "HEALPox"], "did you mean 'HEALPix'"),
        (["--width", "1"], "from 3 to 20"),
        (["--style", "mine.mplstyle"], "mine.mplstyle"),
    ]:
        assert cause in cli("plot", "out", *flags, status=2).stderr
        assert cause in cli(*run, *flags, status=2).stderr


def test_plots_follow_the_callers_colours(few):
    with matplotlib.rc_context(
        {"axes.prop_cycle": matplotlib.cycler(color=["#102030", "#405060"])}
    ):
        ax = sg.plot_metric(few[1].table, ax=Figure().add_subplot())
    assert [to_hex(line.get_color()) for line in style.named_lines([ax])] == [
        "#102030",
        "#405060",
    ] * 2


def test_plots_take_a_few_columns_and_name_each_curve_drawn_on_one_axes(few):
    table = few[1].table
    ax = sg.plot_metric(
        table["label", "scheme", "npix", "covering_radius"], ax=Figure().add_subplot()
    )
    assert len(ax.get_legend().get_texts()) == 4
    ax = sg.plot_window(table, 1000, sg.plot_window(table, 100, Figure().add_subplot()))
    assert len(ax.get_legend().get_texts()) == 8


def test_families_share_the_unit_of_their_multipoles(many):
    ends = [ax.get_xlim()[1] for ax in drawn(many[1], "windows").axes if ax.lines]
    assert len(ends) == 8 and max(ends) < 3


def test_voronoi_cells_are_not_drawn_as_native_ones(few):
    voronoi, native = (style.named_lines([ax]) for ax in drawn(few[1], "area-spread").axes)
    assert len(voronoi) == 4 and [line.get_label() for line in native] == [
        "Icosahedron",
        "COBE cube",
    ]


def test_a_long_label_is_wrapped_to_fit_the_page(tmp_path):
    grid = {"grid": "ivea:2", "label": "A very long name, with [brackets] & more: " * 3}
    sg.compare(grid, "healpix:3", out=tmp_path, figures=[])
    assert "Overfull" not in typeset(tmp_path, r"\begin{table*}\input{summary}\end{table*}Text.")


def test_a_long_label_does_not_shrink_a_column_s_summary(tmp_path):
    grid = {"grid": "ivea:2", "label": "Octahedral equal-area map (this work)"}
    sg.compare(grid, "healpix:3", out=tmp_path, figures=[], width=layout.COLUMN)
    assert "Overfull" not in typeset(tmp_path, r"\begin{table}\input{summary}\end{table}Text.")


def test_exact_rules_do_not_flatten_errors(tmp_path):
    plan = plan_comparison(["healpix", "gauss-legendre", "lebedev"], npix=[300, 1000], sky=SKY)
    results = run_plan(plan, tmp_path, outputs=False)[0]
    beams = sg.plot_beam_error(results.table, 1000, Figure().add_subplot())
    for ax in (*drawn(results, "sky").axes, beams):
        assert ax.get_ylim()[0] > 1e-9 and "Gauss-Legendre" in ax.get_title("right")


def test_a_curve_has_one_colour_in_every_family_and_figure(many):
    with matplotlib.rc_context({"axes.prop_cycle": matplotlib.cycler(color=[*"rgbcmyk"])}):
        table = many[1].table
        whole = {one.label: drawn["color"] for one, drawn in line_styles(table)}
        for rows in by_family(table).values():
            assert all(whole[one.label] == drawn["color"] for one, drawn in line_styles(rows))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_figure_is_drawn_for_one_two_and_three_points(tmp_path):
    sets = [sg.PointSet(np.eye(3)[:count]) for count in (1, 2, 3)]
    figures = [name for name in FIGURES if name != "claims"]
    results = run_plan(plan_comparison(sets, figures=figures, sky=SKY), tmp_path, outputs=False)[0]
    assert all(drawn(results, one.stem).axes for one in drawings(figures))
