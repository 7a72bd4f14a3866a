"""What people call columns and their units."""

import math
import re
from collections.abc import Sequence

from skygrids.sphere import checks

ROLES = ("x", "y", "z", "lon", "lat", "colat", "w", "skip")

# By rising doubt: where a file has several longitudes or latitudes, the first here is used.
_NAMES = {
    "x": "x",
    "y": "y",
    "z": "z",
    "lon": "lon long lng longitude ra rightascension glon elon eclon az azi azim azimuth phi φ l",
    "lat": "lat latitude dec de decl declination glat elat eclat el elev elevation alt altitude b",
    "colat": "colat colatitude theta θ zenith zen polar inclination",
    "w": "w weight weights wt wts wght wghts",
    "skip": "skip _ - index",
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_RANK = {name: rank for rank, name in enumerate(_ROLE_OF)}

RADIANS_IN = {"rad": 1.0, "deg": math.pi / 180, "hour": math.pi / 12}
RADIANS_IN |= {"arcmin": math.pi / 10_800, "arcsec": math.pi / 648_000}
_UNITS = {
    **dict.fromkeys(["rad", "rads", "radian", "radians"], "rad"),
    **dict.fromkeys(["deg", "degs", "degree", "degrees", "°", "d"], "deg"),
    **dict.fromkeys(["h", "hr", "hour", "hours", "hourangle"], "hour"),
    "arcmin": "arcmin",
    "arcsec": "arcsec",
}
_FILLERS = {"j2000", "2000", "icrs", "fk5", "in", "angle"}


def unit_of(text: str) -> str | None:
    return _UNITS.get(text.strip("()[] ").lower())


def check_unit(text: str) -> str:
    if not isinstance(text, str) or not (unit := unit_of(text)):
        raise checks.unknown("unit", text, RADIANS_IN)
    return unit


def split_name(heading: str) -> tuple[str, str | None]:
    """The bare name and the angular unit in a heading such as "RA (deg)" or "dec_rad"."""
    first, *rest = re.findall(r"[^\W_]+|°", heading.lower()) or [heading.strip()]
    unit = next(filter(None, map(unit_of, rest)), None)
    bare = re.sub(r"[(\[].*", "", heading.lower())  # brackets hold a unit of some kind
    words = re.findall(r"[^\W_]+", bare) or [first]
    name = "".join(
        words[:1] + [word for word in words[1:] if not unit_of(word) and word not in _FILLERS]
    )
    name = name.removesuffix("j2000")
    if name[-3:] in ("deg", "rad") and name[:-3] in _ROLE_OF:
        return name[:-3], name[-3:]
    return name, unit


def role_of(heading: str) -> str | None:
    return _ROLE_OF.get(split_name(heading)[0])


def rank_of(heading: str) -> int:
    return _RANK[split_name(heading)[0]]


def split_columns(columns: str | Sequence[str]) -> list[str]:
    """The user's words, checked to name one set of coordinates."""
    words = re.split(r"\s*,\s*|\s+", columns.strip()) if isinstance(columns, str) else list(columns)
    for word in words:
        if not isinstance(word, str) or (word and not role_of(word)):
            raise checks.unknown("column", word, ROLES)
    roles = sorted(role for role in map(role_of, words) if role not in ("skip", None) and role)
    if [role for role in roles if role != "w"] not in (
        ["x", "y", "z"],
        ["lat", "lon"],
        ["colat", "lon"],
    ) or roles.count("w") > 1:
        raise ValueError(
            "columns must name x, y and z, or lon with lat or colat, and at most one w; "
            f"not {','.join(words)!r}"
        )
    return [word or "skip" for word in words]
