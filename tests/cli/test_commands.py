"""The commands, and what they print."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from helpers.runs import read_rows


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


@pytest.mark.slow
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


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from skygrids.cli import app; app(['--help'], standalone_mode=False); "
        "assert not {'numpy', 'numba', 'healpy', 'matplotlib', 'astropy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_the_version(cli):
    assert cli("--version").stdout == f"skygrids {sg.__version__}\n"


def test_measure_prints_the_window_if_asked(cli):
    lines = cli("measure", "healpix:1", "--metrics", "window").stdout.splitlines()
    assert f"W_0 = {4 * np.pi:.10g}" in lines


def test_plot_refuses_options_that_it_cannot_heed(cli):
    assert "takes only --width" in cli("plot", ".", "--min", "0", status=2).stderr
    sg.write_map("map.fits", sg.SkyMap(sg.Healpix(1), np.ones(12)))
    assert ".png or .pdf" in cli("plot", "map.fits", "--out", "map.gif", status=2).stderr
