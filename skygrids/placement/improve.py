"""From a problem to better points, judged by the exact metrics."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from skygrids.grids.base import Pixelization
from skygrids.grids.points import PointSet
from skygrids.metrics import cells, window
from skygrids.metrics.study import Study
from skygrids.metrics.summary import measure
from skygrids.placement import GOALS, centroidal, covering, descent, design, holes, starts
from skygrids.placement.effort import Effort
from skygrids.sphere.transforms import PointTransform
from skygrids.support import checks
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory

MOST_POINTS = 20_000_000  # about 20 GB, and well within the triangles' 32-bit numbers


class Problem(NamedTuple):
    npix: int
    goal: str
    degree: int
    seconds: float | None
    seed: int


class Outcome(NamedTuple):
    points: PointSet
    summary: str
    was_interrupted: bool


def check_problem(
    npix: object, goal: object, degree: object, seconds: Any, seed: object
) -> Problem:
    count = checks.whole_number(npix, "the number of points", 1, MOST_POINTS)
    goal, seed = checks.one_of("goal", goal, GOALS), checks.whole_number(seed, "seed", 0, math.inf)
    limit = None if seconds is None else checks.single_number(seconds, "seconds")
    if limit is not None and not limit > 0:
        raise InputError(f"seconds must be above 0, not {seconds}")
    if degree is not None and goal != "design":
        raise InputError(f"a degree goes with the goal 'design', not {goal!r}")
    exact_to = (
        design.usual_degree(count) if degree is None else checks.whole_number(degree, "degree", 1)
    )
    if goal == "design":
        design.refuse_impossible(count, exact_to)
    problem = Problem(count, goal, exact_to, limit, seed)
    require_memory(memory(problem), f"optimizing {count} points")
    return problem


def memory(problem: Problem) -> float:
    if problem.goal == "design":
        return PointTransform.memory(problem.npix, problem.degree) + 500 * problem.npix
    return (descent.BYTES_PER_POINT + 500) * problem.npix


def _judge(problem: Problem) -> tuple[str, Callable[[PointSet], float], Callable[[float], str]]:
    """The metric's name, its exact measure, and its wording."""
    if problem.goal == "design":
        return (
            f"W_1 + ... + W_{problem.degree}",
            lambda points: math.fsum(window.window_function(points, problem.degree)[1:]),
            lambda value: f"{value:.2e}",
        )

    def wording(value: float) -> str:
        return f"{math.degrees(value):.9g} deg = {value * math.sqrt(problem.npix):.5f}/sqrt(N)"

    if problem.goal == "covering":
        return "covering_radius", cells.covering_radius, wording
    return (
        "rms_distance",
        lambda points: cells.VORONOI_PASS.compute(Study(points))["rms_distance"],
        wording,
    )


def improve(
    problem: Problem, start: Pixelization | None, keeps_on_interrupt: bool = True
) -> Outcome:
    npix, (name, judge, wording) = problem.npix, _judge(problem)
    effort, was_interrupted = Effort(problem.seconds, wording), False
    first = PointSet(starts.usual(npix) if start is None else start.centers())
    before = judge(first)
    place = {
        "covering": covering.place,
        "rms": centroidal.place,
        "design": partial(design.place, degree=problem.degree),
    }[problem.goal]
    try:
        if npix < 4:
            effort.offer(0.0, lambda: starts.on_a_great_circle(npix))
        elif problem.goal != "design" or before >= design.EXACT:
            place(npix, None if start is None else first.centers(), effort, problem.seed)  # type: ignore[operator]
    except KeyboardInterrupt:
        if not keeps_on_interrupt:
            raise
        was_interrupted = True
    finally:
        effort.finish()

    found = first if effort.best is None else PointSet(effort.best)
    after = before if found is first else judge(found)
    found, after = (found, after) if after < before else (first, before)
    summary = f"{name} of {npix} points: {wording(before)} before, {wording(after)} after"
    if problem.goal == "rms" and npix > 1:
        offset = measure(found, ["centroid_offset"]).centroid_offset * math.sqrt(npix)
        summary += f"; centroid_offset {offset:.2e}/sqrt(N)"
    if problem.goal == "design" and after >= design.EXACT:
        reached = window.exact_degree_from_window(window.window_function(found, problem.degree))
        summary += f". That is no design of degree {problem.degree}, but exact through {reached}"
        if not was_interrupted:
            raise InputError(f"{summary}; lower the degree, or try more seconds or another seed")
    if start is not None and (hole := holes.filled_hole(start, found)):
        warnings.warn(
            f"the start covers only part of the sphere, with no point in a cap of radius "
            f"{math.degrees(hole):.3g} deg, and optimize has spread it over the whole sphere; "
            "it cannot keep points within a dome or other region",
            stacklevel=3,
        )
    return Outcome(
        found, f"Interrupted. {summary}" if was_interrupted else summary, was_interrupted
    )
