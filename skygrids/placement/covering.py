"""The least worst-case distance: a soft maximum of the triangles' circumradii, made ever sharper."""

import math
from collections.abc import Callable

import numpy as np

from skygrids.placement import centroidal, goldberg, objectives, search, starts
from skygrids.placement.descent import Descent
from skygrids.placement.effort import Effort
from skygrids.placement.triangles import triangulate
from skygrids.support.arrays import Floats
from skygrids.support.threads import map_threads

_FEWEST_FOLDED = 300
_MOST_SHAKEN = 4000
_MOST_TWICE = 200_000  # points that descend in two ways at once
_WORK = 1.6e8  # steps times moving points, unless that is more or fewer steps than these
_FEWEST_STEPS, _MOST_STEPS = 500, 60_000
_POINT_STEPS_AT_ONCE = 400_000
_STAGES = 12


def place(npix: int, start: Floats | None, effort: Effort, seed: int) -> None:
    rng, begun = np.random.default_rng(seed), 0.0
    may_fold = npix > _FEWEST_FOLDED and (start is not None or goldberg.steps(npix))
    if may_fold and (folded := goldberg.fold(goldberg.lattice(npix) if start is None else start)):
        descent = folded.descent(objectives.covering, starts.longest_step(npix))
        _sharpen(descent, npix, folded.unfold, 300.0, effort, 0.0, 0)
        return
    if start is not None:
        # A good start may lose its way in a soft maximum, and an uneven one needs it.
        points = centroidal.evened(starts.shaken(start, 1e-4, rng), effort)
        ways = [(points, 40.0), (points, 3000.0)]
        for share in (0.2, 0.4) if npix <= _MOST_SHAKEN else ():  # out of a square lattice, say
            ways.append((centroidal.relaxed(starts.shaken(points, share, rng), effort), 40.0))
    elif npix <= search.MOST_POINTS:
        begun, first = (0.92, 3e4) if npix <= _FEWEST_FOLDED else (0.8, 2000.0)
        ways = [(points, first) for points in search.best_few(npix, effort, seed, begun)]
    else:
        ways = [(starts.near_a_lattice(npix, rng), 100.0) for _ in range(1 + (npix <= _MOST_TWICE))]

    def follow(way: int) -> None:
        points, first = ways[way][0].copy(), ways[way][1]
        descent = Descent(
            objectives.covering, points, triangulate(points), starts.longest_step(npix)
        )
        _sharpen(descent, npix, np.copy, first, effort, begun, way + 1)

    map_threads(follow, range(len(ways) if npix <= _MOST_TWICE else 1))


def _sharpen(
    descent: Descent,
    npix: int,
    whole: Callable[[Floats], Floats],
    first: float,
    effort: Effort,
    begun: float,
    source: int,
) -> None:
    """Through stages of rising sharpness, which share what is left of the effort."""
    moving = len(descent.points)
    steps = min(max(_WORK / moving, _FEWEST_STEPS), _MOST_STEPS) * (0.2 if begun else 1)
    # The more steps there are for each row of points, the sharper a maximum they can settle.
    last = max(3 * first, min(1e9, 3e4 * (steps / (100 * math.sqrt(moving))) ** 2.5))
    batch, done = int(min(max(_POINT_STEPS_AT_ONCE / moving, 4), steps / (2 * _STAGES))), 0
    for stage, relative in enumerate(np.geomspace(first, last, _STAGES), 1):
        chosen, is_gaining = search.sharpness(relative, npix), True
        while is_gaining:
            is_gaining = descent.run(batch, chosen, 1e-6 / chosen)
            done += batch
            effort.offer(descent.worst, lambda: whole(descent.points), source)
            spent = effort.spent(begun + (1 - begun) * done / steps)
            if spent >= 1:
                return
            is_gaining &= spent < begun + (1 - begun) * stage / _STAGES
