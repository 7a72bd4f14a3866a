"""One way to read a table's columns, and whether the values allow it."""

import math
from dataclasses import dataclass

import numpy as np

from skygrids.formats.points.names import RADIANS_IN
from skygrids.formats.points.table import RawTable
from skygrids.sphere.arrays import Bools, Floats
from skygrids.sphere.vectors import angles_to_vectors

_RANGES = {
    "lon": (-2 * math.pi, 2 * math.pi),
    "lat": (-math.pi / 2, math.pi / 2),
    "colat": (0.0, math.pi),
}


@dataclass(frozen=True)
class Reading:
    """A role for each column and, for angles, the units of the longitude and of the other."""

    roles: tuple[str, ...]
    units: tuple[str, str] | None = None

    def __str__(self) -> str:
        return ",".join(self.roles) + (
            f" in {' and '.join(dict.fromkeys(self.units))}" if self.units else ""
        )

    @property
    def options(self) -> str:
        return f"--columns {','.join(self.roles)}" + (
            f" --units {self.units[0]}" if self.units else ""
        )

    @property
    def angles(self) -> list[tuple[str, int, str]]:
        """The role, column and unit of the longitude, then of the latitude or colatitude."""
        roles = ("lon", "lat" if "lat" in self.roles else "colat")
        return [
            (role, self.roles.index(role), unit)
            for role, unit in zip(roles, self.units or (), strict=False)
        ]

    def outside(self, values: Floats) -> Bools:
        """(rows, 2): which angles are out of range, by more than a file's rounding of π."""
        found = []
        for role, column, unit in self.angles:
            (low, high), slack = _RANGES[role], 5e-4 if unit == "rad" else 1e-9
            radians = values[:, column] * RADIANS_IN[unit]
            found.append((radians < low - slack) | (radians > high + slack))
        return np.stack(found, axis=1)

    def vectors(self, values: Floats) -> Floats:
        if not self.units:
            return values[:, [self.roles.index(axis) for axis in "xyz"]]
        (_, first, lon_unit), (role, second, unit) = self.angles
        if unit == "rad" and role == "colat":
            theta = np.clip(values[:, second], 0, math.pi)
            return np.transpose(
                angles_to_vectors(theta, values[:, first] * RADIANS_IN[lon_unit], False)
            )
        lon, polar = (
            values[:, i] * (RADIANS_IN[u] / RADIANS_IN["deg"])
            for i, u in ((first, lon_unit), (second, unit))
        )
        return np.transpose(
            angles_to_vectors(lon, np.clip(polar if role == "lat" else 90 - polar, -90, 90), True)
        )


def apply_reading(table: RawTable, reading: Reading) -> tuple[Floats, Floats | None]:
    """Vectors and weights. A bad row is named by its place in the file."""
    values = table.values
    used = [i for i, role in enumerate(reading.roles) if role != "skip"]
    for row, column in np.argwhere(~np.isfinite(values[:, used]))[:1]:
        raise ValueError(
            f"{table.where(row)}: {reading.roles[used[column]]} is {values[row, used[column]]}"
        )
    for row, which in np.argwhere(reading.outside(values))[:1] if reading.units else ():
        role, column, unit = reading.angles[which]
        low, high = (limit / RADIANS_IN[unit] for limit in _RANGES[role])
        raise ValueError(
            f"{table.where(row)}: {role} must be from {low:.6g} to {high:.6g} {unit}, but is "
            f"{values[row, column]} (read as {reading.options})"
        )
    vectors = reading.vectors(values)
    for row in np.flatnonzero(~vectors.any(axis=1))[:1]:
        raise ValueError(f"{table.where(row)}: the vector is zero, so it has no direction")
    return vectors, values[:, reading.roles.index("w")] if "w" in reading.roles else table.weights
