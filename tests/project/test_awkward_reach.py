"""The tests on awkward grids keep up with the public functions."""

import inspect
import re

import skygrids as sg
from helpers.paths import ROOT


def test_no_public_function_of_a_grid_or_map_is_left_out():
    files = {path: path.read_text() for path in ROOT.glob("tests/*/test_*.py")}
    text = "".join(text for path, text in files.items() if path.stem == "test_awkward")
    text += "".join(re.findall(r"(?ms)^@every_grid$.*?\n\n\n", "".join(files.values())))
    functions = [getattr(sg, name) for name in sg.__all__ if inspect.isfunction(getattr(sg, name))]
    takers = [f for f in functions if {"grid", "sky", "old"} & set(inspect.signature(f).parameters)]
    assert (
        len(takers) > 15 and [f.__name__ for f in takers if f"sg.{f.__name__}(" not in text] == []
    )
