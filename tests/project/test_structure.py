"""What keeps the source easy to find one's way in."""

import ast
import graphlib
from collections import Counter

from helpers.paths import ROOT
from skygrids.support import kernel_cache

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for path in (ROOT / "skygrids").rglob("*.py")
}


def nodes(kind):
    return [
        (name, node)
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, kind)
    ]


def test_imports_make_no_circle_not_even_within_functions():
    imports = {name: set() for name in MODULES}
    for name, node in nodes(ast.ImportFrom):
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            imports[name].add(inner if inner in MODULES else node.module)
    graphlib.TopologicalSorter(imports).prepare()


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_bad_input_is_raised_as_such():
    """A plain ValueError or TypeError would be reported as a bug."""
    plain = {
        name
        for name, node in nodes(ast.Call)
        if ast.unparse(node.func) in ("ValueError", "TypeError")
    }
    assert plain == {"skygrids.grids.polyhedral"}  # about a developer's projection


def test_restyling_recompiles_no_kernel(monkeypatch):
    read, source = set(), kernel_cache._source
    monkeypatch.setattr(kernel_cache, "_source", lambda name: read.add(name) or source(name))
    for name, node in nodes(ast.FunctionDef):
        if {"kernel", "scalar"} & set(map(ast.unparse, node.decorator_list)):
            kernel_cache._sources_digest.__wrapped__(name)
    assert "skygrids.sphere.trig" in read
    assert not [name for name in read if name.startswith("skygrids.report")]
