"""Between values at points and harmonic coefficients, and solving for either without a matrix."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import ducc0
import numpy as np

from skygrids.sphere import harmonics
from skygrids.sphere.vectors import to_angles
from skygrids.support import progress
from skygrids.support.arrays import Complexes, Floats, Ints
from skygrids.support.memory import require_memory
from skygrids.support.threads import interruptible

Operator = Callable[[Floats], Floats]

_MOST_ITERATIONS = 2000
_PATIENCE = 60  # iterations in which the residual must halve


@dataclass(frozen=True)
class Transform:
    """Real coefficients here are a_l0, then √2·Re and √2·Im of the rest, so that norms are kept."""

    theta: Floats
    phi: Floats
    lmax: int

    @classmethod
    def of(cls, job: str, npix: int, lmax: int, rows: Callable[[Ints], Floats]) -> "Transform":
        require_memory(cls.memory(npix, lmax), job, "use a smaller grid or degree")
        return cls(*to_angles(rows(np.arange(npix))), lmax)

    @staticmethod
    def memory(npix: int, lmax: int) -> float:
        return harmonics.sums_memory(npix, lmax) + 60 * npix + 200.0 * lmax**2

    @cached_property
    def _locations(self) -> Floats:
        return np.stack([self.theta, self.phi], axis=1)

    def alm(self, values: Floats) -> Complexes:
        """Σ values·Y*_lm, in healpy's order."""
        alm = np.empty((self.lmax + 1) * (self.lmax + 2) // 2, complex)

        def pack(orders: Ints, block: Complexes) -> None:
            for m, row in zip(orders.tolist(), block, strict=True):
                origin = m * (2 * self.lmax + 1 - m) // 2
                alm[origin + m : origin + self.lmax + 1] = row[m:]

        harmonics.harmonic_sums(self.theta, self.phi, values, self.lmax, pack)
        alm[: self.lmax + 1].imag = 0
        return alm

    def values(self, alm: Complexes) -> Floats:
        """The real field with these coefficients, at the points."""
        settings = {
            "spin": 0,
            "lmax": self.lmax,
            "loc": self._locations,
            "epsilon": harmonics.ACCURACY,
        }
        return interruptible(lambda: ducc0.sht.synthesis_general(alm=alm[None], **settings))[0]

    def to_real(self, alm: Complexes) -> Floats:
        return np.r_[
            alm[: self.lmax + 1].real, math.sqrt(2) * alm[self.lmax + 1 :].view(np.float64)
        ]

    def to_complex(self, real: Floats) -> Complexes:
        return np.r_[real[: self.lmax + 1], (real[self.lmax + 1 :] / math.sqrt(2)).view(complex)]

    def sums(self, values: Floats) -> Floats:
        return self.to_real(self.alm(values))

    def evaluate(self, real: Floats) -> Floats:
        """The transpose of `sums`."""
        return self.values(self.to_complex(real))


def _square(vector: Floats) -> float:
    return float(np.square(vector).sum())  # BLAS would round by thread count


def least_squares(
    apply: Operator, transpose: Operator, target: Floats, label: str, floor: float = 0.0
) -> tuple[Floats, float]:
    """The shortest x that brings apply(x) closest to `target`, by conjugate gradients (CGLS).

    With a `floor`, it runs until the residual is below that. Without, it runs until the gradient
    has fallen by 1e-13. Either way it stops once that stalls, and returns it beside x.
    SciPy's `lsqr` sums through BLAS, whose last bits depend on the thread count.
    """
    residual = target.copy()
    direction = gradient = transpose(residual)
    solution, slope = np.zeros_like(gradient), _square(gradient)
    first_slope, history = slope, []
    while True:
        history.append(math.sqrt(_square(residual) if floor else slope / (first_slope or 1)))
        goal = floor or 1e-13
        stalled = (
            len(history) > _PATIENCE and min(history[-_PATIENCE:]) > min(history[:-_PATIENCE]) / 2
        )
        if (
            history[-1] <= goal
            or stalled
            or len(history) > _MOST_ITERATIONS
            or slope <= 1e-28 * first_slope
        ):
            break
        progress.advance(
            label,
            int(99 * math.log(min(history) / history[0]) / math.log(goal / history[0])) + 1,
            101,
        )
        image = apply(direction)
        step = slope / _square(image)
        solution, residual = solution + step * direction, residual - step * image
        gradient, before = transpose(residual), slope
        slope = _square(gradient)
        direction = gradient + slope / before * direction
    progress.advance(label, 101, 101)
    return solution, math.sqrt(_square(target - apply(solution))) if floor else history[-1]
