"""The sums a_lm = Σ_i v_i Y*_lm(θ_i, φ_i) over arbitrary points.

Y_lm is a trigonometric polynomial in θ and φ. So a non-uniform FFT moves the values onto evenly
spaced rings without changing any sum, and a Legendre transform finishes. ducc0 does both. It runs
on one thread for each block of m, because its own threads round differently from run to run.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import ducc0
import numpy as np

from skygrids.sphere.arrays import Complexes, Floats, Ints
from skygrids.sphere.memory import available_memory, require_memory
from skygrids.sphere.threads import map_threads

Result = TypeVar("Result")

ACCURACY = 2.1e-13
"""The best that ducc0 offers."""

_BLOCK_MODES = 2**23
_BYTES_PER_MODE, _BYTES_PER_POINT = 110, 48
MAX_DEGREE = 200_000
"""Beyond this the transform, which is cubic in the degree, would take weeks."""


def _ring_count(lmax: int, even: bool) -> int:
    return ducc0.fft.good_size((lmax // 2 if even else lmax) + 1)


def _block_width(lmax: int, fold: int, even: bool) -> int:
    orders = lmax // fold + 1
    blocks = math.ceil(2 * _ring_count(lmax, even) * orders / _BLOCK_MODES)
    return math.ceil(orders / max(blocks, 4 if lmax > 500 else 1))


def _block_memory(points: float, lmax: int, fold: int, even: bool) -> float:
    modes = 2 * _ring_count(lmax, even) * _block_width(lmax, fold, even)
    return _BYTES_PER_MODE * modes + _BYTES_PER_POINT * points


def sums_memory(points: float, lmax: int, fold: int = 1, even: bool = False) -> float:
    """Bytes for the points and one thread."""
    return 64 * points + _block_memory(points, min(lmax, MAX_DEGREE), fold, even)


def check_sums_fit(job: str, points: float, lmax: int, fold: int = 1, even: bool = False) -> None:
    require_memory(sums_memory(points, lmax, fold, even), job, "use a smaller grid or lmax")
    if lmax > MAX_DEGREE:
        size = 8 * lmax**2 / 1e12
        raise ValueError(
            f"{job} is past the limit of l = {MAX_DEGREE}: its coefficients alone would fill "
            f"{size:.3g} TB of memory; use a smaller grid or lmax"
        )


def harmonic_sums(
    theta: Floats,
    phi: Floats,
    values: Floats,
    lmax: int,
    keep: Callable[[Ints, Complexes], Result],
    *,
    fold: int = 1,
    even: bool = False,
    label: str | None = None,
) -> list[Result]:
    """keep(m, a[m, l]) for each block of the m that `fold` divides. With `even`, odd l are zero."""
    rings, width = _ring_count(lmax, even), _block_width(lmax, fold, even)
    period = math.pi if even else 2 * math.pi  # in θ, of the harmonics wanted
    coordinates = np.stack([theta * (2 * math.pi / period), phi * fold], axis=1)

    def block(first: int) -> Result:
        m = np.arange(first, min(first + width * fold, lmax + 1), fold)
        modes = np.empty((2 * rings, len(m)), complex)
        ducc0.nufft.nu2u(
            points=values * np.exp(-1j * m[len(m) // 2] * phi),
            coord=coordinates,
            forward=True,
            epsilon=ACCURACY,
            out=modes,
        )
        ducc0.fft.c2c(modes, axes=(0,), forward=False, inorm=2, out=modes)
        # Y_lm(−θ) = (−1)^m Y_lm(θ). The modes start at −rings, which alternates the rings' signs.
        modes[1:rings] += modes[:rings:-1] * (1 - 2 * (m % 2))
        modes[1 : rings + 1 : 2] *= -1
        alm = np.zeros((len(m), lmax + 1), complex)
        ducc0.sht.leg2alm(
            leg=modes[None, : rings + 1],
            lmax=lmax,
            theta=np.linspace(0, period / 2, rings + 1),
            mval=m.astype(np.uintp),
            mstart=np.arange(len(m), dtype=np.uintp) * np.uintp(lmax + 1),
            alm=alm.reshape(1, -1),
        )
        if even:
            alm[:, 1::2] = 0
        return keep(m, alm)

    firsts = range(0, lmax + 1, width * fold)
    room = available_memory() // _block_memory(len(phi), lmax, fold, even) if firsts[1:] else 1
    return map_threads(block, firsts, label, most=max(1, int(room) - 1))
