"""The docs' examples, the layout's one rule, and the built wheel."""

import ast
import doctest
import pickle
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from skygrids.metrics.catalogue import GRID_METRICS, METRICS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
LAYERS = [
    "support",
    "sphere",
    "grids",
    "metrics",
    "maps",
    "placement",
    "formats",
    "runner",
    "report",
]
LAYERS += ["comparison", "optimization", "testing", "cli"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    from skygrids.grids import registry

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_REGISTERED", {})
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(
        text, {"__name__": "example"}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner(
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    ).run(examples)
    assert outcome.attempted and not outcome.failed


def test_experiment_examples(cli):
    examples = blocks(ROOT / "docs/experiments.md", "toml")
    Path("mine.txt").write_text("1 0 0\n0 1 0\n0 0 1\n-1 -1 -1\n")
    for text in examples:
        Path("example.toml").write_text(text, encoding="utf-8")
        cli("run", "example.toml")
    assert examples


def test_the_readmes_comparison_prints_what_it_shows(cli):
    (example,) = blocks(PAGES[0], "console")
    command, _, shown = example.partition("\n")
    printed = cli(*shlex.split(command.removeprefix("$ skygrids"))).stdout
    assert printed.split() == shown.split()


README_COLUMNS = {
    "Worst distance": ("covering_radius", 0.5),
    "Area spread": ("native_area_std", 0),
    "Compactness": ("native_compactness_mean", 0),
    "Bandlimit": ("bandlimit", -0.5),
    "Exact degree": ("exact_degree", -0.5),
    "Sobolev error": ("sobolev_error", 0.75),
}


def leaderboard(page, label):
    """For each table that has the label's row: its cells by heading."""
    found = []
    for table in re.findall(
        r"(?m)^\| Scheme \| N .*\n(?:\|.*\n)+", page.read_text(encoding="utf-8")
    ):
        head, *rows = (line.replace("*", "")[2:-2].split(" | ") for line in table.splitlines())
        found += [dict(zip(head, row, strict=True)) for row in rows if row[0] == label]
    return found


def rounds_to(value, text):
    return text == f"{value:.{len(text.partition('.')[2])}f}"


@pytest.mark.parametrize(
    ("label", "scheme"),
    [
        ("IVEA", "ivea"),
        ("Icosahedron", "icosahedron"),
        ("COBE cube", "cobe"),
        ("HEALPix", "healpix"),
        ("Leopardi", "eq"),
        ("Octahedral", "octahedral"),
    ],
)
def test_the_leaderboard_is_what_measure_gives(label, scheme):
    record = sg.measure(sg.grid(scheme, npix=1e4), GRID_METRICS)
    (row,) = leaderboard(PAGES[0], label)
    assert list(row) == ["Scheme", "N", *README_COLUMNS] and len(row) <= 8
    assert row["N"] == f"{record.npix:,}"
    for heading, (name, power) in README_COLUMNS.items():
        assert rounds_to(getattr(record, name) * record.npix**power, row[heading]), heading
    manual = {}
    for cells in leaderboard(ROOT / "docs/leaderboard.md", label):
        manual |= cells if cells["N"] == row["N"] else {}
    shown = {name: metric for name, metric in METRICS.items() if metric.title in manual}
    assert len(shown) >= 15
    for name, metric in shown.items():
        assert rounds_to(metric.scaled(getattr(record, name), record.npix), manual[metric.title])


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_public_name_exists_and_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name in sg.__all__:
        assert getattr(sg, name).__doc__ and name in text, name


def sources(layer):
    package = ROOT / "skygrids" / layer
    return list(package.rglob("*.py")) if package.is_dir() else [package.with_suffix(".py")]


def nodes(layer):
    return [
        (path, node) for path in sources(layer) for node in ast.walk(ast.parse(path.read_bytes()))
    ]


def test_imports_point_up_the_layers():
    parts = {path.stem for path in (ROOT / "skygrids").iterdir() if not path.name.startswith("_")}
    assert parts - {"py"} == set(LAYERS)
    for depth, layer in enumerate(LAYERS):
        for path in sources(layer):
            text = path.read_text(encoding="utf-8")
            used = set(re.findall(r"(?m)^ *(?:from|import) skygrids\.(\w+)", text))
            assert used <= set(LAYERS[: depth + 1]), path


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("layer", LAYERS)
def test_no_package_uses_anothers_private_names(layer):
    own = {"_asdict", "_fields", "_replace", "_exit"}  # the standard library's, and public
    for _, node in nodes(layer):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            own.add(getattr(node, "id", getattr(node, "attr", "")))
    for path, node in nodes(layer):
        if isinstance(node, ast.Attribute) and is_private(node.attr):
            assert node.attr in own, f"{path}:{node.lineno} uses {node.attr}"
        if isinstance(node, ast.ImportFrom):
            assert not any(is_private(alias.name) for alias in node.names), f"{path}:{node.lineno}"


def test_grids_pickled_by_the_first_release_load():
    pairs = pickle.loads((ROOT / "tests/fixtures/grids-format-1.pickle").read_bytes())
    assert len(pairs) == 10
    for grid, centres in pairs:
        np.testing.assert_allclose(grid.centers()[:20], centres, rtol=0, atol=3e-15)
        assert grid.nearest(*centres[1]) == 1 and sg.covering_radius(grid) > 0


def test_the_wheel_holds_the_whole_package(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    files = (path for path in (ROOT / "skygrids").rglob("*.*") if "__pycache__" not in path.parts)
    assert {path.relative_to(ROOT).as_posix() for path in files} <= packed
