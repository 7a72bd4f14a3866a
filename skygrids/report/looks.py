"""Each scheme's colour and marker, from Okabe and Ito's palette and Paul Tol's for the colour-blind."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from skygrids.grids.registry import schemes


class Look(NamedTuple):
    color: str
    marker: str


LOOKS = {
    "icosahedron": Look("#0072B2", "h"),
    "quadcube": Look("#D55E00", "s"),
    "healpix": Look("#009E73", "D"),
    "isea": Look("#56B4E9", "v"),
    "ivea": Look("#332288", "^"),
    "fibonacci": Look("#CC79A7", "o"),
    "gauss-legendre": Look("#999933", "P"),
    "h3": Look("#882255", "p"),
    "octahedral": Look("#AA3377", "d"),
    "lonlat": Look("#4477AA", "X"),
    "eq": Look("#EE7733", "*"),
    "bisected": Look("#228833", "8"),
    "s2": Look("#33BBEE", "P"),
    "lebedev": Look("#CC3311", "H"),
    "icosahedron:projection=gnomonic": Look("#6699CC", "H"),
    "quadcube:projection=gnomonic": Look("#661100", ">"),
    "quadcube:projection=equiangular": Look("#CC6677", "<"),
    "quadcube:projection=qsc": Look("#E69F00", "X"),
}
_SPARE_COLORS = ("#000000", "#AA4499", "#888888", "#44AA99", "#117733")
_SPARE_MARKERS = "*dx+18"


def looks_of(series: Iterable[tuple[str, str]]) -> dict[str, Look]:
    """By label, from (label, scheme). A scheme's own look goes to its first series."""
    spare = map(Look, itertools.cycle(_SPARE_COLORS), itertools.cycle(_SPARE_MARKERS))
    found: dict[str, Look] = {}
    for label, scheme in dict(series).items():
        entry = schemes().get(scheme)  # a user's may have taken a built-in name
        own = None if entry and not entry.built_in else LOOKS.get(scheme)
        found[label] = own if own and own not in found.values() else next(spare)
    return found
