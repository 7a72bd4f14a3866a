"""What may import what, in the package and in its tests."""

import ast
import re

import pytest

from helpers.paths import ROOT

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


@pytest.mark.slow
@pytest.mark.parametrize("layer", LAYERS)
def test_no_package_uses_anothers_private_names(layer):
    own = {"_asdict", "_fields", "_replace", "_exit"}  # the standard library's, and public
    found = nodes(layer)
    for _, node in found:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            own.add(getattr(node, "id", getattr(node, "attr", "")))
    for path, node in found:
        if isinstance(node, ast.Attribute) and is_private(node.attr):
            assert node.attr in own, f"{path}:{node.lineno} uses {node.attr}"
        if isinstance(node, ast.ImportFrom):
            assert not any(is_private(alias.name) for alias in node.names), f"{path}:{node.lineno}"


def test_tests_mirror_the_packages():
    packages = {layer for layer in LAYERS if (ROOT / "skygrids" / layer).is_dir()}
    files = [path.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")]
    assert {path.parts[0] for path in files} == {*packages, "project"}


def test_no_test_file_is_imported():
    for path in ROOT.glob("tests/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(one.name for one in node.names)]
                assert not re.search(r"\b(test_|conftest)", " ".join(names)), (path, node.lineno)
