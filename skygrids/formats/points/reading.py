"""One way to read a table: which columns are which, in what units."""

import math
import re
import shlex
from dataclasses import dataclass, replace

import numpy as np

from skygrids.formats.points import evidence, names
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.units import RADIANS_IN
from skygrids.sphere.vectors import angles_to_vectors
from skygrids.support.arrays import Bools, Floats
from skygrids.support.errors import InputError

_RANGES = {
    "lon": (-2 * math.pi, 2 * math.pi),
    "lat": (-math.pi / 2, math.pi / 2),
    "colat": (0.0, math.pi),
}
# EEG's convention: the colatitude's sign picks the left or the right half of the head.
_SIGNED_RANGES = {"lon": (-math.pi / 2, math.pi / 2), "colat": (-math.pi, math.pi)}
# In radians, how far past its range an angle may lie: π to four digits, or else through float32.
_ROUNDED_PI, _SINGLE_PRECISION = 5e-4, 1e-6
MOST_READINGS = 24
_MOST_WORDS = 8  # that are easy to count in --columns


@dataclass(frozen=True)
class Reading:
    """`roles` is x, y, z, or lon then lat or colat; `at` and `units` follow its order."""

    table: Table
    roles: tuple[str, ...]
    at: tuple[int, ...]
    units: tuple[str, ...] = ()
    weight: int | None = None
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    is_signed: bool = False

    @property
    def is_vectors(self) -> bool:
        return self.roles == names.XYZ

    @property
    def values(self) -> Floats:
        return self.table.matrix(self.at)

    @property
    def role_at(self) -> dict[int, str]:
        weight = {} if self.weight is None else {self.weight: "w"}
        return dict(sorted((dict(zip(self.at, self.roles, strict=True)) | weight).items()))

    @property
    def _units_in_order(self) -> list[str]:
        """As the columns stand in the file, and only one if both are the same."""
        by_column = sorted(zip(self.at, self.units, strict=False))
        return list(dict.fromkeys(unit for _, unit in by_column))

    @property
    def _headed(self) -> list[tuple[str, str]]:
        return [(role, self.table.columns[i].heading) for i, role in self.role_at.items()]

    def __str__(self) -> str:
        if all(name for _, name in self._headed):
            columns = ",".join(r if r == name else f"{r}={name}" for r, name in self._headed)
        else:
            columns = self._by_position()
        return columns + (f" in {' and '.join(self._units_in_order)}" if self.units else "")

    def _by_position(self) -> str:
        numeric, role_at = self.table.numeric, self.role_at
        words = [role_at.get(i, "skip") for i in numeric]
        is_headless = bool(numeric) and not self.table.columns[numeric[0]].heading
        while is_headless and len(words) > _MOST_WORDS and words[-1] == "skip":
            words.pop()
        return ",".join(words)

    @property
    def options(self) -> str:
        """The flags that ask for it."""
        headings = [column.heading for column in self.table.columns]
        used, numeric = self._headed, self.table.numeric
        nameable = all(name and headings.count(name) == 1 and "," not in name for _, name in used)
        plain = all(
            re.fullmatch(r"\w+", name) and names.parse(name).role == role for role, name in used
        )
        # role=heading would read such a column as it stands.
        is_changed = any(self.table.columns[i].changes for i in self.at)
        is_long = len(numeric) > _MOST_WORDS and not is_changed
        if nameable and plain and len(used) < len(numeric):
            columns = ",".join(name for _, name in used)
        elif nameable and (is_long or not set(self.role_at) <= set(numeric)):
            columns = shlex.quote(",".join(f"{role}={name}" for role, name in used))
        else:
            columns = self._by_position()
        units = f" --units {','.join(self._units_in_order)}" if self.units else ""
        return f"--columns {columns}{units}"

    def in_unit(self, unit: str) -> "Reading":
        return replace(self, units=(unit, unit))

    def recentred(self) -> "Reading | None":
        """Vectors as seen from the centre of their sphere, if that is not the origin."""
        centre = evidence.other_centre(self.values)
        return None if centre is None else replace(self, centre=tuple(centre))

    def limits(self, which: int) -> tuple[float, float]:
        """Of the first or the second angle, in its unit."""
        low, high = (_SIGNED_RANGES if self.is_signed else _RANGES)[self.roles[which]]
        return low / RADIANS_IN[self.units[which]], high / RADIANS_IN[self.units[which]]

    def outside(self, values: Floats) -> Bools:
        """Which angles are out of range, by more than a file's rounding of π. Vectors never are."""
        found = np.zeros(values.shape, bool)
        for which, unit in enumerate(self.units):
            low, high = self.limits(which)
            slack = _ROUNDED_PI if unit == "rad" else _SINGLE_PRECISION / RADIANS_IN[unit]
            found[:, which] = (values[:, which] < low - slack) | (values[:, which] > high + slack)
        return found

    @property
    def misfits(self) -> int:
        return 0 if self.is_vectors else int(self.outside(self.values).any(axis=1).sum())

    @property
    def fits(self) -> bool:
        """So few rows out of range are more likely bad rows than proof of another reading."""
        rows = len(self.table)
        return self.misfits <= (0 if rows < 20 else max(1, rows // 100))

    def vectors(self, values: Floats) -> Floats:
        """From finite rows that are in range."""
        if self.is_vectors:
            return values - self.centre if any(self.centre) else values
        (lon_unit, unit), (lon, polar) = self.units, values.T
        if self.is_signed:
            lon, polar = lon + (polar < 0) * (math.pi / RADIANS_IN[lon_unit]), abs(polar)
        if unit == "rad" and self.roles[1] == "colat":
            rows = angles_to_vectors(np.clip(polar, 0, math.pi), lon * RADIANS_IN[lon_unit], False)
            return np.transpose(rows)
        # Degrees keep the poles and the equator exact.
        lon = lon * (RADIANS_IN[lon_unit] / RADIANS_IN["deg"])
        polar = polar * (RADIANS_IN[unit] / RADIANS_IN["deg"])
        lat = np.clip(polar if self.roles[1] == "lat" else 90 - polar, -90, 90)
        return np.transpose(angles_to_vectors(lon, lat, True))

    def vectors_or_nan(self) -> Floats:
        values = self.values
        good = np.isfinite(values).all(axis=1) & ~self.outside(values).any(axis=1)
        vectors = np.full((len(values), 3), np.nan)
        vectors[good] = self.vectors(values[good])
        return vectors

    def sample(self) -> tuple[Floats, Floats]:
        """Some good rows, and their vectors."""
        values = evidence.some_rows(self.values)
        values = values[~self.outside(values).any(axis=1)]
        return values, self.vectors(values)

    @property
    def unevenness(self) -> float:
        return evidence.unevenness(self.sample()[1])

    @property
    def fills_the_sphere(self) -> bool:
        """Whether the angles are as balanced as random points would be, nearly always."""
        values, vectors = self.sample()
        if not self.fits or len(values) < 4:
            return False
        spans = np.ptp(values, axis=0) * [RADIANS_IN[unit] for unit in self.units]
        offset = np.linalg.norm(vectors.mean(axis=0))
        return bool(spans.min() >= 1 and offset < 0.03 + 1.5 / math.sqrt(len(values) + 20))


def offer(readings: list[Reading]) -> str:
    options = list(dict.fromkeys(reading.options for reading in readings))
    more = "; or others like these" if len(options) > MOST_READINGS else ""
    return f"give {'; or '.join(options[:MOST_READINGS])}{more}"


def question(
    readings: list[Reading], cause: str = "its columns can be read in more than one way"
) -> InputError:
    return InputError(f"{cause}; {offer(readings)}")
