"""Harmonic coefficients of real fields, in healpy's order: by m, then by l from m to lmax."""

import math

import numpy as np
from numpy.typing import ArrayLike

from skygrids.support import checks
from skygrids.support.arrays import Complexes, Floats, expand_ranges
from skygrids.support.errors import InputError, InputTypeError


def check_alm(alm: ArrayLike) -> tuple[Complexes, int]:
    """The coefficients and their lmax."""
    given = np.asarray(alm)
    if given.dtype.kind not in "iufc":
        raise InputTypeError(f"alm must hold numbers, not {given.dtype}")
    lmax = degree_of(given.size)
    if given.ndim != 1 or not given.size or (lmax + 1) * (lmax + 2) != 2 * given.size:
        raise InputError(
            f"alm must be one row of (lmax + 1)(lmax + 2)/2 coefficients, not the shape {given.shape}"
        )
    checks.refuse_where(~np.isfinite(given), given, "alm", "must be finite")
    coefficients = given.astype(complex)
    coefficients[: lmax + 1].imag = 0  # a real map has none
    return coefficients, lmax


def degree_of(count: int) -> int:
    """The lmax of so many coefficients."""
    return (math.isqrt(8 * count + 1) - 3) // 2


def truncated(alm: Complexes, lmax: int) -> Complexes:
    """Along the last axis."""
    top = degree_of(alm.shape[-1])
    m = np.arange(lmax + 1)
    return alm if top == lmax else alm[..., expand_ranges(m * (2 * top + 3 - m) // 2, lmax + 1 - m)]


def spectrum(alm: Complexes, lmax: int, other: Complexes | None = None) -> Floats:
    """C_l of a field, or across two."""
    m, l = np.triu_indices(lmax + 1)
    other = alm if other is None else other
    products = np.where(m, 2, 1) * (alm.real * other.real + alm.imag * other.imag)
    return np.bincount(l, products) / (2 * np.arange(lmax + 1) + 1)
