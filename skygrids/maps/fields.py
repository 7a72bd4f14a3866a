"""What a field's name and unit say about it: whether it is an amount, or a Stokes parameter."""

import itertools
import re
from collections.abc import Iterator, Sequence

_AMOUNT_UNIT = re.compile(
    r"pix(?:el)?s?(?:\^|\*\*)?\(?-1|(?:/|per )\s*pix|^(?:counts?|cts?|photons?|ph|events?|hits)$"
)
_PER_SOLID_ANGLE = re.compile(r"sr|deg|arcmin|arcsec|beam")
_AMOUNT_NAME = re.compile(r"prob(?:ability)?|(?:n_?)?(?:counts?|hits?)(?:_?\d+)?|n_?obs|numobs")
_STOKES = re.compile(
    r"(?P<before>(?:.*[_ -])?(?:stokes)?)(?P<letter>[qu])(?P<after>(?:stokes|pol\w*)?(?:[_ [(-].*)?)"
)
# What merely goes with Q and U, or has those letters too; and harmless words that hold such parts.
_NOT_STOKES = re.compile(r"err|sig|rms|std|var|cov|weight|mask|hit|obs|wind|vel|band")
_HARMLESS = re.compile(r"signal|design|masked|observed|weighted|white|level|recovered")
_LIKE_STOKES = re.compile(r"(?:pol|map)[qu]|[qu](?:map|\d+)")

RENAME = "give it another name (names= of SkyMap, or --names of convert)"


def is_amount(name: str, unit: str | None) -> bool:
    """Whether a value is so much in its pixel, rather than so much per solid angle or a level."""
    unit = (unit or "").lower().strip()
    if _PER_SOLID_ANGLE.search(unit):
        return False
    return bool(_AMOUNT_UNIT.search(unit) or _AMOUNT_NAME.fullmatch(name.lower().strip()))


def listed(names: Sequence[str], chosen: Sequence[bool]) -> str:
    return ", ".join(name or "the map" for name in itertools.compress(names, chosen))


def _stokes(name: str) -> re.Match[str] | None:
    name = name.lower().strip()
    return None if _NOT_STOKES.search(_HARMLESS.sub("", name)) else _STOKES.fullmatch(name)


def polarization(
    names: Sequence[str], units: Sequence[str | None]
) -> tuple[list[tuple[int, int]], list[int]]:
    """The places of each Q with its U, and of any Q or U without another of its unit."""
    groups: dict[tuple[str, str, str | None], dict[str, int]] = {}
    for place, name in enumerate(names):
        if match := _stokes(name):
            groups.setdefault((match["before"], match["after"], units[place]), {}).setdefault(
                match["letter"], place
            )
    pairs = [(group["q"], group["u"]) for group in groups.values() if len(group) == 2]
    paired = {place for pair in pairs for place in pair}
    return pairs, [i for i, name in enumerate(names) if _stokes(name) and i not in paired]


def remarks_on_polarization(names: Sequence[str], units: Sequence[str | None]) -> Iterator[str]:
    """Which fields are taken as Stokes parameters, and which look like them but are not."""
    pairs, lone = polarization(names, units)
    if pairs:
        taken = "; ".join(f"{names[q]} and {names[u]}" for q, u in pairs)
        unnamed = " (as three unnamed fields are called)" if tuple(names) == ("I", "Q", "U") else ""
        yield (
            f"Taking {taken}{unnamed} as Stokes parameters, which turn into each other; "
            f"if either is none, {RENAME}"
        )
    paired = {place for pair in pairs for place in pair}
    others = {i: name.lower() for i, name in enumerate(names) if i not in paired}
    # Twins differ in one letter alone, a q for a u.
    with_q, with_u = (
        {
            (name[: at.start()], name[at.end() :]): i
            for i, name in others.items()
            for at in re.finditer(letter, name)
        }
        for letter in "qu"
    )
    alike = {*lone, *(side[key] for key in with_q.keys() & with_u for side in (with_q, with_u))}
    alike |= {i for i, name in others.items() if _LIKE_STOKES.fullmatch(name)}
    if alike:
        yield (
            f"Taking {', '.join(names[i] for i in sorted(alike))} as plain values. Stokes "
            "parameters come in pairs of one unit, named like Q and U or DUST_Q and DUST_U; to make "
            "them so, read both (--field all) and set names= of SkyMap or --names of convert"
        )


def depends_on_axes(name: str) -> bool:
    """Whether it is a covariance of Q or U, which no rotation here transforms."""
    return bool(re.search(r"(?:^|[_ -])(?:iq|iu|qq|qu|uu)(?:$|[_ -])", name.lower()))
