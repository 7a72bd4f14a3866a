"""Experiment files."""

from pathlib import Path

import pytest

from helpers.paths import ROOT
from skygrids.report.catalogue import NEEDS
from skygrids.runner.experiment import parse_sizes, read_experiment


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
