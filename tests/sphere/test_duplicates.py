"""Coinciding points."""

import numpy as np

from skygrids.sphere import duplicates


def test_points_at_one_height_are_told_apart():
    """The search sorts by height along an axis, which a circle about that axis defeats."""
    across = np.linalg.svd(duplicates._OBLIQUE[None])[2][1:]
    turn = np.arange(9) * 2 * np.pi / 9
    rows = across.T @ [np.cos(turn), np.sin(turn)]
    assert duplicates.find_duplicates(rows) == []
    assert duplicates.find_duplicates(np.c_[rows, rows[:, 2]]) == [(2, 9)]
