"""Optimized points as a grid of an experiment, found only when their centres are needed."""

from functools import lru_cache

import numpy as np

from skygrids.grids.points import PointSet
from skygrids.grids.registry import Entry
from skygrids.grids.scheme import Frozen
from skygrids.grids.specs import Family
from skygrids.placement.improve import MOST_POINTS, Request, check_request, improve
from skygrids.sphere.vectors import Rows
from skygrids.support.arrays import Floats, Ints


@lru_cache(maxsize=2)
def _found(request: Request) -> PointSet:
    return improve(request, None, keeps_on_interrupt=False).points


class Optimized(Frozen):
    def __init__(self, npix: int, goal: str) -> None:
        self._freeze(npix=npix, goal=goal, _stored=None)

    goal: str
    _stored: Floats | None

    @property
    def request(self) -> Request:
        return check_request(self.npix, self.goal, None, None, 0)

    def adopt(self, centres: Floats) -> None:
        """Those of an earlier run, which another machine might not find again."""
        self._freeze(_stored=np.array(centres, float))

    def _fill_centres(self, pixels: Ints, rows: Rows) -> None:
        stored = self._stored
        centres = _found(self.request).centers(pixels) if stored is None else stored[pixels]
        rows[0][:], rows[1][:], rows[2][:] = centres.T


def family(goal: str) -> Family:
    return Family("optimized", Entry("optimized", Optimized, largest=MOST_POINTS), {"goal": goal})
