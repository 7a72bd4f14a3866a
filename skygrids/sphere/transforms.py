"""Between values at points and harmonic coefficients, and solving for either without a matrix."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import ducc0
import numpy as np

from skygrids.sphere import harmonics
from skygrids.sphere.vectors import vectors_to_angles
from skygrids.support import progress
from skygrids.support.arrays import Complexes, Floats, Ints
from skygrids.support.memory import require_memory
from skygrids.support.threads import interruptible, map_chunks, thread_count

Operator = Callable[[Floats], Floats]

_WORTH_THREADS = 50_000  # points and coefficients
_MOST_ITERATIONS = 2000
_PATIENCE = 60  # iterations in which the residual must halve
MISSED = 1e-4
"""A probe of normal deviates holds less than this of a given vector with about this chance."""

_pool_locks: dict[int, threading.Lock] = {}  # by process, so that a fork never inherits one held


def _pool_threads() -> int:
    """The thread count, with ducc0's pool grown to it if OMP_NUM_THREADS=1 left that one thread.

    Dask sets this in every worker. A larger pool may be at work, and is not safe to resize.
    """
    count = thread_count()
    with _pool_locks.setdefault(os.getpid(), threading.Lock()):
        if ducc0.misc.thread_pool_size() == 1 < count and "DUCC0_NUM_THREADS" not in os.environ:
            ducc0.misc.resize_thread_pool(count)
    return count


@dataclass(frozen=True)
class Transform:
    """With spin 0, values are (N,). With spin 2 they are Q and U (2, N), and coefficients E and B.

    Real coefficients here are a_l0, then √2·Re and √2·Im of the rest, so that norms are kept.
    """

    lmax: int
    spin: int

    def alm(self, values: Floats) -> Complexes:
        """Σ values·Y*_lm, in healpy's order."""
        raise NotImplementedError

    def values(self, alm: Complexes) -> Floats:
        """The real field with these coefficients, at the points."""
        raise NotImplementedError

    def to_real(self, alm: Complexes) -> Floats:
        zonal, rest = alm[..., : self.lmax + 1], math.sqrt(2) * alm[..., self.lmax + 1 :]
        return np.concatenate([zonal.real, rest.view(np.float64)], axis=-1)

    def to_complex(self, real: Floats) -> Complexes:
        zonal, rest = real[..., : self.lmax + 1], real[..., self.lmax + 1 :] / math.sqrt(2)
        return np.concatenate([zonal, rest.view(complex)], axis=-1)

    def sums(self, values: Floats) -> Floats:
        return self.to_real(self.alm(values))

    def evaluate(self, real: Floats) -> Floats:
        """The transpose of `sums`."""
        return self.values(self.to_complex(real))

    def random_coefficients(self, seed: int = 0) -> Floats:
        """Real ones, of every harmonic that the spin allows."""
        size = (self.lmax + 1) ** 2
        alm = self.to_complex(
            np.random.default_rng(seed).normal(size=(2, size) if self.spin else size)
        )
        return self.to_real(alm * (np.triu_indices(self.lmax + 1)[1] >= self.spin))


@dataclass(frozen=True)
class PointTransform(Transform):
    """At any points."""

    theta: Floats
    phi: Floats

    @classmethod
    def of(
        cls, job: str, npix: int, lmax: int, rows: Callable[[Ints], Floats], spin: int = 0
    ) -> "PointTransform":
        require_memory(
            cls.memory(npix, lmax) * (2 if spin else 1), job, "use a smaller grid or degree"
        )
        return cls(lmax, spin, *angles_of(npix, rows))

    @staticmethod
    def memory(npix: int, lmax: int) -> float:
        return harmonics.sums_memory(npix, lmax) + 36 * npix + 100.0 * lmax**2

    def _run(self, function: Callable[..., Any]) -> Any:
        """A small job stays on one thread, since starting others for each stage would cost more."""
        job = partial(function, self.theta, self.phi, lmax=self.lmax, spin=self.spin)
        return interruptible(job) if len(self.theta) + self.lmax**2 < _WORTH_THREADS else job()

    def alm(self, values: Floats) -> Complexes:
        alm = np.empty((*values.shape[:-1], (self.lmax + 1) * (self.lmax + 2) // 2), complex)

        def pack(orders: Ints, block: Complexes) -> None:
            for k, m in enumerate(orders.tolist()):
                origin = m * (2 * self.lmax + 1 - m) // 2
                alm[..., origin + m : origin + self.lmax + 1] = block[..., k, m:]

        self._run(partial(harmonics.harmonic_sums, values=values, keep=pack))
        alm[..., : self.lmax + 1].imag = 0
        return alm

    def values(self, alm: Complexes) -> Floats:
        values = self._run(partial(harmonics.harmonic_values, alm=np.atleast_2d(alm)))
        return values if self.spin else values[0]


def angles_of(npix: int, rows: Callable[[Ints], Floats]) -> Floats:
    """Rows θ and φ, from a function that gives some pixels' unit vectors."""
    angles = np.empty((2, npix))

    def fill(at: slice) -> None:
        vectors_to_angles(*rows(np.arange(at.start, at.stop)), False, *angles[:, at])

    map_chunks(fill, npix)
    return angles


@dataclass(frozen=True)
class RingTransform(Transform):
    """On rings of evenly spaced points. Threads share out m and rings, so they round alike.

    Where the values are not in the rings' order, `pixels` has the place of each ring's each point.
    """

    theta: Floats
    length: Ints
    shift: Floats
    start: Ints
    pixels: Ints | None

    @property
    def _rings(self) -> dict[str, Any]:
        return {
            "theta": np.asarray(self.theta, float),
            "nphi": self.length.astype(np.uint64),
            "phi0": 2 * math.pi * self.shift / self.length,
            "ringstart": self.start.astype(np.uint64),
            "nthreads": _pool_threads(),
        }

    def _run(self, function: Callable[..., Any], **arguments: Any) -> Any:
        """One of ducc0's, which has a row for each component."""
        found = interruptible(lambda: function(spin=self.spin, lmax=self.lmax, **arguments))
        return found if self.spin else found[0]

    def alm(self, values: Floats) -> Complexes:
        ordered = values if self.pixels is None else values.take(self.pixels, axis=-1)
        alm = self._run(ducc0.sht.adjoint_synthesis, map=np.atleast_2d(ordered), **self._rings)
        alm[..., : self.lmax + 1].imag = 0
        return alm

    def values(self, alm: Complexes, out: Floats | None = None) -> Floats:
        given = {"alm": np.atleast_2d(alm), "map": None if out is None else np.atleast_2d(out)}
        values = self._run(ducc0.sht.synthesis, **given, **self._rings)
        if self.pixels is not None:
            values[..., self.pixels] = values.copy()
        return values


def inner(a: Floats, b: Floats) -> float:
    return float((a * b).sum())  # BLAS would round by thread count


def sum_of_squares(vector: Floats) -> float:
    return inner(vector, vector)


class _Iterate(NamedTuple):
    solution: Floats
    remaining: float  # the residual with a floor, or else the gradient over its first size
    slope: float  # the gradient's sum of squares
    step: float  # the last one's length, in units of its direction


def _conjugate_gradients(
    apply: Operator, transpose: Operator, target: Floats, label: str, floor: float
) -> Iterator[_Iterate]:
    """CGLS. SciPy's `lsqr` sums through BLAS, whose last bits depend on the thread count."""
    residual = target.copy()
    direction = gradient = transpose(residual)
    solution, slope, step = np.zeros_like(gradient), sum_of_squares(gradient), 0.0
    first_slope, history, goal = slope, [], floor or 1e-13
    while True:
        history.append(math.sqrt(sum_of_squares(residual) if floor else slope / (first_slope or 1)))
        yield _Iterate(solution, history[-1], slope, step)
        recent, earlier = history[-_PATIENCE:], history[:-_PATIENCE]
        is_stuck = len(history) > _MOST_ITERATIONS or (earlier and min(recent) > min(earlier) / 2)
        if history[-1] <= goal or is_stuck or slope <= 1e-28 * first_slope:
            return
        share = 99 * math.log(min(history) / history[0]) / math.log(goal / history[0])
        progress.advance(label, int(share) + 1, 101)
        image = apply(direction)
        step = slope / sum_of_squares(image)
        solution, residual = solution + step * direction, residual - step * image
        gradient, before = transpose(residual), slope
        slope = sum_of_squares(gradient)
        direction = gradient + slope / before * direction


def least_squares(
    apply: Operator, transpose: Operator, target: Floats, label: str, floor: float = 0.0
) -> tuple[Floats, float]:
    """The shortest x that brings apply(x) closest to `target`.

    With a `floor`, it runs until the residual is below that. Without, it runs until the gradient
    has fallen by 1e-13. Either way it stops once that stalls, and returns it beside x.
    """
    (last,) = deque(_conjugate_gradients(apply, transpose, target, label, floor), maxlen=1)
    progress.advance(label, 101, 101)
    if floor:
        return last.solution, math.sqrt(sum_of_squares(target - apply(last.solution)))
    return last.solution, last.remaining


def singular_range(
    apply: Operator, transpose: Operator, probe: Floats, label: str, give_up: float = 0.0
) -> tuple[float, float]:
    """The least and the greatest singular value of `apply`; the least is 0 if it cannot be undone.

    `probe` has normal deviates, so it holds every singular vector. Once conjugate gradients have
    got it back from its image, their steps make a matrix, Lanczos's, with the same extreme
    eigenvalues. Those only move outward, so the search ends once the least is below `give_up`.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    slopes, steps, least, greatest = [], [], 0.0, 0.0
    for now in _conjugate_gradients(apply, transpose, apply(probe), label, 0.0):
        slopes.append(now.slope)
        if not now.step:
            continue
        steps.append(now.step)
        inverse, ratios = 1 / np.array(steps), np.divide(slopes[1:-1], slopes[:-2])
        diagonal = inverse + np.r_[0, ratios * inverse[:-1]]
        squares = eigvalsh_tridiagonal(diagonal, np.sqrt(ratios) * inverse[:-1])[[0, -1]]
        least, greatest = np.sqrt(np.maximum(squares, 0)).tolist()
        if least < give_up or sum_of_squares(now.solution - probe) < MISSED**2:
            break
    else:
        least = 0.0
    progress.advance(label, 101, 101)
    return least, greatest
