"""Celestial frames by healpy's letters: Galactic, Ecliptic (J2000) and equatorial (Celestial, ICRS)."""

from functools import cache

import numpy as np

from skygrids.support import checks
from skygrids.support.arrays import Floats

NAMES = {"G": "Galactic", "E": "ecliptic", "C": "equatorial"}

_SPELLINGS = {
    **dict.fromkeys(["g", "galactic", "gal"], "G"),
    **dict.fromkeys(["e", "ecliptic", "ecl"], "E"),
    **dict.fromkeys(
        ["c", "q", "equatorial", "celestial", "cel", "equ", "icrs", "fk5", "j2000"], "C"
    ),
}


def frame_letter(name: object) -> str | None:
    """None for what names no known frame."""
    return _SPELLINGS.get(name.strip().lower()) if isinstance(name, str) else None


def check_frame(name: object) -> str | None:
    if name is not None and frame_letter(name) is None:
        raise checks.unknown("frame", name, [*NAMES, *(full.lower() for full in NAMES.values())])
    return frame_letter(name)


@cache
def _from_icrs(frame: str) -> Floats:
    from astropy import coordinates

    axes = coordinates.ICRS(coordinates.CartesianRepresentation(*np.eye(3)))
    target = coordinates.Galactic() if frame == "G" else coordinates.BarycentricMeanEcliptic()
    return (axes if frame == "C" else axes.transform_to(target)).cartesian.xyz.value


def rotation(source: str, target: str) -> Floats:
    """The matrix that takes a direction's components from one frame to another."""
    return np.eye(3) if source == target else _from_icrs(target) @ _from_icrs(source).T
