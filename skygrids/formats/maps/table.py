"""What the map layouts share: a table's keywords, its fields, and rows placed by pixel number."""

import re
import unicodedata
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
from astropy.io import fits

from skygrids.grids.base import Pixelization
from skygrids.maps.frames import frame_letter
from skygrids.maps.skymap import SkyMap
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints
from skygrids.support.memory import require_memory

_EXACT_UNIT = "UNITUTF8"  # FITS is ASCII, so a unit such as µK is also kept percent-encoded


class MapTable:
    def __init__(self, hdu: Any, primary: Any) -> None:
        self._hdu, self._primary = hdu, primary
        self.names = [str(name or "").strip() for name in hdu.columns.names]

    def keyword(self, key: str) -> Any:
        """From the table's header, or else the primary one."""
        return self._hdu.header.get(key, self._primary.get(key))

    def word(self, key: str) -> str:
        return str(self.keyword(key) or "").strip().upper()

    @property
    def frame(self) -> str | None:
        return frame_letter(self.keyword("COORDSYS"))

    def find(self, *names: str) -> int | None:
        """The first of these columns that there is, in any letter case."""
        upper = [name.upper() for name in self.names]
        return next((upper.index(name.upper()) for name in names if name.upper() in upper), None)

    def is_numeric(self, column: int) -> bool:
        return self._hdu.data is not None and self._hdu.data.field(column).dtype.kind in "iufb"

    def select(self, field: int | str, data: list[int]) -> int:
        """The column that a name means, or an index among the `data` columns."""
        data = [column for column in data if self.is_numeric(column)]
        listed = [self.names[column] for column in data]
        if not data:
            raise ValueError("it is no map: it has no column of values")
        if isinstance(field, int):
            if field >= len(data):
                raise ValueError(
                    f"there is no field {field}; its {len(data)} are {', '.join(listed)}"
                )
            return data[field]
        column = self.find(field.strip())
        if column is None or not self.is_numeric(column):
            raise checks.unknown("field", field, listed)
        return column

    def values(self, column: int) -> Floats:
        """As float64, a row a table row, with NaN for the file's marks of missing data."""
        given, about = self._hdu.data.field(column), self._hdu.columns[column]
        require_memory(20 * given.size, f"reading {given.size} values", "use a smaller map")
        values = np.array(given, np.float64)
        if isinstance(about.null, int):
            values[values == about.null * (about.bscale or 1) + (about.bzero or 0)] = np.nan
        if isinstance(bad := self.keyword("BAD_DATA"), float | int):
            values[np.isclose(values, bad, rtol=1e-6 if given.dtype.kind == "f" else 0, atol=0)] = (
                np.nan
            )
        return values

    def unit(self, column: int) -> str | None:
        if exact := self.keyword(_EXACT_UNIT):
            return unquote(exact)
        unit = (self._hdu.columns[column].unit or "").strip()
        return None if unit.lower() in ("", "unknown") else unit

    def pixels(self, column: int, limit: int) -> Ints:
        """A column of pixel numbers below `limit`, each at most once."""
        try:
            pixels = checks.pixels(np.array(self._hdu.data.field(column)).ravel(), limit)[1]
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"its column {self.names[column]} contradicts its header: {error}"
            ) from None
        ordered = np.sort(pixels)
        repeats = ordered[1:][np.diff(ordered) == 0]
        if len(repeats):
            repeated = repeats[0]
            first, second = np.flatnonzero(pixels == repeated)[:2] + 1
            raise ValueError(f"it is no map: pixel {repeated} is in both rows {first} and {second}")
        return pixels


def place(grid: Pixelization, pixels: Ints | slice, values: Floats) -> Floats:
    """A full map, with NaN for absent pixels."""
    require_memory(11 * grid.npix, f"a full map of {grid.spec}", "only full maps are held")
    full = np.full(grid.npix, np.nan)
    if not isinstance(pixels, slice) and len(pixels) != len(values):
        raise ValueError(f"it has {len(pixels)} pixel numbers, but {len(values)} values")
    full[pixels] = values
    return full


def new_table(sky: SkyMap, columns: dict[str, Floats], keywords: dict[str, Any]) -> Any:
    """A table whose first column holds the map."""
    rows = np.empty(sky.grid.npix, [(name, ">f8") for name in columns])
    for name, values in columns.items():
        rows[name] = values
    table = fits.BinTableHDU(rows, name="SKYMAP")
    table.header.update(keywords | ({"COORDSYS": sky.frame} if sky.frame else {}))
    if sky.unit:
        plain = unicodedata.normalize("NFKD", sky.unit).replace("μ", "u")
        table.columns[0].unit = plain = re.sub("[^ -~]", "?", plain)[:60].strip()
        if plain != sky.unit:
            table.header[_EXACT_UNIT] = quote(sky.unit)
    return table
