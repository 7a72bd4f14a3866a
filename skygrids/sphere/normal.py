"""The normal operator A = Σ w_i y_i y_iᵀ of a weighted fit of harmonics, with no visit to the points.

Through L, A multiplies by the density ρ = Σ w_i δ(r − r_i), of which only the multipoles through 2L
matter. Gauss's rule on 2L + 1 rings integrates such products exactly. The eigenvalues of A are the
squared singular values of the fit, and are all 1 for a perfect rule.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import ducc0
import numpy as np

from skygrids.sphere.transforms import MISSED, Operator, RingTransform, inner, sum_of_squares
from skygrids.support import progress
from skygrids.support.arrays import Complexes, Floats

_SOLVED = 1e-13  # of the residual, where rounding takes over
_MOST_STEPS = 400  # of Lanczos's. They resolve an eigenvalue to about 3e-4 of the range
_SPLITS = np.linspace(0.1, 0.9, 5)  # of a margin, between the two ends of the spectrum
_DOUBT = 0.01  # of a condition number, per unit of it: a large one would take too long to pin down
HOPELESS = 100.0
"""A condition number past which the exact value is of no interest."""


class _Ritz(NamedTuple):
    """After some of Lanczos's steps: estimates of eigenvalues, which lie within the true range."""

    values: Floats
    log_needed: float

    @property
    def ratio(self) -> float:
        return self.values[-1] / self.values[0] if self.values[0] > 0 else math.inf

    def excludes_beyond(self, places: Floats) -> Floats:
        """Whether an eigenvalue at or past each of these, outside the estimates, would have shown.

        The newest vector is p(A)·start and has unit length, where p has the estimates as its roots.
        So the start holds at most 1/|p(λ)| of an eigenvector, while a random one holds some of each.
        """
        with np.errstate(divide="ignore"):
            return np.log(abs(places[:, None] - self.values)).sum(axis=1) >= self.log_needed


class NormalOperator:
    def __init__(self, density: Complexes, lmax: int) -> None:
        """`density` is Σ w_i Y*_lm(r_i) through 2·lmax."""
        count, length = 2 * lmax + 1, ducc0.fft.good_size(4 * lmax + 1, True)
        starts, lengths = length * np.arange(count), np.full(count, length)
        rings = ducc0.misc.GL_thetas(count), lengths, np.zeros(count), starts, None
        self._rings = RingTransform(lmax, 0, *rings)
        self._weights = replace(self._rings, lmax=2 * lmax).values(density)
        # A is a weighted mean of the density at these nodes, so its eigenvalues lie in their range.
        self._bounds = self._weights.min(), self._weights.max()
        self._weights.reshape(count, length)[:] *= ducc0.misc.GL_weights(count, length)[:, None]
        self.lmax = lmax

    @staticmethod
    def memory(lmax: int) -> float:
        return 400.0 * lmax**2

    def for_spin(self, spin: int) -> Operator:
        """On real coefficients. It has a buffer of its own, so each thread needs one."""
        rings = replace(self._rings, spin=spin)
        values = np.empty((2, len(self._weights)) if spin else len(self._weights))

        def apply(real: Floats) -> Floats:
            rings.values(rings.to_complex(real), values)
            return rings.sums(np.multiply(values, self._weights, out=values))

        return apply

    def probe(self, spin: int, seed: int = 0) -> Floats:
        return replace(self._rings, spin=spin).random_coefficients(seed)

    def solve(self, sums: Floats, spin: int, label: str) -> Floats:
        """A⁻¹·sums by conjugate gradients, for an A that is known to be well conditioned."""
        apply, solution = self.for_spin(spin), np.zeros_like(sums)
        residual, direction = sums.copy(), sums.copy()
        first = size = sum_of_squares(residual)
        while size > _SOLVED**2 * first:
            progress.advance(label, max(0, int(50 * math.log(size / first, _SOLVED))), 100)
            image = apply(direction)
            step, before = size / inner(direction, image), size
            solution += step * direction
            residual -= step * image
            size = sum_of_squares(residual)
            direction *= size / before
            direction += residual
        progress.advance(label, 100, 100)
        return solution

    def _lanczos(self, spin: int) -> Iterator[_Ritz]:
        from scipy.linalg import eigvalsh_tridiagonal

        apply, vector = self.for_spin(spin), self.probe(spin)
        norm = math.sqrt(sum_of_squares(vector))
        previous, vector = np.zeros_like(vector), vector / norm
        diagonal, beside, log_needed = [], [0.0], math.log(norm / MISSED)
        while True:
            image = apply(vector) - beside[-1] * previous
            diagonal.append(inner(vector, image))
            image -= diagonal[-1] * vector
            values = eigvalsh_tridiagonal(diagonal, beside[1:], lapack_driver="sterf")
            beside.append(math.sqrt(sum_of_squares(image)))
            if beside[-1] < _SOLVED * values[-1]:  # nothing is left to find
                yield _Ritz(values, -math.inf)
                return
            log_needed += math.log(beside[-1])
            yield _Ritz(values, log_needed)
            previous, vector = vector, image / beside[-1]

    def _is_enclosed(self, found: _Ritz, ratio: float) -> bool:
        """Whether all eigenvalues lie in some interval of that ratio, which is above the estimates'."""
        lows = found.values[0] * (found.ratio / ratio) ** _SPLITS
        is_low = found.excludes_beyond(lows) | (lows <= self._bounds[0])
        is_high = found.excludes_beyond(lows * ratio) | (lows * ratio >= self._bounds[1])
        return bool(np.any(is_low & is_high))

    def is_conditioned_within(self, limit: float, spin: int = 0) -> bool:
        """Whether the fit's condition number is at most that. Very near it, the estimates decide."""
        ratio = limit**2 * (1 + 1e-9)
        if self._bounds[1] <= ratio * self._bounds[0]:
            return True
        for found in itertools.islice(self._lanczos(spin), _MOST_STEPS):
            if found.ratio > ratio or self._is_enclosed(found, ratio):
                break
        return bool(found.ratio <= ratio)

    def condition_number(self, spin: int = 0) -> float:
        """Of the fit, up to `HOPELESS`. An estimate that has not settled errs low."""
        for found in itertools.islice(self._lanczos(spin), _MOST_STEPS):
            number = math.sqrt(found.ratio)
            if number > HOPELESS or self._is_enclosed(found, (number * (1 + _DOUBT * number)) ** 2):
                break
        return min(number, HOPELESS)
