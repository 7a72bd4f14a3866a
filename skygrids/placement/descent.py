"""Limited-memory BFGS for points on the sphere, as one compiled loop.

SciPy's L-BFGS-B sums through BLAS, so its steps depend on the thread count. It also returns to Python
for every evaluation, which for a hundred points takes far longer than the evaluation.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from skygrids.placement.triangles import Triangles, restore
from skygrids.sphere.triples import dot, point, put, times
from skygrids.support.arithmetic import fma
from skygrids.support.arrays import Floats, In2D, Int32s, Ints, IntsIn, Out, Out2D
from skygrids.support.jit import kernel_with, scalar, subroutine

Objective = Callable[[Floats, Floats, Int32s, Int32s, Floats, float], tuple[float, float]]

_PAIRS = 8  # of past steps and changes of slope; more cost memory for little
_ORIGIN, _SLOPE, _DIRECTION = range(2 * _PAIRS, 2 * _PAIRS + 3)  # rows after the steps and changes
_STORED, _NEXT, _SCALE, _VALUE, _WORST = range(2 * _PAIRS, 2 * _PAIRS + 5)
_PATIENCE = 16  # steps over which a gain is judged
_NOISE = 1e-13  # in a value, below which the slope alone decides
_SPREAD_NOISE = 1e-14  # left by the 8π that cancels in `spread`, whose sharpness is 1
_ARMIJO, _CURVATURE = 1e-4, 0.8  # Hager and Zhang's approximate Wolfe conditions
_FIRST_STEP = 0.1  # of the longest, with no curvature known
_MOST_TRIES = 30  # shortenings of one step

BYTES_PER_POINT = 24 * (2 * _PAIRS + 7) + 150  # rows of three floats, and the triangles


class Images(NamedTuple):
    """Only the first `free` points move. `links` has triples: a point is `turns[k]` times a free one."""

    free: int
    links: Ints  # flat: the image, the free point, k
    turns: Floats  # (K, 9)


class Descent:
    """Moves `points` (n, 3) in place, by at most `longest` a step."""

    def __init__(
        self,
        objective: Objective,
        points: Floats,
        triangles: Triangles,
        longest: float,
        images: Images | None = None,
    ) -> None:
        self.points, self.triangles, self._longest = points, triangles, longest
        self._images = images or Images(len(points), np.empty(0, np.int64), np.empty((0, 9)))
        self._kernel, self._sharpness = _kernel_for(objective), 1.0
        self._slopes, self._work = np.empty_like(points), np.empty((len(triangles.corner) // 3, 3))
        self._memory = np.empty((2 * _PAIRS + 3, 3 * self._images.free))
        self._state = np.zeros(_WORST + 1)

    @property
    def value(self) -> float:
        """Infinite if the triangles have turned over, or never held the whole sphere."""
        return float(self._state[_VALUE])

    @property
    def worst(self) -> float:
        return float(self._state[_WORST])

    def run(self, steps: int, sharpness: float = 1.0, least_gain: float = 0.0) -> bool:
        """Whether it took all the steps. It stops if some in a row gain less than `least_gain`."""
        if sharpness != self._sharpness:
            self._state[_STORED], self._sharpness = 0, sharpness
        arrays = self.points, self._slopes, *self.triangles, *self._images[1:], self._work
        return self._kernel(
            *arrays, self._memory, self._state, sharpness, self._longest, steps, least_gain
        )


def objective(
    points: Floats, slopes: Floats, corner: Int32s, twin: Int32s, work: Floats, sharpness: float
) -> tuple[float, float]:
    """Stands for one of `objectives` in the template below."""
    raise NotImplementedError


@cache
def _kernel_for(chosen: Objective) -> Callable[..., bool]:
    return kernel_with(_descend, objective=chosen)


@scalar
def _inner(memory: Floats, one: int, other: int) -> float:
    a, b, x, y, z = memory[one], memory[other], 0.0, 0.0, 0.0
    for i in range(np.uint64(len(a) // 3)):
        at = np.uint64(3) * i
        x, y = fma(a[at], b[at], x), fma(a[at + np.uint64(1)], b[at + np.uint64(1)], y)
        z = fma(a[at + np.uint64(2)], b[at + np.uint64(2)], z)
    return x + y + z


@scalar
def _combine(memory: Floats, target: int, keep: float, source: int, share: float) -> None:
    a, b = memory[target], memory[source]
    for i in range(len(a)):
        a[i] = fma(share, b[i], keep * a[i])


@subroutine
def _aim(memory: Floats, state: Floats) -> None:
    """The two-loop recursion. `state` begins with each pair's 1/(s·y), then the loop's factors."""
    stored, newest = int(state[_STORED]), int(state[_NEXT]) - 1 + _PAIRS
    for i in range(memory.shape[1]):
        memory[_DIRECTION, i] = -memory[_SLOPE, i]
    for age in range(stored):
        k = (newest - age) % _PAIRS
        state[_PAIRS + k] = state[k] * _inner(memory, k, _DIRECTION)
        _combine(memory, _DIRECTION, 1.0, _PAIRS + k, -state[_PAIRS + k])
    _combine(memory, _DIRECTION, state[_SCALE] if stored else 1.0, _SLOPE, 0.0)
    for age in range(stored - 1, -1, -1):
        k = (newest - age) % _PAIRS
        share = state[_PAIRS + k] - state[k] * _inner(memory, _PAIRS + k, _DIRECTION)
        _combine(memory, _DIRECTION, 1.0, k, share)


@subroutine
def _move(points: Floats, memory: Floats, length: float, links: Ints, turns: Floats) -> None:
    for i in range(memory.shape[1] // 3):
        for axis in range(3):
            points[i, axis] = fma(
                length, memory[_DIRECTION, 3 * i + axis], memory[_ORIGIN, 3 * i + axis]
            )
        moved = point(points, i)
        put(points, i, times(1 / math.sqrt(dot(moved, moved)), moved))
    for at in range(0, len(links), 3):
        source, k = point(points, links[at + 1]), links[at + 2]
        for axis in range(3):
            row = turns[k, 3 * axis], turns[k, 3 * axis + 1], turns[k, 3 * axis + 2]
            points[links[at], axis] = dot(row, source)


@subroutine
def _gather(points: Floats, slopes: Floats, memory: Floats, links: Ints, turns: Floats) -> float:
    """Bring images' slopes home, keep what lies along the sphere, and give that along the direction."""
    for at in range(0, len(links), 3):
        slope, k = point(slopes, links[at]), links[at + 2]
        for axis in range(3):
            slopes[links[at + 1], axis] += dot(
                (turns[k, axis], turns[k, 3 + axis], turns[k, 6 + axis]), slope
            )
    along = 0.0
    for i in range(memory.shape[1] // 3):
        outward, part = dot(point(slopes, i), point(points, i)), 0.0
        for axis in range(3):
            slopes[i, axis] -= outward * points[i, axis]
            part += slopes[i, axis] * memory[_DIRECTION, 3 * i + axis]
        along += part
    return along


@subroutine
def _accept(points: Floats, slopes: Floats, memory: Floats, state: Floats, is_step: bool) -> None:
    k = int(state[_NEXT])
    for i in range(memory.shape[1] // 3):
        for axis in range(3):
            at = 3 * i + axis
            if is_step:
                memory[k, at] = points[i, axis] - memory[_ORIGIN, at]
                memory[_PAIRS + k, at] = slopes[i, axis] - memory[_SLOPE, at]
            memory[_ORIGIN, at], memory[_SLOPE, at] = points[i, axis], slopes[i, axis]
    if is_step:
        curvature = _inner(memory, k, _PAIRS + k)
        if curvature > 0:
            state[k] = 1 / curvature
            state[_SCALE] = curvature / _inner(memory, _PAIRS + k, _PAIRS + k)
            state[_NEXT], state[_STORED] = (k + 1) % _PAIRS, min(state[_STORED] + 1, _PAIRS)
        else:
            state[_STORED] = min(state[_STORED], _PAIRS - 1)  # the oldest pair was overwritten


def _descend(
    points: Out2D,
    slopes: Out2D,
    corner: Int32s,
    twin: Int32s,
    links: IntsIn,
    turns: In2D,
    work: Out2D,
    memory: Out2D,
    state: Out,
    sharpness: float,
    longest: float,
    steps: int,
    least_gain: float,
) -> bool:
    """A template. Step 0 only measures the points where they are."""
    before, length, descent = math.inf, 0.0, 0.0
    for step in range(steps + 1):
        if step:
            _aim(memory, state)
            descent, farthest = _inner(memory, _SLOPE, _DIRECTION), 1e-300
            for i in range(memory.shape[1]):
                farthest = max(farthest, abs(memory[_DIRECTION, i]))
            length = (
                min(1.0, longest / farthest) if state[_STORED] else _FIRST_STEP * longest / farthest
            )
        is_good, value, worst = False, math.inf, math.inf
        for _ in range(_MOST_TRIES if step else 1):
            if step:
                _move(points, memory, length, links, turns)
            value = math.inf
            if restore(points, corner, twin):
                for i in range(len(slopes)):
                    slopes[i, 0] = slopes[i, 1] = slopes[i, 2] = 0.0
                value, worst = objective(points, slopes, corner, twin, work, sharpness)
            rise = value - state[_VALUE]
            if value < math.inf and (
                not step or rise <= _NOISE * abs(value) + _SPREAD_NOISE * (sharpness == 1)
            ):
                along = _gather(points, slopes, memory, links, turns)
                is_lower = rise <= _ARMIJO * length * descent
                is_good = not step or is_lower or along <= -_CURVATURE * descent
                if is_good:
                    break
            # The least of the parabola through what is known, within bounds.
            length *= min(max(-descent * length / (2 * (rise - descent * length)), 0.1), 0.5)
        if not is_good:
            if step:
                _move(points, memory, 0.0, links, turns)
            else:
                state[_VALUE] = state[_WORST] = math.inf
            state[_STORED] = 0
            return False
        _accept(points, slopes, memory, state, step > 0)
        state[_VALUE], state[_WORST] = value, worst
        if step % _PATIENCE == 0:
            if before - value < least_gain:
                return False
            before = value
    return True
