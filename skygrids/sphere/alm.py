"""Harmonic coefficients of real fields, in healpy's order: by m, then by l from m to lmax."""

import math

import numpy as np
from numpy.typing import ArrayLike

from skygrids.support import checks
from skygrids.support.arrays import Complexes, Floats
from skygrids.support.errors import InputError, InputTypeError


def check_alm(alm: ArrayLike) -> tuple[Complexes, int]:
    """The coefficients and their lmax."""
    given = np.asarray(alm)
    if given.dtype.kind not in "iufc":
        raise InputTypeError(f"alm must hold numbers, not {given.dtype}")
    lmax = (math.isqrt(8 * given.size + 1) - 3) // 2
    if given.ndim != 1 or not given.size or (lmax + 1) * (lmax + 2) != 2 * given.size:
        raise InputError(
            f"alm must be one row of (lmax + 1)(lmax + 2)/2 coefficients, not the shape {given.shape}"
        )
    checks.refuse_where(~np.isfinite(given), given, "alm", "must be finite")
    coefficients = given.astype(complex)
    coefficients[: lmax + 1].imag = 0  # a real map has none
    return coefficients, lmax


def spectrum(alm: Complexes, lmax: int, other: Complexes | None = None) -> Floats:
    """C_l of a field, or across two."""
    m, l = np.triu_indices(lmax + 1)
    other = alm if other is None else other
    products = np.where(m, 2, 1) * (alm.real * other.real + alm.imag * other.imag)
    return np.bincount(l, products) / (2 * np.arange(lmax + 1) + 1)
