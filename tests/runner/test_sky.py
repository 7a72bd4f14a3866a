"""Experiments on a sky."""

from pathlib import Path

import healpy
import numpy as np
import pytest

import skygrids as sg
from helpers.map_files import WMAP
from helpers.paths import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", "_masked"])
def test_the_shipped_experiment_on_wmap(cli, shared, suffix):
    text = (
        (ROOT / "experiments/sky.toml")
        .read_text()
        .replace("to = 1e5, count = 9", "to = 1e4, count = 2")
    )
    text = text.replace("slope = -2", f"map = '{shared / WMAP}{suffix}.fits'").replace(
        "lmax = 96", "lmax = 64"
    )
    Path("wmap.toml").write_text(text)
    assert ("Filling 4686 masked" in cli("run", "wmap.toml", "--out", "out").stderr) == bool(suffix)
    table = sg.load_results("out")
    np.testing.assert_allclose(table["sky_error"], table["sky_error_expected"], rtol=0.35)
    assert (
        np.all(table["spectrum_error"][1::2] < table["spectrum_error"][::2] / 10)
        and Path("out/sky.pdf").exists()
    )
    if not suffix:
        cl = healpy.anafast(healpy.read_map(shared / f"{WMAP}.fits"), lmax=64, iter=10)
        assert table["sky_error_expected"][0] == pytest.approx(
            sg.integration_error(sg.grid(table["spec"][0]), cl), rel=1e-4
        )


@pytest.mark.slow
def test_a_changed_sky_is_measured_again(cli):
    Path("e.toml").write_text(
        'grids = ["cobe:2"]\nmetrics = ["separation"]\nfigures = []\n[sky]\ncl = "cl.txt"'
    )
    for table, count in [("0\n1\n4\n", 2), ("0\n1\n4\n", 0), ("0\n1\n3\n", 1)]:
        Path("cl.txt").write_text(table)
        assert f"{count} tasks to compute" in cli("run", "e.toml").stderr


@pytest.mark.parametrize(
    ("sky", "message"),
    [
        ("", "sky: give exactly one of"),
        ("slope = 1\ncl = 'x'", "exactly one of"),
        ("slop = 1", "sky: unknown key 'slop'; did you mean 'slope'"),
        ("map = 'absent.fits'", "sky: there is no file"),
        ("slope = 1\nlmax = 1e7", "of memory"),
        ("cl = 'cl.txt'\nlmax = 9", "ends at l = 2"),
        ("cl = 'cl.txt'", "no power"),
    ],
)
def test_bad_skies(cli, sky, message):
    Path("cl.txt").write_text("1\n0\n0\n")
    Path("e.toml").write_text(f'grids = ["cobe:2"]\n[sky]\n{sky}')
    assert message in cli("run", "e.toml", status=2).stderr
