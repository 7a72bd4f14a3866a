"""Spherical designs: equal weights that integrate exactly through a degree.

The residuals are the sums Σ Y_lm over the points, each over √(l (l + 1)), which makes the rows of
their Jacobian J alike in size. Levenberg and Marquardt's step is −Jᵀ(JJᵀ + μ)⁻¹r, found by conjugate
gradients. Both J and Jᵀ are ducc0's transforms of gradients, on one thread, so that they repeat.
"""

import math
from collections.abc import Callable

import ducc0
import numpy as np

from skygrids.grids.fibonacci import Fibonacci
from skygrids.placement import centroidal, starts
from skygrids.placement.effort import Budget, Effort
from skygrids.sphere.transforms import PointTransform, sum_of_squares
from skygrids.sphere.vectors import to_angles, unit
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError
from skygrids.support.threads import interruptible

EXACT = 1e-20
"""A design has W_1 + … + W_degree below this."""

_SETTLED = 1e-23  # well within `EXACT`, so that another way of summing agrees
_ROUGH = 1e-7  # the accuracy of the Jacobian
_BUDGET = Budget(1.6e8, 1500, 40_000)  # of products with it
_MOST_INNER, _INNER_GAIN = 1000, 0.01  # of conjugate gradients; a nonlinear step needs no more
_TIGHT = 0.88  # conditions for each coordinate
_SHAKE, _TIGHT_SHAKE, _RESTART_SHAKE = 0.02, 0.3, 0.4
_FIRST_DAMPING = 0.1  # of JJᵀ's diagonal, which is near 1: short first steps keep the points even
_STALL = 12  # steps in which the residual must halve
_MOST_RESTARTED, _MOST_AT_RANDOM = 1000, 300  # points; larger sets gain more by going on


def usual_degree(npix: int) -> int:
    """1.3√N, unless that sets more conditions than there are coordinates free of a rotation.

    Small designs of odd size need a few more to spare: there is none of degree 3 with 9 points.
    """
    spare = 7 if npix % 2 else 2
    return max(min(math.floor(1.3 * math.sqrt(npix)), math.isqrt(max(0, 2 * npix - spare)) - 1), 1)


def refuse_impossible(npix: int, degree: int) -> None:
    fewest = (degree // 2 + 1) * ((degree + 1) // 2 + 1)  # Delsarte, Goethals and Seidel's bound
    if npix < fewest:
        raise InputError(
            f"no design of degree {degree} has fewer than {fewest} points; lower the degree"
        )
    if (degree + 1) ** 2 > 2.05 * npix + 30:  # the room above 2N is for designs with a symmetry
        raise InputError(
            f"degree {degree} sets {(degree + 1) ** 2 - 1} conditions on {2 * npix} coordinates, and "
            f"no such design is known; lower the degree to {math.isqrt(2 * npix - 2) - 1} or less"
        )


class _State:
    """The residuals of some points, and their Jacobian."""

    def __init__(self, points: Floats, degree: int) -> None:
        self.points, self._transform = points, PointTransform(degree, 0, *to_angles(points.T))
        l = np.triu_indices(degree + 1)[1]
        l = np.r_[l[: degree + 1], l[degree + 1 :].repeat(2)]
        self._scale = (l > 0) / np.sqrt(np.maximum(l * (l + 1), 1) * len(points) / (4 * math.pi))
        sums = self._transform.sums(np.ones(len(points)))
        self.leak = sum_of_squares(sums[1:]) * (4 * math.pi / len(points)) ** 2
        self.residual = sums * self._scale
        loc = np.stack([self._transform.theta, self._transform.phi], axis=1)
        self._options = {"loc": loc, "lmax": degree, "spin": 1, "mode": "DERIV1", "epsilon": _ROUGH}

    def moves(self, real: Floats) -> Floats:
        """Jᵀ: southward and eastward, (2, N)."""
        alm = self._transform.to_complex(real * self._scale)
        return ducc0.sht.synthesis_general(alm=alm[None], **self._options)

    def changes(self, moves: Floats) -> Floats:
        """J."""
        alm = ducc0.sht.adjoint_synthesis_general(map=moves, **self._options)[0]
        return self._transform.to_real(alm) * self._scale

    def moved(self, moves: Floats) -> Floats:
        theta, phi = self._transform.theta, self._transform.phi
        south = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)])
        east = np.stack([-np.sin(phi), np.cos(phi), 0 * phi])
        return unit(self.points + (south * moves[0] + east * moves[1]).T)


def _step(state: _State, damping: float, goes_on: Callable[[], bool]) -> tuple[Floats, float]:
    """The moves, and the squared residual that they would leave if all were linear."""
    left = direction = -state.residual
    moves, solution = np.zeros((2, len(state.points))), np.zeros_like(left)
    first = size = sum_of_squares(left)
    for _ in range(_MOST_INNER):
        pull = state.moves(direction)
        length = size / (sum_of_squares(pull) + damping * sum_of_squares(direction))
        moves, solution = moves + length * pull, solution + length * direction
        left, before = left - length * (state.changes(pull) + damping * direction), size
        size = sum_of_squares(left)
        direction = left + size / before * direction
        if not goes_on() or size < _INNER_GAIN * first:
            break
    return moves, sum_of_squares(left + damping * solution)


def place(npix: int, start: Floats | None, effort: Effort, seed: int, degree: int) -> None:
    interruptible(lambda: _solve(npix, start, effort, np.random.default_rng(seed), degree))


def _solve(
    npix: int, start: Floats | None, effort: Effort, rng: np.random.Generator, degree: int
) -> None:
    allowed, products = _BUDGET.steps(npix), 0

    def goes_on() -> bool:
        nonlocal products
        products += 1
        return effort.spent(products / allowed) < 1

    # An orderly start has conditions that no small move can meet. The more there are, the rougher
    # it must be, and the less even the design.
    is_tight = (degree + 1) ** 2 > _TIGHT * 2 * npix
    if start is None:
        points = starts.zonal(npix) if is_tight else Fibonacci(npix).centers()
    else:
        points = centroidal.evened(start, effort)
    state = _State(starts.shaken(points, _TIGHT_SHAKE if is_tight else _SHAKE, rng), degree)
    damping, history = _FIRST_DAMPING, []
    while True:
        effort.offer(state.leak, state.points.copy)
        if state.leak < _SETTLED or not goes_on():
            return
        history.append(now := sum_of_squares(state.residual))
        if len(history) > _STALL and now > history[-_STALL] / 2:
            if state.leak < EXACT:
                return
            if npix < _MOST_RESTARTED:
                if start is None and npix <= _MOST_AT_RANDOM and rng.random() < 0.5:
                    points = starts.at_random(npix, rng)
                else:
                    points = starts.shaken(state.points, _RESTART_SHAKE, rng)
                state, damping, history = _State(points, degree), _FIRST_DAMPING, []
                continue
        moves, promised = _step(state, damping, goes_on)
        tried = _State(state.moved(moves), degree)
        gained = now - sum_of_squares(tried.residual)
        if promised < now and gained > 0:  # Nielsen's rule: less damping, the truer the promise
            damping *= max(1 / 4, 1 - (2 * (gained / max(now - promised, 1e-300)) - 1) ** 3)
            state = tried
        else:
            damping *= 4
