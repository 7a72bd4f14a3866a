"""The best covering by a few points: many short descents, from fresh starts and from the best so far."""

import numpy as np

from skygrids.placement import objectives, starts
from skygrids.placement.descent import Descent
from skygrids.placement.effort import Effort
from skygrids.placement.triangles import triangulate
from skygrids.support.arrays import Floats
from skygrids.support.threads import map_threads

Found = tuple[float, Floats]

_ROUND, _KEPT = 64, 12
_MOST_TRIALS = 12_000
_SAME = 2e-5  # between radii that are taken for those of one arrangement
# Each stage's sharpness and steps, and how far above the worst kept radius a trial may then still be.
_STAGES = [
    (40, 40, 1.0),
    (120, 60, 0.03),
    (400, 100, 0.006),
    (1500, 120, 0.0015),
    (6000, 150, 0.0003),
    (30_000, 150, 0.0),
]


def sharpness(relative: float, npix: int) -> float:
    """That of a soft maximum in sin²R which weighs a relative change of R by `relative`."""
    return relative / (2 * min(4.9 / npix, 0.6))


def _descend(points: Floats, first_stage: int, to_beat: float) -> Found | None:
    npix = len(points)
    descent = Descent(
        objectives.covering, points, triangulate(points), 0.3 * min(1, starts.spacing(npix))
    )
    for relative, steps, slack in _STAGES[first_stage:]:
        chosen = sharpness(relative, npix)
        descent.run(steps, chosen, 0.003 / chosen)
        if not descent.worst < to_beat * (1 + slack):
            return None
    return descent.worst, points


def best_few(npix: int, effort: Effort, seed: int, until: float) -> list[Floats]:
    """Until that share of the effort is spent. Rounds are fixed, so threads change nothing."""
    kept: list[Found] = []
    trials = min(_MOST_TRIALS * min(1, 100 / npix), 5 * npix**2)

    def trial(number: int) -> Found | None:
        rng = np.random.default_rng([seed, number])
        if number and effort.spent(until * number / trials) >= until and effort.is_timed:
            return None
        if not number:
            points = starts.usual(npix)
        elif kept and rng.random() < 0.5:
            points = starts.varied(kept[int(len(kept) * rng.random() ** 2)][1], rng)
        else:
            points = starts.at_random(npix, rng)
        to_beat = (
            min(kept[-1][0], 1.006 * kept[0][0])
            if len(kept) == _KEPT
            else 1.006 * kept[0][0]
            if kept
            else 9.0
        )
        return _descend(points, int(rng.integers(3)), to_beat)

    done = 0
    while not done or effort.spent(until * done / trials) < until:
        for found in filter(None, map_threads(trial, range(done, done + _ROUND))):
            if all(abs(found[0] / radius - 1) > _SAME for radius, _ in kept):
                kept = sorted([*kept, found], key=lambda one: one[0])[:_KEPT]
        done += _ROUND
        if kept:
            effort.offer(kept[0][0], kept[0][1].copy)
    return [points for radius, points in kept[:4] if radius < 1.0005 * kept[0][0]]
