"""Choosing among the fields of a file's map tables, and joining the chosen into one map."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skygrids.maps import skymap
from skygrids.maps.skymap import SkyMap
from skygrids.support import checks, progress
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory

Choice = int | str | Sequence[int | str]


class Field(NamedTuple):
    """A column, which may hold several channels a pixel. `read` gives one of them."""

    name: str
    read: Callable[[int], SkyMap]
    channels: int = 1
    is_data: bool = True  # not pixel numbers or coordinates, which only a name can choose
    alias: str | None = None

    def label(self, channel: int) -> str:
        return self.name if self.channels == 1 else f"{self.name}[{channel}]"


def index_or_name(text: str) -> int | str:
    return int(text) if re.fullmatch(r"\s*\d{1,9}\s*", text) else text


def check_choice(field: object) -> Choice:
    def one(given: object) -> int | str:
        return given if isinstance(given, str) else checks.whole_number(given, "field", 0)

    if not isinstance(field, list | tuple | range) and np.ndim(field) != 1:  # type: ignore[arg-type]
        return one(field)
    if chosen := [one(given) for given in field]:  # type: ignore[attr-defined]
        return chosen
    raise InputError("field must name at least one column")


def read_chosen(fields: list[Field], choice: Choice) -> tuple[SkyMap, list[str]]:
    """The map, and the names of the fields that it leaves out."""
    data = [field for field in fields if field.is_data]
    if not data:
        raise InputError("it is no map: it has no column of values")
    wants_all = False
    if isinstance(choice, str) and not _named(fields, choice):
        wants_all = choice.strip().lower() == "all"
        if "," in choice:
            choice = [index_or_name(part) for part in choice.split(",")]
    if wants_all:
        picks = [(field, channel) for field in data for channel in range(field.channels)]
    elif isinstance(choice, int | str):
        field, channel = _pick(fields, choice)
        return _read(field, channel), [other.name for other in data if other is not field]
    else:
        picks = [_pick(fields, one) for one in choice]
    left_out = [field.name for field in data if not any(field is pick for pick, _ in picks)]
    return _joined(picks, wants_all), left_out


def _named(fields: list[Field], name: str) -> Field | None:
    exact = [field for field in fields if name == field.name]
    wanted = name.strip().upper()
    alike = (f for f in fields if wanted in (f.name.upper(), (f.alias or f.name).upper()))
    return exact[0] if exact else next(alike, None)


def _pick(fields: list[Field], choice: int | str) -> tuple[Field, int]:
    data = [field for field in fields if field.is_data]
    listed, channel = [field.alias or field.name for field in data], None
    if isinstance(choice, int):
        if choice >= len(data):
            raise InputError(f"there is no field {choice}; its {len(data)} are {', '.join(listed)}")
        found: Field | None = data[choice]
    else:
        found = _named(fields, choice)
        if not found and (indexed := re.fullmatch(r"(.+)\[(\d{1,9})\]", choice.strip())):
            found, channel = _named(fields, indexed[1]), int(indexed[2])
    if not found:
        raise checks.unknown("field", choice, listed)
    if (channel is None and found.channels > 1) or (channel or 0) >= found.channels:
        raise InputError(
            f"{found.name} has {found.channels} values a pixel; pick one, from {found.name}[0] on, "
            "as the field"
        )
    return found, channel or 0


def _read(field: Field, channel: int) -> SkyMap:
    return replace(field.read(channel), names=(field.label(channel),))


def _joined(picks: list[tuple[Field, int]], may_leave_out: bool) -> SkyMap:
    first = _read(*picks[0])
    count, npix = len(picks), first.grid.npix
    require_memory(11 * count * npix, f"{count} fields on {first.grid.spec}", "read fewer")
    values = np.empty((count, npix))
    names: list[str] = []
    units: list[str | None] = []
    conventions = set()
    for pick in picks:
        sky = _read(*pick) if names else first
        if sky.grid != first.grid or sky.frame != first.frame:
            clash = f"{sky.names[0]} is not on the grid, or in the frame, of {first.names[0]}"
            if not may_leave_out:
                raise InputError(f"{clash}; read them one at a time")
            progress.note(f"{clash}, so it is left out")
            continue
        values[len(names)] = sky.values
        names += sky.names
        units += skymap.units(sky)
        conventions.add(sky.convention)
    convention = "IAU" if "IAU" in conventions else "COSMO"  # which is also what silence means
    return SkyMap(
        first.grid, values[: len(names)], first.frame, units, names=names, convention=convention
    )
