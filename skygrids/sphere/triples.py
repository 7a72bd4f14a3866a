"""Vectors as tuples of three numbers, which kernels keep in registers."""

import math

import numpy as np

from skygrids.support.arrays import Floats
from skygrids.support.jit import scalar

Vector = tuple[float, float, float]


@scalar
def point(points: Floats, index: int) -> Vector:
    """A row of an array (n, 3)."""
    at = np.uint64(index)
    return points[at, 0], points[at, 1], points[at, 2]


@scalar
def put(points: Floats, index: int, vector: Vector) -> None:
    points[index, 0], points[index, 1], points[index, 2] = vector


@scalar
def times(scale: float, a: Vector) -> Vector:
    return scale * a[0], scale * a[1], scale * a[2]


@scalar
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@scalar
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@scalar
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@scalar
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@scalar
def half_area_tangent(a: Vector, b: Vector, c: Vector) -> tuple[float, float]:
    """Of a triangle, as a fraction (Van Oosterom and Strackee). Differences keep a tiny one accurate."""
    return dot(a, cross(minus(b, a), minus(c, a))), 1 + dot(a, b) + dot(b, c) + dot(c, a)


@scalar
def triangle_area(a: Vector, b: Vector, c: Vector) -> float:
    """Positive if the corners run counter-clockwise."""
    volume, closeness = half_area_tangent(a, b, c)
    return 2 * math.atan2(volume, closeness)
