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

from skygrids.support.arrays import Complexes, Floats, Ints
from skygrids.support.errors import InputError
from skygrids.support.memory import available_memory, require_memory
from skygrids.support.threads import map_threads

Result = TypeVar("Result")

ACCURACY = 2.1e-13
"""The best that ducc0 offers."""

_BLOCK_MODES = 2**23
_BYTES_PER_MODE, _BYTES_PER_POINT = 110, 48
MAX_DEGREE = 200_000
"""Beyond this the transform, which is cubic in the degree, would take weeks."""


def _ring_count(lmax: int, even: bool) -> int:
    return ducc0.fft.good_size((lmax // 2 if even else lmax) + 1)


def _modes(lmax: int, fold: int, even: bool) -> int:
    return 2 * _ring_count(lmax, even) * (lmax // fold + 1)


def _block_count(lmax: int, fold: int, even: bool) -> int:
    fewest = max(math.ceil(_modes(lmax, fold, even) / _BLOCK_MODES), 4 if lmax > 500 else 1)
    return min(fewest, lmax // fold + 1)


def _block_memory(points: float, lmax: int, fold: int, even: bool) -> float:
    modes = _modes(lmax, fold, even) / _block_count(lmax, fold, even)
    return _BYTES_PER_MODE * modes + _BYTES_PER_POINT * points


def sums_memory(points: float, lmax: int, fold: int = 1, even: bool = False) -> float:
    """Bytes for the points and one thread."""
    return 64 * points + _block_memory(points, min(lmax, MAX_DEGREE), fold, even)


def check_sums_fit(job: str, points: float, lmax: int, fold: int = 1, even: bool = False) -> None:
    require_memory(sums_memory(points, lmax, fold, even), job, "use a smaller grid or lmax")
    if lmax > MAX_DEGREE:
        size = 8 * lmax**2 / 1e12
        raise InputError(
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
    rings = _ring_count(lmax, even)
    stride = fold * _block_count(lmax, fold, even)  # blocks interleave, since low m cost the most
    period = math.pi if even else 2 * math.pi  # in θ, of the harmonics wanted
    coordinates = np.stack([phi * stride, theta * (2 * math.pi / period)], axis=1)

    def block(first: int) -> Result:
        m = np.arange(first, lmax + 1, stride)
        modes = np.empty((len(m), 2 * rings), complex)
        ducc0.nufft.nu2u(
            points=values * np.exp(-1j * m[len(m) // 2] * phi),
            coord=coordinates,
            forward=True,
            epsilon=ACCURACY,
            out=modes,
        )
        ducc0.fft.c2c(modes, axes=(1,), forward=False, inorm=2, out=modes)
        # Y_lm(−θ) = (−1)^m Y_lm(θ). The modes start at −rings, which alternates the rings' signs.
        modes[:, 1:rings] += modes[:, :rings:-1] * (1.0 - 2 * (m[:, None] % 2))
        modes[:, 1 : rings + 1 : 2] *= -1
        alm = _legendre(modes[:, : rings + 1].T, np.linspace(0, period / 2, rings + 1), m, lmax)
        if even:
            alm[:, 1::2] = 0
        return keep(m, alm)

    firsts = range(0, stride, fold)
    room = available_memory() // _block_memory(len(phi), lmax, fold, even) if firsts[1:] else 1
    return map_threads(block, firsts, label, most=max(1, int(room) - 1))


def ring_power(theta: Floats, length: Ints, shift: Floats, totals: Floats, lmax: int) -> Floats:
    """Σ_m |a_lm|² for rings of evenly spaced points that share each ring's total equally.

    A ring's sum over longitude vanishes unless its length divides m, so few terms are left.
    """

    def block(orders: range) -> Floats:
        power = np.zeros(lmax + 1)
        for m in orders:
            # Beyond m = l sin θ, Y_lm dies away within a few l^(1/3).
            rings = np.flatnonzero(
                (m % length == 0) & (m < lmax * np.sin(theta) + 100 + lmax / 100)
            )
            if len(rings):
                phases = np.exp(-2j * math.pi * (m // length[rings] * shift[rings] % 1))
                alm = _legendre(
                    (totals[rings] * phases)[:, None], theta[rings], np.array([m]), lmax
                )[0]
                power += (2 if m else 1) * (alm.real**2 + alm.imag**2)
        return power

    orders = range(0, lmax + 1, int(np.gcd.reduce(length)))
    return np.sum(map_threads(block, [orders[first::16] for first in range(16)]), axis=0)


def _legendre(modes: Complexes, theta: Floats, m: Ints, lmax: int) -> Complexes:
    """a[m, l] from each ring's Fourier modes[ring, m]."""
    alm = np.zeros((len(m), lmax + 1), complex)
    ducc0.sht.leg2alm(
        leg=modes[None],
        lmax=lmax,
        theta=theta,
        mval=m.astype(np.uintp),
        mstart=np.arange(len(m), dtype=np.uintp) * np.uintp(lmax + 1),
        alm=alm.reshape(1, -1),
    )
    return alm
