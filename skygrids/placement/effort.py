"""How long a search may go on, and the best that it has found so far."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from skygrids.support import progress
from skygrids.support.arrays import Floats

_LABEL, _TICKS = "optimizing", 1000
_POINT_STEPS_AT_ONCE, _FEWEST_AT_ONCE = 400_000, 4  # each call spends one evaluation on starting


class Effort:
    """With no `seconds` a search counts its own steps, so that it repeats exactly."""

    def __init__(self, seconds: float | None, describe: Callable[[float], str]) -> None:
        self._seconds, self._began, self._describe = seconds, time.monotonic(), describe
        self._lock, self._rank = threading.Lock(), (math.inf, 0)
        self._shown, self.is_cancelled = 0.0, False
        self.best: Floats | None = None

    def spent(self, counted: float) -> float:
        """The share that is used up: of the time, or else the share of steps `counted`."""
        share = (
            counted if self._seconds is None else (time.monotonic() - self._began) / self._seconds
        )
        if self.is_cancelled:
            return math.inf
        with self._lock:
            self._shown = max(self._shown, share)
            value = self._describe(self._rank[0]) if self.best is not None else ""
            progress.advance(_LABEL, min(int(_TICKS * self._shown), _TICKS - 1), _TICKS, value)
        return share

    @property
    def is_timed(self) -> bool:
        return self._seconds is not None

    @property
    def is_over(self) -> bool:
        return self.spent(0.0) >= 1

    def offer(
        self, value: float, points: Callable[[], Floats], source: int = 0, is_latest: bool = False
    ) -> None:
        """Keep the lowest value. Of equal ones the lowest `source` wins, whichever comes first.

        One that `is_latest` of a single descent wins anyway, since its gain may be below rounding.
        """
        with self._lock:
            if (is_latest or (value, source) < self._rank) and not self.is_cancelled:
                self.best, self._rank = points(), (value, source)

    def finish(self) -> None:
        with self._lock:
            self.is_cancelled = True
        progress.advance(_LABEL, _TICKS, _TICKS)


class Budget(NamedTuple):
    """An untimed search's steps: so many times its points make the `work`, within two bounds."""

    work: float
    fewest: int
    most: int

    def steps(self, points: int) -> float:
        return min(max(self.work / points, self.fewest), self.most)


def steps_at_once(points: int, most: float) -> int:
    """Of compiled code, between looks at the clock and at Ctrl-C."""
    return int(min(max(_POINT_STEPS_AT_ONCE / points, _FEWEST_AT_ONCE), most))
