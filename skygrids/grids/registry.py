"""Schemes by name, and the specs that pick one grid of a scheme.

A spec is `name:size,key=value,...`. Without a size it names a family, such as `healpix:nest=true`.
This module imports no scheme until one is asked for.
"""

import importlib
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from skygrids.sphere import checks

if TYPE_CHECKING:
    from skygrids.grids.base import Pixelization

Factory = Callable[..., "Pixelization"]


@dataclass(frozen=True)
class Entry:
    """A scheme. `sizes` names its size arguments; the last reaches every size, from `smallest` up."""

    factory: Factory | str
    summary: str
    sizes: tuple[str, ...]
    largest: int
    smallest: int = 1
    fixed: dict[str, Any] = field(default_factory=dict)

    def load(self) -> Factory:
        if not isinstance(self.factory, str):
            return self.factory
        module, name = self.factory.split(":")
        return getattr(importlib.import_module(f"skygrids.grids.{module}"), name)


_SCHEMES = {
    "icosahedron": Entry(
        "icosahedron:Icosahedron",
        "Tegmark's equal-area hexagons; N = 40 r (r - 1) + 12 = 10 frequency^2 + 2",
        ("resolution", "frequency"),
        2**25 - 1,
    ),
    "quadcube": Entry(
        "cube:QuadCube",
        "COBE's cube, also called cobe; N = 6 * 4^(resolution - 1) = 6 side^2",
        ("resolution", "side"),
        2**26,
    ),
    "healpix": Entry("healpix:Healpix", "HEALPix; N = 12 nside^2", ("nside",), 2**29),
}
_ALIASES = {"cobe": "quadcube"}

PAPER_SCHEMES = ("icosahedron", "quadcube", "healpix")


def schemes() -> dict[str, Entry]:
    return dict(_SCHEMES)


def scheme_name(spec: str) -> str | None:
    """The scheme that a spec starts with, if it does."""
    name = spec.partition(":")[0].strip().lower()
    name = _ALIASES.get(name, name)
    return name if name in _SCHEMES or name in schemes() else None


@dataclass(frozen=True)
class Family:
    """A scheme with its options chosen: grids that differ in size alone."""

    name: str
    entry: Entry
    options: dict[str, Any]

    @property
    def spec(self) -> str:
        options = ",".join(
            f"{key}={str(value).lower()}" for key, value in sorted(self.options.items())
        )
        return f"{self.name}:{options}" if options else self.name

    @property
    def steps(self) -> range:
        """The arguments that `at` takes."""
        return range(30) if self._doubles else range(self.entry.smallest, self.entry.largest + 1)

    @property
    def _doubles(self) -> bool:
        return self.name == "healpix" and bool(self.options.get("nest"))

    def at(self, step: int) -> "Pixelization":
        """The family's grids, by rising N."""
        return self.make({self.entry.sizes[-1]: 2**step if self._doubles else step})

    def make(self, size: dict[str, Any]) -> "Pixelization":
        return self.entry.load()(**size, **self.entry.fixed, **self.options)

    def first_step_with(self, npix: float) -> int:
        """That of the smallest grid with `npix` pixels or more, or of the largest there is."""
        low = high = self.steps[0]
        while high < self.steps[-1] and self.at(high).npix < npix:
            low, high = high + 1, min(2 * high + 1, self.steps[-1])
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.at(middle).npix < npix else (low, middle)
        return high

    def closest(self, npix: float) -> "Pixelization":
        step = self.first_step_with(npix)
        above = self.at(step)
        if above.npix < npix:
            raise ValueError(
                f"npix={npix:g} is beyond the largest {self.name}, of {above.npix} pixels"
            )
        below = self.at(max(step - 1, self.steps[0]))
        return below if npix - below.npix <= above.npix - npix else above


def parse(spec: str) -> tuple[Family, dict[str, Any]]:
    """A spec's family and its size argument, which may be absent."""
    if not isinstance(spec, str):
        raise TypeError(f"a grid spec must be text such as 'healpix:32', not {spec!r}")
    head, _, tail = spec.partition(":")
    name = scheme_name(spec)
    if name is None:
        raise checks.unknown("scheme", head.strip(), [*schemes(), *_ALIASES])
    entry = _SCHEMES[name]
    keys = [key for key in inspect.signature(entry.load()).parameters if key not in entry.fixed]
    arguments: dict[str, Any] = {}
    for position, part in enumerate(tail.split(",") if tail.strip() else []):
        key, equals, value = (word.strip() for word in part.rpartition("="))
        if not value or (position and not equals):
            raise ValueError(f"{part.strip()!r} in the spec {spec!r} should be key=value")
        key = key.lower() if equals else entry.sizes[0]
        if key not in keys:
            raise checks.unknown(f"{name} option", key, keys)
        if key in arguments:
            raise ValueError(f"the spec {spec!r} gives {key} twice")
        arguments[key] = _parse_value(value)
    size = {key: arguments.pop(key) for key in entry.sizes if key in arguments}
    return Family(name, entry, arguments), size


def _parse_value(text: str) -> Any:
    for convert in (int, float):
        try:
            number = convert(text)
        except ValueError:
            continue
        return int(number) if math.isfinite(number) and number == int(number) else number
    return {"true": True, "false": False}.get(text.lower(), text)


def grid(spec: str, npix: float | None = None) -> "Pixelization":
    """The grid that a spec such as "icosahedron:13" names, or a scheme's closest to `npix`."""
    family, size = parse(spec)
    if size and npix is not None:
        raise ValueError(f"the spec {spec!r} has a size already; drop it or npix")
    if size:
        return family.make(size)
    if npix is None:
        raise ValueError(f"the spec {spec!r} has no size; add one, as in '{family.name}:4'")
    target = checks.single_number(npix, "npix")
    if target < 1:
        raise ValueError(f"npix must be at least 1, not {npix}")
    return family.closest(target)
