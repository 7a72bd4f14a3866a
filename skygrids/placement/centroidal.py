"""The least rms distance, where each point is the centroid of its Voronoi cell."""

import math

import numpy as np

from skygrids.placement import objectives, starts
from skygrids.placement.descent import Descent
from skygrids.placement.effort import Effort
from skygrids.placement.triangles import triangulate
from skygrids.sphere.vectors import unit
from skygrids.support.arrays import Floats

SETTLED = 2e-7
"""The centroid offset times √N at which a descent ends."""

_WORK, _FEWEST_STEPS, _MOST_STEPS = 3e8, 300, 100_000
_POINT_STEPS_AT_ONCE = 400_000
_UNEVEN, _LOPSIDED = 4.0, 12.0  # worst-case distances, times √N


def _descent(points: Floats) -> Descent:
    return Descent(objectives.spread, points, triangulate(points), starts.longest_step(len(points)))


def _widest(points: Floats) -> float:
    """The covering radius times √N; infinite if the points lie within a hemisphere."""
    descent = Descent(objectives.covering, points, triangulate(points), 0.0)
    descent.run(0)
    return descent.worst * math.sqrt(len(points))


def _lloyd(points: Floats) -> Floats:
    """Each point to about its cell's centroid. Unlike a descent, this survives thin triangles."""
    corners = triangulate(points).corner.reshape(-1, 3)
    a, b, c = (points[corners[:, k]] for k in range(3))
    normals = np.cross(b - a, c - a)
    moments = (unit(normals) + a + b + c) * np.sqrt(np.square(normals).sum(axis=1))[:, None]
    sums = [np.bincount(corners.ravel(), axis.repeat(3), len(points)) for axis in moments.T]
    return unit(np.transpose(sums) + 1e-3 * points / len(points)).copy()


def evened(points: Floats, effort: Effort) -> Floats:
    """The points if they are even enough for a descent; or else others, in their order, that are."""
    if (widest := _widest(points)) > _LOPSIDED:
        return starts.spread_out(points)
    return points if widest <= _UNEVEN else relaxed(points, effort)


def relaxed(points: Floats, effort: Effort) -> Floats:
    """Most of the way to centroidal cells."""
    for _ in range(10):
        points = points if effort.is_over else _lloyd(points)
    descent = _descent(points)
    for _ in range(30):
        if effort.is_over or not descent.run(10):
            break
    return points


def place(npix: int, start: Floats | None, effort: Effort, seed: int) -> None:
    rng = np.random.default_rng(seed)
    points = starts.usual(npix) if start is None else evened(start, effort)
    # A symmetric start may be a saddle, which rounding alone would be slow to leave.
    descent = _descent(starts.shaken(points, 1e-6, rng))
    steps = min(max(_WORK / npix, _FEWEST_STEPS), _MOST_STEPS)
    batch, done = int(min(max(_POINT_STEPS_AT_ONCE / npix, 4), 200)), 0
    while True:
        is_moving, done = descent.run(batch, least_gain=-math.inf), done + batch
        if descent.value < math.inf:
            effort.offer(
                math.sqrt(descent.value / (4 * math.pi)), descent.points.copy, is_latest=True
            )
        if descent.worst * math.sqrt(npix) < SETTLED or effort.spent(done / steps) >= 1:
            return
        if not is_moving:  # thin triangles have turned over
            descent = _descent(
                _lloyd(descent.points)
                if descent.worst * math.sqrt(npix) > 0.1
                else starts.shaken(descent.points, 1e-6, rng)
            )
