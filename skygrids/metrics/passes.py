"""The passes over a grid that compute its metrics. `measure` and the runner both go through these."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization
from skygrids.metrics import cells, sobolev, tiles, window
from skygrids.metrics.weights import resolve_weights
from skygrids.sphere.arrays import Floats

Values = dict[str, Any]


class Study:
    """One grid with one choice of weights, and the costly steps that its passes share."""

    def __init__(
        self, grid: Pixelization, weights: ArrayLike | None = None, degree: int | None = None
    ) -> None:
        self.grid, self._choice = grid, (weights, degree)
        self._windows: dict[int, Floats] = {}

    @cached_property
    def weights(self) -> Floats | None:
        return resolve_weights(self.grid, *self._choice)

    @cached_property
    def voronoi_statistics(self) -> dict[str, float]:
        return cells.voronoi_statistics(self.grid)

    def window(self, lmax: int) -> Floats:
        if lmax not in self._windows:
            self._windows[lmax] = window.compute_window(self.grid, lmax, self.weights)
        return self._windows[lmax]


@dataclass(frozen=True)
class Pass:
    """`compute` takes a Study, and `memory` says in bytes what that needs for a grid.

    Raise `revision` with any change that corrects the results: stored ones are then redone.
    """

    compute: Callable[..., Values]
    memory: Callable[[Pixelization], float]
    is_weighted: bool = False
    revision: int = 1


def _native(study: Study) -> Values:
    if study.grid._native_cells != "voronoi":
        return cells.native_statistics(study.grid)
    return {f"native_{k}": v for k, v in study.voronoi_statistics.items() if k.startswith("area_")}


def _window(study: Study, reach: float, lmax: int = 0) -> Values:
    """To `lmax` at least, and far enough to read off the bandlimit at thresholds up to `reach`."""
    lmax = max(lmax, window.default_lmax(study.grid.npix))
    return {"window": window.window_past_bandlimit(study.window, lmax, reach)[0]}


def _sobolev(study: Study) -> Values:
    return {"sobolev_error": sobolev.compute_sobolev(study.grid, study.weights, study.window)}


PASSES = {
    "cells": Pass(lambda study: study.voronoi_statistics, tiles.cells_memory),
    "native": Pass(_native, tiles.cells_memory),
    "window": Pass(
        _window, lambda grid: window.window_memory(grid, window.default_lmax(grid.npix)), True
    ),
    "sobolev": Pass(_sobolev, sobolev.sobolev_memory, True),
}
