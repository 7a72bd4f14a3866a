"""The nearest of any points."""

import numpy as np
import pytest

import skygrids as sg


@pytest.mark.parametrize("shape", ["cluster", "circle", "lattice", "two clusters", "one point"])
def test_nearest_among_awkward_points(shape, directions):
    turn = np.arange(3000) * 2 * np.pi / 3000
    u, v = np.indices((50, 50)).reshape(2, -1) * 1e-9
    points = {
        "cluster": directions(3000) * 1e-4 + [1, 2, 3],
        "circle": np.c_[np.cos(turn), np.sin(turn), np.ones(3000)],
        "lattice": np.c_[u, v, np.ones(2500)],
        "two clusters": (directions(3000) * 1e-3 + 1) * np.resize([1, -1], 3000)[:, None],
        "one point": np.ones((1, 3)),
    }[shape]
    grid = sg.PointSet(points)
    centres = grid.centers()
    queries = np.vstack([directions(500), centres[:50], np.eye(3), -np.eye(3)])
    closest = np.linalg.norm(centres - queries[:, None], axis=2).min(axis=1)
    found = np.linalg.norm(centres[grid.nearest(*queries.T)] - queries, axis=1)
    np.testing.assert_allclose(found, closest, rtol=1e-15, atol=0)
