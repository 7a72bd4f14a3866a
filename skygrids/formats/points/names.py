"""What people call columns."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from skygrids.formats.tables import units

XYZ = ("x", "y", "z")
ANGLES = ("lon", "lat", "colat")
ROLES = (*XYZ, *ANGLES, "w", "skip")

# The headings of a family belong together. Of two sets of the same points, the earlier is read.
_FAMILIES = {
    "cartesian": {"x": "x", "y": "y", "z": "z"},
    "geographic": {
        "lon": "lon long lng longitude lons longitudes longitud longitudine länge",
        "lat": "lat latitude lats latitudes latitud latitudine breite",
        "colat": "colat colatitude",
    },
    "equatorial": {"lon": "ra rightascension alpha α", "lat": "dec de decl declination delta δ"},
    "galactic": {"lon": "glon l lii", "lat": "glat b bii"},
    "ecliptic": {"lon": "elon eclon", "lat": "elat eclat"},
    "horizontal": {
        "lon": "az azi azim azimuth azimuthal",
        "lat": "el elev elevation alt altitude",
        "colat": "zenith zen polar inclination",
    },
    "spherical": {"lon": "phi φ", "colat": "theta θ"},
    "weight": {"w": "w weight weights wt wts wght wghts wgt wgts"},
}
_MEANINGS = {
    word: (family, role)
    for family, roles in _FAMILIES.items()
    for role, words in roles.items()
    for word in words.split()
}
_RANKS = {word: rank for rank, word in enumerate(_MEANINGS)}
_FRAMES = {"gal": "galactic", "galactic": "galactic", "ecl": "ecliptic", "ecliptic": "ecliptic"}
_COMPASS_POINTS = {"east", "north", "west", "south"}
_FILLERS = {"in", "angle", "decimal", "coord", "coords", "coordinate", *_COMPASS_POINTS}
_EPOCHS = re.compile(r"j ?2000(?:\.0)?|b ?1950(?:\.0)?|2000|1950|icrs|fk[45]|wgs ?_?84", re.I)
# With these, a column is about a coordinate and is not the coordinate.
_ERRORS = {"e", "err", "error", "errors", "sigma", "sig", "std", "unc", "corr"}
_CHANGES = {"pm", "diff", "offset", "rate"}
_LIMITS = {"min", "max", "bnds", "bounds"}
_DERIVED = _ERRORS | _CHANGES | _LIMITS | {"index", "idx", "sec", "dir", "ref", "sign"}
_FUNCTION = re.compile(
    r"(?<![a-z])(?:cos|sin|tan|pi(?![a-z]))|π|\de[+-]?\d|10\^|\*\*|[×*] ?\d|\d ?[×*]"
)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])|(?<=^[xyz])(?=[A-Z])")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")


@dataclass(frozen=True)
class Name:
    """A heading taken apart: "pickup_lon (deg W)" has a qualifier, a unit, and runs backward."""

    role: str = ""
    family: str = ""
    qualifier: tuple[str, ...] = ()
    rank: int = len(_RANKS)
    unit: str | None = None
    is_backward: bool = False
    is_transformed: bool = False  # a function or a multiple of the coordinate, as in cos(theta)

    @property
    def key(self) -> tuple[str, str, tuple[str, ...]]:
        return self.role, self.family, self.qualifier


def _words(text: str) -> list[str]:
    spaced = _CAMEL_CASE.sub(" ", _EPOCHS.sub(" ", text)).lower()
    words = []
    for word in re.findall(r"[^\W\d_]+|\d+|°", re.sub("right[ _]ascension", "ra", spaced)):
        has_unit = word[-3:] in ("deg", "rad") and word[:-3] in _MEANINGS and word != "brad"
        words += [word[:-3], word[-3:]] if has_unit else [word]
    return ["colat"] if words in (["co", "lat"], ["co", "latitude"]) else words


@functools.lru_cache(4096)
def parse(heading: str, declared_unit: str = "") -> Name:
    text = unicodedata.normalize("NFKC", heading[:200].replace("º", "°")).replace("\\", "")
    asides = [declared_unit, *_BRACKETS.findall(text)]
    words = _words(_BRACKETS.sub(" ", text))
    unit_words = [word for word in words[1:] if units.angular(word)]
    aside_words = [
        word for aside in asides for word in _words(aside) if len(word) > 1 or word == "°"
    ]
    unit = next(filter(None, map(units.angular, asides + unit_words + aside_words)), None)
    remarks = " ".join([*asides, *words[1:]]).lower()
    if any(map(units.is_not_angular, asides)):
        unit = "other"
    elif not unit and re.search(r"(?<![a-z])grads?(?![a-z])", remarks):
        unit = "grad"  # degrees in German, and gons in English
    is_transformed = bool(_FUNCTION.search(f"{text} {declared_unit}".lower()))

    rest = [word for word in words if word not in unit_words and word not in _FILLERS]
    if unit_words and rest[-1:] in (["n"], ["s"], ["e"], ["w"]) and len(rest) > 1:
        rest.pop()
    meant = [word for word in rest if word in _MEANINGS]
    meant = [word for word in meant if len(word) > 1] or meant
    if len(meant) != 1 or len(rest) > 3:
        return Name(unit=unit, is_transformed=is_transformed)
    family, role = _MEANINGS[meant[0]]
    rest.remove(meant[0])
    if role in ANGLES and (frames := [word for word in rest if word in _FRAMES]):
        family = _FRAMES[frames[0]]
        rest.remove(frames[0])
    if set(rest) & _DERIVED or (role in ANGLES and unit == "other"):
        return Name(unit=unit)
    away = "w|west" if role == "lon" else "s|south"
    toward = "e|east" if role == "lon" else "n|north"
    mentions = [re.search(rf"(?<![a-z])(?:{side})(?![a-z])", remarks) for side in (away, toward)]
    is_backward = role in ("lon", "lat") and bool(mentions[0]) and not mentions[1]
    is_backward = is_backward and not rest and not re.search(r"m\W{0,2}s", remarks)  # "d m s"
    return Name(role, family, tuple(rest), _RANKS[meant[0]], unit, is_backward, is_transformed)


def is_coordinate(heading: str) -> bool:
    return parse(heading).role not in ("", "w")


def is_weight(heading: str) -> bool:
    """With no word that qualifies it."""
    return parse(heading).key == ("w", "weight", ())


def compact(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
