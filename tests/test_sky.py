"""Experiments on a sky."""

from pathlib import Path

import healpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from test_map_files import WMAP

import skygrids as sg
from skygrids.formats.spectra import read_spectrum
from skygrids.metrics import sky as trial

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("spec", "weights"),
    [("icosahedron:3", "equal"), ("cobe:4", "voronoi"), ("fibonacci:90", "equal")],
)
def test_the_measured_error_is_the_papers_sum(spec, weights):
    """The mean square of n draws scatters by at most about √(2/n), so its root by 2% here."""
    row = sg.compare(
        spec,
        metrics=["bandlimit"],
        weights=weights,
        sky={"slope": -1, "lmax": 24, "rotations": 1200},
    )[0]
    cl = healpy.alm2cl(trial.simulate_alm(np.r_[0, 1 / np.arange(1, 25)], 0))
    assert row["sky_error_expected"] == pytest.approx(
        sg.integration_error(sg.grid(spec), cl, weights)
    )
    assert row["sky_error"] == pytest.approx(row["sky_error_expected"], rel=0.07)


def test_the_spectrums_error_against_healpy():
    alm, rng = trial.simulate_alm(np.ones(13), 3), np.random.default_rng(0)
    errors = []
    for turn in Rotation.random(300, rng).as_matrix():
        turned = alm.copy()
        healpy.rotate_alm(turned, matrix=turn)
        errors.append(
            healpy.anafast(healpy.alm2map(turned, 6), lmax=12, iter=0)[1:] / healpy.alm2cl(alm)[1:]
            - 1
        )
    found = trial.try_sky(sg.Healpix(6), None, alm, 300, 0)["spectrum_error"]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.1)


def test_an_exact_rule_makes_no_error():
    row = sg.compare("gauss-legendre:13", metrics=["bandlimit"], sky={"slope": 0, "lmax": 12})[0]
    assert max(row["sky_error"], row["sky_error_expected"], row["spectrum_error"]) < 1e-10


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


def test_spectrum_tables(tmp_path):
    path, expected = tmp_path / "cl", [0, 0, np.pi, 2 * np.pi]
    for text in [
        "# l D_l EE\n2 3 9\n3 12 9\n",
        f"ell;Cl\r\n2;{np.pi}\r\n3;{2 * np.pi}".replace(".", ","),
    ]:
        path.write_text(text, encoding="utf-16")
        np.testing.assert_allclose(read_spectrum(path), expected)
    path.write_text("Cl l\n0 1\n5 2\n7 3\n")
    assert read_spectrum(path).tolist() == [0, 0, 5, 7]
    healpy.write_cl(path, np.array(expected), overwrite=True)
    np.testing.assert_allclose(read_spectrum(path), expected)
    for text, message in [
        ("# L TT\n2 3\n", "set holds"),
        ("2 1\n4 1\n", "line 2: column 1 must count"),
        ("1\n-1\n", "line 2: power"),
        ("l,Cl\n2,\n3,\n4,\n", "power is missing"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            read_spectrum(path)
