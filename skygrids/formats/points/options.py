"""The user's flags, checked as far as they can be without the file."""

import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass

from skygrids.formats.points import names
from skygrids.formats.tables import units as unit_names
from skygrids.support import checks
from skygrids.support.errors import InputError, InputTypeError

_SKIPS = ("", "skip", "_", "-", "index")


@dataclass(frozen=True)
class Word:
    """One of `--columns`: a role, a heading, or role=heading."""

    text: str
    role: str
    is_assigned: bool = False

    def means(self, heading: str) -> bool:
        spellings = (heading, heading.partition("(")[0].partition("[")[0])
        return bool(heading) and names.compact(self.text) in map(names.compact, spellings)


@dataclass(frozen=True)
class ReadOptions:
    words: tuple[Word, ...] = ()
    units: tuple[str, ...] = ()
    select: str | int | None = None

    def knows(self, heading: str) -> bool:
        named = (names.compact(word.text) for word in self.words if word.role != "skip")
        return names.is_coordinate(heading) or (bool(heading) and names.compact(heading) in named)

    def names(self, heading: str) -> bool:
        return any(word.means(heading) for word in self.words)

    def assigns(self, heading: str) -> bool:
        return any(word.is_assigned and word.means(heading) for word in self.words)


def _word(text: object) -> Word:
    if not isinstance(text, str):
        raise checks.unknown("column", text, names.ROLES)
    role, equals, heading = (part.strip() for part in text.partition("="))
    if equals and role.lower() in names.ROLES:
        return Word(heading, role.lower(), True)
    text = text.strip()
    return Word(text, "skip" if text.lower() in _SKIPS else names.parse(text).role)


def _split(columns: str) -> list[str]:
    """At commas, and at spaces too unless they are inside a heading."""
    texts = []
    for piece in columns.strip().split(","):
        parts = piece.split()
        all_roles = parts and "=" not in piece and all(_word(part).role for part in parts)
        texts += parts if all_roles or "," not in columns else [piece]
    return texts


def _units(units: object) -> tuple[str, ...]:
    given = re.split(r"\s*,\s*|\s+", units.strip()) if isinstance(units, str) else units
    if not isinstance(given, list | tuple):
        raise checks.unknown("unit", units, unit_names.RADIANS_IN)
    if not 1 <= len(given) <= 2:
        raise InputError(
            f"--units takes one unit, or one for each of the two angles, not {units!r}"
        )
    found = []
    for text in given:
        if not isinstance(text, str) or not (unit := unit_names.angular(text)):
            raise checks.unknown("unit", text, unit_names.RADIANS_IN)
        found.append(unit)
    return tuple(found)


def check_flags(
    columns: str | Sequence[str] | None, units: str | Sequence[str] | None, select: object
) -> ReadOptions:
    texts = _split(columns) if isinstance(columns, str) else list(columns or ())
    if columns is not None and not texts:
        raise InputError("--columns must name x, y and z, or lon with lat or colat; it is empty")
    if isinstance(select, numbers.Real):
        select = checks.whole_number(select, "select", 1)
    elif not isinstance(select, str | None):
        raise InputTypeError(f"select must be a name or a number, not {select!r}")
    return ReadOptions(tuple(map(_word, texts)), () if units is None else _units(units), select)
