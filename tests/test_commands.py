"""The command line and experiment files."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import skygrids as sg
from skygrids.report.catalogue import NEEDS
from skygrids.runner.experiment import parse_sizes, read_experiment

ROOT = Path(__file__).parent.parent


def read_rows(folder="skygrids-results"):
    with open(Path(folder) / "results.csv", encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_measure_json_is_the_record(cli):
    found, record = (
        json.loads(cli("measure", "cobe:3", "--json").stdout),
        sg.measure(sg.QuadCube(3)),
    )
    assert found.pop("window") == record.window.tolist()
    assert len(found) >= 16 and found == {name: getattr(record, name) for name in found}
    some = json.loads(
        cli("measure", "healpix:2", "--json", "--metrics", "separation,area_max").stdout
    )
    assert {"npix", "separation", "area_max"} <= set(some) and "bandlimit" not in some


def test_measure_a_file(cli, shared):
    shown = cli("measure", shared / "data/pointsets/ss109.05998").stdout
    assert "1.885632°" in shown and "through l = 109," in shown


def test_what_a_lone_point_lacks_is_null(cli):
    Path("one.txt").write_text("0 0 1\n")
    assert json.loads(cli("measure", "one.txt", "--json").stdout)["separation"] is None
    assert "undefined" in cli("measure", "one.txt").stdout
    cli("compare", "one.txt")
    assert read_rows()[0]["separation"] == ""


def test_compare_writes_every_digit(cli):
    shown = cli("compare", "--npix", "50:500:2", "--metrics", "covering_radius,separation").stdout
    rows = read_rows()
    assert [row["scheme"] for row in rows[::2]] == ["icosahedron", "quadcube", "healpix"]
    for row in rows:
        grid = sg.grid(row["spec"])
        assert (int(row["npix"]), float(row["covering_radius"])) == (
            grid.npix,
            sg.covering_radius(grid),
        )
        assert f"{sg.covering_radius(grid) * grid.npix**0.5:.4f}" in shown
    assert Path("skygrids-results/distance.pdf").exists()


def test_schemes_lists_specs_that_work(cli):
    examples = [word for word in cli("schemes").stdout.split() if word.endswith(":4")]
    assert len(examples) >= 3 and all(sg.grid(spec).npix > 0 for spec in examples)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["measure", "icosahedrn:3"], "did you mean 'icosahedron'"),
        (["measure", "icosahedron"], "has no size"),
        (["measure", "absent.txt"], "there is no file absent.txt"),
        (["measure", "."], "is a folder"),
        (["measure", "healpix:2", "--metrics", "seperation"], "did you mean 'separation'"),
        (["measure", "healpix:1000000"], "of memory"),
        (["compare", "--npix", "1e2:1e13"], "of memory"),
        (["compare", "--npix", "1e6:1e2"], "must rise"),
        (["compare", "--npix", "many"], "'many'"),
        (["compare", "healpix:2", "--npix", "100"], "every grid has its size"),
        (["run", "absent.toml"], "absent.toml: No such file"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, words, message):
    result = cli(*words, status=2)
    assert message in result.stderr and len(result.stderr.splitlines()) == 1
    assert not result.stdout and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('shemes = ["healpix"]', "unknown key 'shemes'; did you mean 'schemes'"),
        ('schemes = ["healpix", "qudcube"]', "schemes[2]: unknown scheme 'qudcube'; did you mean"),
        (
            'grids = [{grid = "healpix:2", lable = "x"}]',
            "grids[1]: unknown key 'lable'; did you mean",
        ),
        ('grids = [{label = "x"}]', "grids[1]: it needs the key 'grid'"),
        ("grids = [3]", "grids[1]: a grid must be a spec"),
        ('schemes = "healpix"\nnpix = 1.5', "npix: N must be a whole number"),
        ('schemes = "healpix"\nnpix = true', "npix: N must be a whole number"),
        ('schemes = "healpix"\nnpix = {from = 1, too = 3}', "npix: unknown key 'too'"),
        ('schemes = "healpix"\nnpix = "1:100:1e9"', "count must be from 1 to 1000"),
        (
            'schemes = "healpix"\nfigures = ["window"]',
            "figures: unknown figure 'window'; did you mean",
        ),
        ('schemes = "healpix"\nmetrics = [1]', "metrics: metric must be one of"),
        ('schemes = "healpix"\nthreshold = -1', "threshold: threshold must be"),
        ("title = 3", "title: input should be a valid string"),
        ("format = 2\nnovelty = 1", "format 2 is newer"),
        ("schemes = [", "not valid TOML"),
        ("", "nothing to measure"),
    ],
)
def test_mistakes_in_experiment_files_are_named_before_any_work(cli, text, message):
    Path("e.toml").write_text(text)
    assert message in cli("run", "e.toml", status=2).stderr
    assert not Path("skygrids-results").exists()


def test_sizes():
    assert parse_sizes("1e2:1e4") == [100, 316, 1000, 3162, 10_000]
    assert (
        parse_sizes({"from": 10, "to": 1e3, "count": 3})
        == parse_sizes("1000, 10,1e2")
        == [10, 100, 1000]
    )
    assert parse_sizes(1e6) == parse_sizes("1e6:1e6") == [10**6]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("experiments/*.toml")), ids=lambda path: path.name
)
def test_shipped_experiments_are_valid(path):
    assert read_experiment(path, NEEDS).figures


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


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from skygrids.cli import app; app(['--help'], standalone_mode=False); "
        "assert not {'numpy', 'numba', 'healpy', 'matplotlib', 'astropy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
