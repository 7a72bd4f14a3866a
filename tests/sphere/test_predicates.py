"""Exact signs of orientation and of the circle test."""

from fractions import Fraction

import numpy as np

from skygrids.sphere import predicates
from skygrids.support.arrays import In2D
from skygrids.support.jit import kernel


@kernel
def _signs(points: In2D):
    return predicates.orientation(points, 0, 1, 2), predicates.in_circle(points, 0, 1, 2, 3)


def test_predicates_against_rational_arithmetic(rng):
    for trial in range(600):
        t = rng.uniform(0, 6, 4) if trial % 3 else rng.permutation(4) * np.pi / 2
        points = np.stack(
            [np.cos(t), np.sin(t)] if trial % 2 else [t, 0.3 * t], axis=1
        ) + rng.random(2)
        points = points if trial % 5 else np.round(points * 2)
        a, b, c, d = exact = np.array([[Fraction(x) for x in point] for point in points])
        (ax, ay), (bx, by), (cx, cy) = exact[:3] - d
        turn = (a[0] - c[0]) * (b[1] - c[1]) - (a[1] - c[1]) * (b[0] - c[0])
        inside = (ax**2 + ay**2) * (bx * cy - by * cx) + (bx**2 + by**2) * (cx * ay - cy * ax)
        inside += (cx**2 + cy**2) * (ax * by - ay * bx)
        assert np.sign(_signs(points)).tolist() == [np.sign(turn), np.sign(inside)]
