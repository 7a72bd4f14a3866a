"""What a field's name and unit say about it: whether it is an amount, or a Stokes parameter."""

import re
from collections.abc import Sequence

_AMOUNT_UNIT = re.compile(
    r"pix(?:el)?s?(?:\^|\*\*)?\(?-1|(?:/|per )\s*pix|^(?:counts?|cts?|photons?|ph|events?|hits)$"
)
_PER_SOLID_ANGLE = re.compile(r"sr|deg|arcmin|arcsec|beam")
_AMOUNT_NAME = re.compile(r"prob(?:ability)?|(?:n_?)?(?:counts?|hits?)(?:_?\d+)?|n_?obs|numobs")
_STOKES = re.compile(
    r"(?P<before>(?:.*[_ -])?(?:stokes)?)(?P<letter>[qu])(?P<after>(?:stokes|pol\w*)?(?:[_ -].*)?)"
)
_NOT_STOKES = re.compile(r"err|sig|rms|std|var|cov|weight|mask|hit|obs|wind|vel|band")


def is_amount(name: str, unit: str | None) -> bool:
    """Whether a value is so much in its pixel, rather than so much per solid angle or a level."""
    unit = (unit or "").lower().strip()
    if _PER_SOLID_ANGLE.search(unit):
        return False
    return bool(_AMOUNT_UNIT.search(unit) or _AMOUNT_NAME.fullmatch(name.lower().strip()))


def _stokes(name: str) -> re.Match[str] | None:
    return None if _NOT_STOKES.search(name.lower()) else _STOKES.fullmatch(name.lower().strip())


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


def depends_on_axes(name: str) -> bool:
    """Whether it is a covariance of Q or U, which no rotation here transforms."""
    return bool(re.search(r"(?:^|[_ -])(?:iq|iu|qq|qu|uu)(?:$|[_ -])", name.lower()))
