"""Tables, the report, and the Python side of the runner."""

import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import lebedev_rule

import skygrids as sg
from helpers.latex import typeset
from helpers.paths import ROOT
from helpers.runs import read_rows
from skygrids.comparison import plan_comparison
from skygrids.metrics import weights
from skygrids.report import verdict
from skygrids.report.contests import contests
from skygrids.runner import tasks


@pytest.mark.slow
def test_the_papers_outputs_are_reproducible_and_ignore_the_callers_style(cli):
    text = (
        (ROOT / "experiments/paper.toml")
        .read_text()
        .replace("to = 1e6, count = 21", "to = 1e3, count = 3")
    )
    Path("paper.toml").write_text(text)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "lines.linewidth": 9}):
        before = dict(matplotlib.rcParams.copy())
        cli("run", "paper.toml", "--out", "a")
        assert dict(matplotlib.rcParams.copy()) == before
    subprocess.run(
        [sys.executable, "-m", "skygrids", "run", "paper.toml", "--out", "b"], check=True
    )
    files = [path.name for path in Path("a").iterdir() if path.is_file()]
    assert {path.name for path in (ROOT / "figures").glob("*.p??")} <= set(files)
    for name in files:
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes(), name

    claims = Path("a/claims.md").read_text(encoding="utf-8")
    assert claims == (ROOT / "figures/claims.md").read_text(encoding="utf-8")
    assert "| 10% | 8.4% | 9.4% | holds |" in claims and claims.count("FAILS") == 1
    assert "mean and rms distance | 10% | 1.8%, 2.3% | 1.8%, 2.3% | FAILS" in claims


LABELS = ["a_b & <c> 50% $x", "=1+1", "_[1] $\\frac$ | *b* ~^{#", "<script>alert(1)</script> α é"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    specs = ["icosahedron:3", "quadcube:4", "healpix:5", "healpix:4"]
    grids = [{"grid": spec, "label": label} for spec, label in zip(specs, LABELS, strict=True)]
    sg.compare(grids, out=folder, title=LABELS[3])
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@pytest.mark.slow
def test_the_report_is_self_contained_and_in_order(awkward):
    page = Page(awkward / "report.html")
    assert set(LABELS) <= set(page.text) and "c" not in page.tags and "alert(1)" not in page.text
    assert page.links and all(link.startswith("data:image/png") for link in page.links)
    headings = ["Verdict", "Figures", "Tables", "Definitions", "Provenance"]
    assert [text for text in page.text if text in headings] == headings


@pytest.mark.slow
def test_labels_stay_text_in_csv_and_markdown(awkward):
    from markdown_it import MarkdownIt

    assert [row["label"] for row in read_rows(awkward)] == [LABELS[0], "'=1+1", *LABELS[2:]]
    tokens = (
        MarkdownIt().enable("table").parse((awkward / "results.md").read_text(encoding="utf-8"))
    )
    cells = [token.children for token in tokens if token.type == "inline"]
    assert all(child.type == "text" for cell in cells for child in cell)
    assert set(LABELS) <= {"".join(child.content for child in cell) for cell in cells}


@pytest.mark.slow
def test_labels_stay_text_in_latex(awkward):
    assert r"a\_b \& \textless{}c\textgreater{} 50\% \$x" in (awkward / "results.tex").read_text()
    typeset(awkward, r"\input{results}", "article")


@pytest.mark.slow
@pytest.mark.parametrize("plot", [sg.plot_metric, sg.plot_window, sg.plot_beam_error])
def test_plots_draw_on_the_axes_given_and_keep_labels(awkward, plot):
    ax = Figure().add_subplot()
    assert plot(sg.load_results(awkward), ax=ax) is ax
    ax.figure.draw_without_rendering()
    for text, label in zip(ax.get_legend().get_texts(), LABELS, strict=True):
        assert text.get_text().startswith(label.replace("$", r"\$"))


def test_plotted_values_are_the_scaled_results():
    table = sg.compare("healpix", npix=[100, 1000], metrics=["covering_radius"])
    line = sg.plot_metric(table, ax=Figure().add_subplot()).lines[0]
    expected = [
        [g.npix, sg.covering_radius(g) * g.npix**0.5] for g in (sg.Healpix(3), sg.Healpix(9))
    ]
    np.testing.assert_allclose(line.get_xydata(), expected)
    with pytest.raises(ValueError, match="unknown measured metric 'bandlimit'"):
        sg.plot_metric(table, "bandlimit", Figure().add_subplot())
    assert len(sg.plot_globe(sg.QuadCube(2), Figure().add_subplot()).collections) == 2


@pytest.mark.slow
def test_plot_redraws_without_computing_or_the_input(cli, monkeypatch):
    Path("p.txt").write_text("1 0 0\n0 1 0\n0 0 1\n-1 -1 -1\n")
    cli("compare", "p.txt", "healpix:2", "--out", "out", "--figures", "globes,windows")
    before = {path: path.read_bytes() for path in Path("out").glob("*.*")}
    for path in [*before, Path("p.txt")]:
        path.unlink()
    monkeypatch.setattr(tasks.Task, "compute", None)
    cli("plot", "out")
    assert {path: path.read_bytes() for path in Path("out").glob("*.*")} == before
    assert "holds no stored results" in cli("plot", ".", status=2).stderr


def test_compare_takes_grids_in_any_form(tmp_path, monkeypatch, directions):
    monkeypatch.chdir(tmp_path)
    sets = [sg.PointSet(directions(30)) for _ in range(2)]
    table = sg.compare([sg.Icosahedron(2), *sets], "COBE:2")
    assert len(set(table["label"])) == 4 and not list(tmp_path.iterdir())
    assert table["covering_radius"].unit == "rad"
    assert table["covering_radius"][1:3].tolist() == [sg.covering_radius(grid) for grid in sets]
    assert len(sg.compare(schemes=["healpix"], npix=np.array([50, 200]))) == 2
    with pytest.raises(ValueError, match="did you mean 'metrics'"):
        sg.compare("healpix:2", metric=["separation"])


def test_schemes_meet_a_point_set_at_its_own_size(directions):
    plan = plan_comparison(["fibonacci", sg.PointSet(directions(74))])
    assert [row.source.grid.npix for row in plan.rows][:3] == [74, 100, 316]
    sets = [sg.PointSet(directions(count)) for count in (74, 900)]
    table = sg.compare("fibonacci", *sets, npix=200, metrics="separation")
    assert [one.rows["npix"].tolist() for one in contests(table)] == [[74, 74], [900, 900]]


def test_the_terminal_ends_with_the_three_answers(cli):
    *_, distance, areas, integration = cli(
        "compare", "ivea:14", "icosahedron:13", "healpix:23", "--figures", "none"
    ).stdout.splitlines()
    # The covering radii are 2.2502, 2.3810 and 2.8287 over √N.
    assert distance == (
        "Distance: IVEA has a worst-case distance 5.5% below Icosahedron's. For the same distance "
        "it needs 11% fewer pixels than Icosahedron and 37% fewer pixels than HEALPix."
    )
    assert areas.startswith(
        "Areas: HEALPix has native cells with exactly equal areas, against a spread of 0.73%"
    )
    assert integration.startswith("Integration: No scheme leads at every tolerance")
    assert distance.partition("IVEA")[2] in Page(Path("skygrids-results/report.html")).text


@pytest.mark.slow
def test_an_exact_rule_gets_its_due(cli):
    np.savetxt("rule", np.vstack(lebedev_rule(29)).T)
    np.savetxt(
        "gauss", np.c_[sg.grid("gauss-legendre:12").centers(), sg.grid("gauss-legendre:12").weights]
    )
    for name, sentence in [
        ("rule", "rule is exact through l = 29."),
        ("gauss", "gauss is exact through l = 23."),
    ]:
        assert sentence in cli("compare", name, "ivea:3", "--figures", "none").stdout


def test_optimal_weights_are_solved_for_once_a_grid(monkeypatch):
    solved, solve = [], weights._optimal_weights
    monkeypatch.setattr(
        weights, "_optimal_weights", lambda *given: solved.append(1) or solve(*given)
    )
    sg.compare(
        "healpix:3", "cobe:3", weights="optimal", sky={"slope": -2, "lmax": 4, "rotations": 1}
    )
    assert len(solved) == 2


def test_the_verdict_is_at_equal_n():
    (contest,) = contests(
        sg.compare("icosahedron:13", "icosahedron:2", "quadcube:6", "healpix:23", "healpix:32")
    )
    rows = contest.rows
    assert rows["npix"].tolist() == [6252, 6144, 6348]
    found = {one.metric: one for one in verdict.verdicts(rows)}
    distance = found["Worst-case distance × √N"]
    assert distance.winner == "Icosahedron" and distance.margin.startswith("8.4% below COBE cube")
    assert (
        found["Spread of Voronoi areas"].winner
        == found["Spread of native areas"].winner
        == "HEALPix"
    )
    assert found["Bandlimit / √N"].margin.startswith("8.2% above HEALPix")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_experiment_files_as_people_save_them(cli, encoding):
    Path("sub/data").mkdir(parents=True)
    Path("sub/data/é.txt").write_text("1 0 0\n0 1 0\n")
    text = "schemes = ['HEALPix']\nnpix = 1e2\ngrids = ['data\\é.txt']\n"
    text += "metrics = ['Separation']\nfigures = []"
    Path("sub/e.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    cli("run", "sub/e.toml")
    assert [row["npix"] for row in read_rows()] == ["12", "108", "2"]


def test_the_verdict_and_tables_do_not_depend_on_the_skys_unit(tmp_path):
    found = []
    for scale in (1.0, 1e-24):
        np.savetxt(tmp_path / "cl", scale / np.arange(1.0, 20) ** 2)
        rules = ["gauss-legendre:10", "gauss-legendre:11"]
        for grids in (["icosahedron:3", "healpix:5"], [{"grid": g, "label": g} for g in rules]):
            table = sg.compare(
                grids, metrics="separation", sky={"cl": tmp_path / "cl", "rotations": 2}
            )
            (error,) = (v for v in verdict.verdicts(table) if v.metric == "Error of the integral")
            found.append((error.winner, error.margin.partition(" (")[0], error.value == "0"))
    assert found[:2] == found[2:]
    assert "% below" in found[0][1] and found[1][1:] == ("a tie", True)


@pytest.mark.slow
def test_earlier_runs_figures_go_unless_they_were_edited(cli):
    run = ["compare", "healpix:1", "--out", "out", "--figures"]
    cli(*run, "distance,windows")
    Path("out/windows.pdf").write_bytes(Path("out/windows.pdf").read_bytes() + b"% retouched")
    Path("out/scale.png").write_text("mine")
    cli(*run, "globes")
    pictures = {path.name for path in Path("out").glob("*.p??")}
    assert pictures == {"globes.pdf", "globes.png", "windows.pdf", "scale.png"}
    Path("out/skygrids-store/outputs.json").unlink()  # as the first release left its folders
    cli(*run, "none")
    assert not list(Path("out").glob("globes.*")) and Path("out/scale.png").exists()


def test_outputs_are_made_again_only_when_they_would_differ(cli):
    def written(*flags):
        cli("compare", "healpix:1", "--metrics", "separation", "--figures", "none", *flags)
        return Path("skygrids-results/report.html").stat().st_mtime_ns

    first = written()
    assert written() == first
    Path("skygrids-results/results.md").unlink()
    assert (second := written()) != first and Path("skygrids-results/results.md").exists()
    assert written("--title", "Mine", "--detail-npix", "1e3") != second
    page = Path("skygrids-results/report.html").read_text(encoding="utf-8")
    assert "<h1>Mine</h1>" in page and "detail_npix&#34;: 1000" in page


@pytest.mark.slow
def test_a_label_in_another_script_warns_once_at_most(tmp_path):
    labels = ["東京 grid", "\U0010fffd grid"]  # the second is in no font
    grids = [{"grid": f"healpix:{i}", "label": label} for i, label in enumerate(labels, 1)]
    with pytest.warns(UserWarning, match="no installed font") as caught:
        table = sg.compare(grids, out=tmp_path, figures="windows,globes")
        ax = sg.plot_window(table, ax=Figure().add_subplot())
        ax.figure.draw_without_rendering()
    (warning,) = (one for one in caught if not issubclass(one.category, DeprecationWarning))
    assert ("東" in ax.get_legend().get_texts()[0].get_text()) != ("東" in str(warning.message))
