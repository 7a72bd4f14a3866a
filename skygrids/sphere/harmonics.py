"""The sums a_lm = Σ_i v_i Y*_lm(θ_i, φ_i) over arbitrary points, and the way back.

Y_lm is a trigonometric polynomial in θ and φ. So a non-uniform FFT moves the values onto evenly
spaced rings without changing any sum, and ducc0's Legendre transform finishes.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import ducc0
import numpy as np

from skygrids.sphere import spreading
from skygrids.sphere.spreading import FineGrid
from skygrids.support.arrays import Complexes, Floats, Ints, IntsIn, Out2D, in_batches
from skygrids.support.errors import InputError
from skygrids.support.jit import kernel
from skygrids.support.memory import require_memory
from skygrids.support.threads import map_threads

Result = TypeVar("Result")

_BLOCK_BYTES = 2e9  # of the orders held at once; for more, the points are spread again
_ORDERS_A_TASK = 32
MAX_DEGREE = 200_000
"""Beyond this the transform, which is cubic in the degree, would take weeks."""


def _blocks(lmax: int, fold: int, even: bool) -> tuple[int, float]:
    """How many blocks of m there are, and the bytes of each."""
    total = (8 if even else 16) * FineGrid.through(lmax, fold, even).rows * (lmax // fold + 1)
    count = min(math.ceil(total / _BLOCK_BYTES), lmax // fold + 1)
    return count, total / count


def sums_memory(points: float, lmax: int, fold: int = 1, even: bool = False) -> float:
    """Bytes for the points, a block of m, and each thread's band of rows."""
    lmax = min(lmax, MAX_DEGREE)
    return 88 * points + _blocks(lmax, fold, even)[1] + (9000 + 3e4 / fold) * lmax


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
    keep: Callable[[Ints, Any], Result],
    *,
    spin: int = 0,
    fold: int = 1,
    even: bool = False,
    label: str | None = None,
) -> list[Result]:
    """keep(m, a[..., m, l]) for each run of the m that `fold` divides.

    With spin 2, `values` are Q and U, and the sums E and B. With `even`, only the real parts at even
    l are found, which is all that a grid with mirrors and the inversion has.
    """
    grid = FineGrid.through(lmax, fold, even)
    placed = [spreading.place(grid, theta, phi, one) for one in np.atleast_2d(values)]

    def finish(by_row: list[Any], run: tuple[Ints, int]) -> Result:
        m, end = run
        columns = slice(end - len(m), end)
        modes = np.array([spreading.rows_to_rings(grid, one[:, columns], m) for one in by_row])
        if even:
            return keep(m, _real_even_legendre(modes[0], grid.colatitudes, m, lmax))
        alm = _legendre(modes.view(complex), grid.colatitudes, m, lmax, spin)
        return keep(m, alm if spin else alm[0])

    results = []
    for block in np.array_split(np.arange(0, lmax + 1, fold), _blocks(lmax, fold, even)[0]):
        runs = _runs(block)
        by_row = [spreading.points_to_rows(grid, one, np.concatenate(runs)) for one in placed]
        ends = itertools.accumulate(map(len, runs))
        results += map_threads(partial(finish, by_row), [*zip(runs, ends, strict=True)], label)
        del by_row  # before the next block's is made
    return results


def harmonic_values(theta: Floats, phi: Floats, alm: Complexes, lmax: int, spin: int) -> Floats:
    """The real field (components, N) of coefficients (components, count) in healpy's order."""
    grid, values = FineGrid.through(lmax, 1, False), np.empty((len(alm), len(theta)))
    nodes = [spreading.empty_nodes(grid) for _ in alm]

    def begin(m: Ints) -> None:
        starts = (m * (2 * lmax + 1 - m) // 2).astype(np.uintp)
        orders = {"mval": m.astype(np.uintp), "mstart": starts}
        modes = ducc0.sht.alm2leg(alm=alm, lmax=lmax, theta=grid.colatitudes, spin=spin, **orders)
        for by_ring, own in zip(modes, nodes, strict=True):
            spreading.rings_to_rows(grid, by_ring, m, own)

    map_threads(begin, _runs(np.arange(lmax + 1)))
    for own, out in zip(nodes, values, strict=True):
        spreading.rows_to_points(grid, own, lmax, theta, phi, out)
    return values


def _runs(orders: Ints) -> list[Ints]:
    """Each of one parity. Low orders cost the most, so they go first."""
    runs = (run for odd in (0, 1) for run in in_batches(orders[orders % 2 == odd], _ORDERS_A_TASK))
    return sorted(runs, key=lambda run: run[0])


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
                    (totals[rings] * phases)[None, :, None], theta[rings], np.array([m]), lmax
                )[0, 0]
                power += (2 if m else 1) * (alm.real**2 + alm.imag**2)
        return power

    orders = range(0, lmax + 1, int(np.gcd.reduce(length)))
    return np.sum(map_threads(block, [orders[first::16] for first in range(16)]), axis=0)


def _legendre(modes: Complexes, theta: Floats, m: Ints, lmax: int, spin: int = 0) -> Complexes:
    """a[component, m, l] from the rings' Fourier modes[component, ring, m]."""
    alm = np.zeros((len(modes), len(m), lmax + 1), complex)
    ducc0.sht.leg2alm(
        leg=modes,
        lmax=lmax,
        spin=spin,
        theta=theta,
        mval=m.astype(np.uintp),
        mstart=np.arange(len(m), dtype=np.uintp) * np.uintp(lmax + 1),
        alm=alm.reshape(len(modes), -1),
    )
    return alm


def _real_even_legendre(modes: Floats, theta: Floats, m: Ints, lmax: int) -> Floats:
    """Of real modes, at even l. Every second order rides in the imaginary part of the one before."""
    paired = np.pad(modes, ((0, 0), (0, len(m) % 2))).view(complex)
    both = _legendre(paired[None], theta, m[::2], lmax)[0]
    alm = np.zeros((len(m), lmax + 1))
    alm[::2, ::2], alm[1::2, ::2] = both.real[:, ::2], both.imag[: len(m) // 2, ::2]
    _raise_orders(np.ascontiguousarray(m), alm)
    return alm


@kernel
def _raise_orders(m: IntsIn, alm: Out2D) -> None:
    """Turn each odd row from sums of the P_l of the order before into sums of its own, at even l.

    Those of the order k + 2 are combinations of those of k, by a chain of plane rotations
    (Slevinsky 2019).
    """
    for row in range(1, len(m), 2):
        for k in range(m[row - 1], m[row], 2):
            first = k + k % 2
            carried, alm[row, first] = alm[row, first], 0.0
            for l in range(first + 2, alm.shape[1], 2):
                scale = 1 / ((l + k + 1.0) * (l + k + 2.0))
                sin = math.sqrt((l - k - 1.0) * (l - k) * scale)
                cos = math.sqrt((2 * k + 2.0) * (2 * l + 1.0) * scale)
                alm[row, l], carried = (
                    cos * carried - sin * alm[row, l],
                    sin * carried + cos * alm[row, l],
                )
