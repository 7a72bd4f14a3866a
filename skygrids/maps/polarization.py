"""Carrying Q and U from one place and frame to another.

Q + iU is measured on the axes south and east, as in HEALPix ("COSMO"). The IAU's are north and
east, which changes the sign of U. With m = south + i·east, the axes at one point arrive at another,
along the great circle, turned by the phase of m_from · conj(m_to); and Q + iU turns by twice that.
"""

import math

import numpy as np

from skygrids.sphere.vectors import project
from skygrids.support.arrays import Complexes, Floats, In2D, Out2D
from skygrids.support.jit import kernel

CONVENTIONS = ("cosmo", "iau")


def u_sign(convention: str) -> float:
    return -1.0 if convention.lower() == "iau" else 1.0


def transport(
    origins: Floats, targets: Floats, turn: Floats | None, longitudes: Floats | None = None
) -> Complexes:
    """What Q + iU at the unit rows `origins` is multiplied by, to be measured at `targets`.

    `turn` takes the targets' frame to the origins'. At a pole the axes are those of longitude 0,
    unless the targets' `longitudes` say otherwise.
    """
    axes = np.empty((2, 6, origins.shape[1]))
    for rows, found in zip((origins, targets), axes, strict=True):
        _axes(np.ascontiguousarray(rows), found)
    if longitudes is not None:
        cos, sin, pole = np.cos(longitudes), np.sin(longitudes), np.sign(targets[2])
        at_pole = np.hypot(targets[0], targets[1]) < 1e-15
        by_longitude = np.array([pole * cos, pole * sin, 0 * cos, -sin, cos, 0 * cos])
        axes[1][:, at_pole] = by_longitude[:, at_pole]
    (south, east), (new_south, new_east) = axes.reshape(2, 2, 3, -1)
    if turn is not None:
        new_south, new_east = project(turn, new_south), project(turn, new_east)
    cos = np.einsum("xn,xn->n", south, new_south) + np.einsum("xn,xn->n", east, new_east)
    sin = np.einsum("xn,xn->n", east, new_south) - np.einsum("xn,xn->n", south, new_east)
    size = cos * cos + sin * sin
    # Between antipodes no way is the shortest, and the axes are left as they are.
    return np.where(size > 1e-30, (cos - 1j * sin) ** 2 / np.maximum(size, 1e-30), 1)


@kernel
def _axes(rows: In2D, axes: Out2D) -> None:
    """South, then east."""
    for i in range(rows.shape[1]):
        x, y = rows[0, i], rows[1, i]
        across = math.sqrt(x * x + y * y)
        cos, sin = (x / across, y / across) if across > 0 else (1.0, 0.0)
        axes[0, i], axes[1, i], axes[2, i] = rows[2, i] * cos, rows[2, i] * sin, -across
        axes[3, i], axes[4, i], axes[5, i] = -sin, cos, 0.0


def carry(
    values: Floats, pairs: list[tuple[int, int]], factors: Complexes, convention: str
) -> None:
    """Turn each pair of rows of `values` (K, n), in place. Where one is NaN, both become so."""
    sign = u_sign(convention)
    for q, u in pairs:
        turned = (values[q] + 1j * sign * values[u]) * factors
        values[q], values[u] = turned.real, sign * turned.imag
