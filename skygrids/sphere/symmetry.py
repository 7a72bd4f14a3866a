"""A grid's symmetry: the group that three mirrors generate."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skygrids.sphere.vectors import project
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError

# Centres lie on a mirror to 1e-15, or miss it by a fraction of a pixel.
_ON_MIRROR = 2e-14


def reflection(normal: Floats) -> Floats:
    return np.eye(3) - 2 * np.outer(normal, normal)


@dataclass(frozen=True)
class Symmetry:
    """Mirrors at the longitudes `azimuth` and `azimuth` + π/`fold`, and a third that closes them.

    Angles are in radians. The mirrors bound the fundamental triangle, which has a corner at +z.
    `floor` (3,) is the third mirror's unit normal, pointing into the triangle; by default that
    mirror is the equator. The group must hold the inversion: it is that of a prism of even fold, a
    cube or an icosahedron.

    >>> import skygrids as sg
    >>> sg.Symmetry(4).order, sg.Symmetry(4, floor=(-(0.5**0.5), 0, 0.5**0.5)).order
    (16, 48)
    """

    fold: int
    azimuth: float = 0.0
    floor: tuple[float, float, float] = (0.0, 0.0, 1.0)

    def __post_init__(self) -> None:
        checks.whole_number(self.fold, "fold", 2)
        checks.single_number(self.azimuth, "azimuth")
        floor = checks.finite(self.floor, "floor")
        if floor.shape != (3,) or abs(np.linalg.norm(floor) - 1) > 1e-14 or floor[2] <= 0:
            raise InputError(f"floor must be a unit vector with z > 0, not {self.floor}")
        # Mirrors at π/p, π/q and π/r close into a finite group. These are those with the inversion.
        cosines = [-self.mirrors[0] @ floor, -self.mirrors[1] @ floor]
        orders = sorted([self.fold, *(math.pi / math.acos(cosine) for cosine in cosines)])
        is_prism = self.fold % 2 == 0 and floor[2] == 1
        if not is_prism and not any(np.allclose(orders, (2, 3, n), 0, 1e-12) for n in (4, 5)):
            raise InputError(
                "the mirrors must be those of a prism of even fold, a cube or an icosahedron"
            )

    @cached_property
    def mirrors(self) -> Floats:
        """The three unit normals, pointing into the triangle."""
        west, east = self.azimuth, self.azimuth + math.pi / self.fold
        return np.array(
            [[-math.sin(west), math.cos(west), 0], [math.sin(east), -math.cos(east), 0], self.floor]
        )

    @cached_property
    def lowest_colatitude(self) -> float:
        """How far the triangle reaches from +z."""
        x, y, z = np.cross(self.mirrors[:2], self.floor).T
        return float(np.arctan2(np.hypot(x, y), abs(z)).max())

    @cached_property
    def axis_moves(self) -> Floats:
        """For each axis that the group maps ±z to, one element that does so."""
        found = [np.eye(3)]
        for element in found:
            for normal in self.mirrors:
                moved = reflection(normal) @ element
                if all(abs(moved[:, 2] @ other[:, 2]) < 0.99 for other in found):
                    found.append(moved)
        return np.array(found)

    @property
    def order(self) -> int:
        return 4 * self.fold * len(self.axis_moves)

    @cached_property
    def elements(self) -> Floats:
        """Every element, as matrices (order, 3, 3)."""
        angles = 2 * math.pi * np.arange(self.fold) / self.fold
        turns = np.tile(np.eye(3), (self.fold, 1, 1))
        turns[:, 0, 0] = turns[:, 1, 1] = np.cos(angles)
        turns[:, 1, 0], turns[:, 0, 1] = np.sin(angles), -np.sin(angles)
        axial = np.concatenate([turns, turns @ reflection(self.mirrors[0])])
        return (self.axis_moves[:, None] @ np.concatenate([axial, -axial])).reshape(-1, 3, 3)

    def folded(self, rows: Floats) -> Floats:
        """The images of directions (3, n) in the fundamental triangle."""
        rows, floor, wedge = rows.copy(), self.mirrors[2], math.pi / self.fold
        for _ in self.axis_moves:  # each reflection in the floor brings a point nearer to +z
            phi = abs((np.arctan2(rows[1], rows[0]) - self.azimuth + wedge) % (2 * wedge) - wedge)
            across = np.hypot(rows[0], rows[1])
            rows[:2] = across * np.cos(self.azimuth + phi), across * np.sin(self.azimuth + phi)
            rows -= 2 * floor[:, None] * np.minimum(project(floor[None], rows), 0)
        return rows

    def orbit_sizes(self, rows: Floats) -> Ints:
        """How many centres each one stands for: 0 outside the triangle, fewer on its mirrors."""
        heights = project(self.mirrors, rows)
        on = np.abs(heights) <= _ON_MIRROR
        sizes = np.where(on.any(axis=0), self.order // 2, self.order)
        for a, b in ((0, 1), (0, 2), (1, 2)):
            chord = np.linalg.norm(self.mirrors[a] + self.mirrors[b])
            meeting = round(math.pi / (2 * math.asin(chord / 2)))
            sizes[on[a] & on[b]] = self.order // (2 * meeting)
        return np.where((heights >= -_ON_MIRROR).all(axis=0), sizes, 0)
