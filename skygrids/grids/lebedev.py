"""Lebedev and Laikov's quadrature rules, from SciPy's tables, with Voronoi cells as pixels."""

from functools import cache

import numpy as np

from skygrids.grids.capabilities import Capabilities
from skygrids.grids.cube.grid import SYMMETRY
from skygrids.grids.registry import LEBEDEV_DEGREES
from skygrids.grids.scheme import Scheme
from skygrids.sphere.vectors import Rows
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError


@cache
def _rule(degree: int) -> tuple[Floats, Floats]:
    from scipy.integrate import lebedev_rule

    rows, weights = lebedev_rule(degree)
    weights.flags.writeable = False
    return np.ascontiguousarray(rows) + 0.0, weights


class Lebedev(Scheme):
    """Points with the cube's symmetry, whose own weights integrate exactly through `degree`."""

    degree: int

    def __init__(self, degree: int) -> None:
        degree = checks.whole_number(degree, "degree", 0)
        if degree not in LEBEDEV_DEGREES:
            raise InputError(
                f"there is no Lebedev rule of degree {degree}; choose an odd one from 3 to 31, or "
                "35, 41, 47 and so on to 131"
            )
        weights = _rule(degree)[1]
        self._freeze(degree=degree, npix=len(weights), weights=weights, _spec=f"lebedev:{degree}")

    def _capabilities(self) -> Capabilities:
        return Capabilities(symmetry=SYMMETRY)

    def _fill_centres(self, pixels: Ints, rows: Rows) -> None:
        rows[0][:], rows[1][:], rows[2][:] = _rule(self.degree)[0][:, pixels]
