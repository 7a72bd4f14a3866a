"""The units of work: what is computed, stored and, if need be, sent to another machine."""

import functools
import hashlib
import importlib.metadata
import json
import platform
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import skygrids
from skygrids.grids.base import Pixelization
from skygrids.maps.trial import try_sky
from skygrids.metrics import cells, sobolev, tiles, window
from skygrids.metrics.weights import resolve_weights
from skygrids.runner import pictures
from skygrids.runner.sources import Source
from skygrids.sphere.arrays import Complexes, Floats
from skygrids.sphere.threads import thread_count
from skygrids.sphere.transforms import Transform

Values = dict[str, Any]


def _named_weights(grid: Pixelization, name: str) -> Floats | None:
    kind, _, degree = name.partition(":")
    return resolve_weights(grid, kind, int(degree) if degree else None)


def _window(grid: Pixelization, weights: str, reach: float) -> Values:
    """Far enough to read off the bandlimit at any threshold up to `reach`."""
    lmax = window.default_lmax(grid.npix)
    return {
        "window": window.window_past_bandlimit(grid, lmax, _named_weights(grid, weights), reach)[0]
    }


def _window_memory(grid: Pixelization) -> float:
    return window.window_memory(grid, window.default_lmax(grid.npix))


def _sobolev(grid: Pixelization, weights: str) -> Values:
    return {"sobolev_error": sobolev.compute_sobolev(grid, _named_weights(grid, weights))}


def _sky(
    grid: Pixelization, weights: str, alm: Complexes, rotations: int, seed: int, **_: Any
) -> Values:
    return try_sky(grid, _named_weights(grid, weights), alm, rotations, seed)


@dataclass(frozen=True)
class Kind:
    """Raise `revision` with any change that corrects the results: stored ones are then redone."""

    compute: Callable[..., Values]
    memory: Callable[[Pixelization], float]
    revision: int = 1


KINDS = {
    "cells": Kind(cells.voronoi_statistics, tiles.cells_memory),
    "native": Kind(cells.native_statistics, tiles.cells_memory),
    "window": Kind(_window, _window_memory),
    "sobolev": Kind(_sobolev, sobolev.sobolev_memory),
    "sky": Kind(_sky, lambda grid: 24 * grid.npix),
    "globe": Kind(pictures.globe, tiles.cells_memory),
    "areas": Kind(pictures.areas, lambda grid: 40 * grid.npix + tiles.cells_memory(grid)),
}


@dataclass(frozen=True, eq=False)
class Task:
    kind: str
    source: Source
    parameters: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)  # bulk that the parameters identify

    def __str__(self) -> str:
        return f"{self.kind} of {self.source.spec}"

    @property
    def question(self) -> dict[str, Any]:
        """All that the result depends on, but for the algorithm."""
        return {"kind": self.kind, "grid": self.source.identity, "parameters": self.parameters}

    @functools.cached_property
    def key(self) -> str:
        """A file name, with none of the user's text in it."""
        digest = hashlib.sha256(json.dumps(self.question, sort_keys=True).encode())
        return f"{self.kind}-{digest.hexdigest()[:24]}"

    @property
    def memory(self) -> float:
        grid = self.source.grid
        kind, _, degree = self.parameters.get("weights", "equal").partition(":")
        weighing = (
            Transform.memory(grid.npix, int(degree))
            if degree
            else 32 * grid.npix * (kind != "equal")
        )
        transforming = (
            Transform.memory(grid.npix, self.parameters["lmax"]) if self.kind == "sky" else 0
        )
        return KINDS[self.kind].memory(grid) + weighing + transforming * min(8, thread_count())

    def compute(self) -> "Answer":
        return answer(KINDS[self.kind].compute(self.source.grid, **self.parameters, **self.data))


@dataclass(frozen=True)
class Answer:
    """A task's values as JSON holds them, and the software that computed them."""

    values: Values
    versions: dict[str, str]


def answer(values: Values) -> Answer:
    return Answer(plain(values), versions())


def plain(value: Any) -> Any:
    """Lists for arrays, and None for NaN."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.floating | float):
        return np.where(np.isfinite(value), np.asarray(value, object), np.array(None)).tolist()
    return value


@functools.cache
def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "numba", "healpy", "ducc0", "astropy")
    found = {name: importlib.metadata.version(name) for name in packages}
    return {"skygrids": skygrids.__version__, "python": platform.python_version(), **found}
