"""The tests on awkward grids keep up with the public functions."""

import inspect

import skygrids as sg
from helpers.paths import ROOT


def test_no_public_function_of_a_grid_or_map_is_left_out():
    text = "".join(path.read_text() for path in ROOT.glob("tests/*/test_awkward.py"))
    functions = [getattr(sg, name) for name in sg.__all__ if inspect.isfunction(getattr(sg, name))]
    takers = [f for f in functions if {"grid", "sky", "old"} & set(inspect.signature(f).parameters)]
    assert (
        len(takers) > 15 and [f.__name__ for f in takers if f"sg.{f.__name__}(" not in text] == []
    )
