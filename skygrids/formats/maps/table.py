"""What the map layouts share: a table's keywords, its fields, and rows placed by pixel number."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any
from urllib.parse import unquote

import numpy as np
from astropy.io import fits

from skygrids.formats.fits import FORMAT_KEY, parsing, tables_in
from skygrids.formats.maps.selection import Field
from skygrids.formats.maps.writing import exact_name_key, exact_unit_key
from skygrids.grids.base import Pixelization
from skygrids.maps.fields import is_amount
from skygrids.maps.frames import frame_letter
from skygrids.maps.skymap import SkyMap
from skygrids.support import checks
from skygrids.support.arrays import Bools, Floats, Ints
from skygrids.support.errors import BadInput, InputError
from skygrids.support.memory import require_memory


class MapTable:
    def __init__(self, hdu: Any, hdus: Any) -> None:
        self._hdu, self._hdus = hdu, hdus
        with parsing():
            names, self.rows = hdu.columns.names, hdu.header["NAXIS2"]
        self.names = [str(name or "").strip() for name in names]
        if len(set(self.names)) < len(self.names):
            raise InputError(f"two of its columns have one name: {', '.join(self.names)}")

    def keyword(self, key: str) -> Any:
        """From the table's header, or else the primary one."""
        return self._hdu.header.get(key, self._hdus[0].header.get(key))

    def word(self, key: str) -> str:
        return str(self.keyword(key) or "").strip().upper()

    def other(self, name: str) -> "MapTable | None":
        """The table of that name in the same file."""
        found = [hdu for hdu in tables_in(self._hdus) if hdu.name.upper() == name]
        return MapTable(found[0], self._hdus) if found else None

    @property
    def frame(self) -> str | None:
        """WMAP's files have it in SKYCOORD."""
        return frame_letter(self.keyword("COORDSYS")) or frame_letter(self.keyword("SKYCOORD"))

    def find(self, *names: str) -> int | None:
        """The first of these columns that there is, in any letter case."""
        upper = [name.upper() for name in self.names]
        return next((upper.index(name.upper()) for name in names if name.upper() in upper), None)

    def stored(self, column: int) -> Any:
        with parsing():
            return self._hdu.data.field(column)

    def is_numeric(self, column: int) -> bool:
        with parsing():
            has_data = self._hdu.data is not None
        return has_data and self.stored(column).dtype.kind in "iufb"

    def width(self, column: int) -> int:
        return max(1, int(np.prod(self.stored(column).shape[1:])))

    def fields(
        self,
        read: Callable[[int, int], SkyMap],
        not_data: Collection[int | None],
        channels: Callable[[int], int] = lambda _: 1,
    ) -> list[Field]:
        """Of the numeric columns. `read` takes a column and a channel."""
        found = []
        for column in filter(self.is_numeric, range(len(self.names))):
            heading, exact = self.names[column], None
            if self.keyword(FORMAT_KEY):
                exact = self._hdu.header.get(exact_name_key(column))
            name = heading if exact is None else unquote(str(exact))
            reader, is_data = partial(read, column), column not in not_data
            found.append(Field(name, reader, channels(column), is_data, heading))
        return found

    def _is_null(self, column: int) -> Bools | None:
        """In an ASCII table, where astropy reads the mark of a missing value as 0."""
        mark = self._hdu.header.get(f"TNULL{column + 1}")
        if mark is None or not isinstance(self._hdu, fits.TableHDU):
            return None
        text = np.ndarray.view(self._hdu.data, type=np.ndarray)
        return np.char.strip(text[text.dtype.names[column]]) == str(mark).strip().encode()

    def values(self, column: int, channel: int | None = None) -> Floats:
        """As float64, a row a table row, with NaN for the file's marks of missing data."""
        given, about = self.stored(column), self._hdu.columns[column]
        if channel is not None:
            given = given.reshape(len(given), self.width(column))[:, channel]
        require_memory(20 * given.size, f"reading {given.size} values", "use a smaller map")
        try:
            values = np.array(given, np.float64)
        except ValueError:  # text, or arrays of many lengths
            raise InputError(f"its column {self.names[column]} does not hold numbers") from None
        if (is_null := self._is_null(column)) is not None:
            values[is_null] = np.nan
        elif isinstance(about.null, int):
            values[values == about.null * (about.bscale or 1) + (about.bzero or 0)] = np.nan
        if isinstance(bad := self.keyword("BAD_DATA"), float | int):
            rounding = 1e-6 if given.dtype.kind == "f" else 0
            values[np.isclose(values, bad, rtol=rounding, atol=0)] = np.nan
        return values

    def unit(self, column: int) -> str | None:
        if exact := self.keyword(exact_unit_key(column, self.keyword(FORMAT_KEY))):
            return unquote(str(exact))
        unit = str(self._hdu.columns[column].unit or "").strip()
        return None if unit.lower() in ("", "unknown") else unit

    def is_amount(self, column: int) -> bool:
        return is_amount(self.names[column], self.unit(column))

    def sky(self, column: int, grid: Pixelization, values: Floats) -> SkyMap:
        convention = "IAU" if self.word("POLCCONV").startswith("IAU") else "COSMO"
        return SkyMap(grid, values, self.frame, self.unit(column), convention=convention)

    def labels(self, column: int) -> Any:
        """A column's values in one run, such as channels' numbers."""
        if self.rows and self.stored(column).dtype.hasobject:
            raise InputError(f"its column {self.names[column]} must hold one number a row")
        return self.stored(column).ravel()

    def pixels(self, column: int, limit: int, rows: Ints | None = None) -> Ints:
        """A column of pixel numbers below `limit`, each at most once in those `rows`."""
        if (is_null := self._is_null(column)) is not None and is_null.any():
            raise InputError(f"row {is_null.argmax() + 1} has no number in {self.names[column]}")
        stored = self.stored(column) if rows is None else self.stored(column)[rows]
        try:
            pixels = checks.pixels(np.array(stored).ravel(), limit)[1]
        except BadInput as error:
            raise InputError(
                f"its column {self.names[column]} contradicts its header: {error}"
            ) from None
        _refuse_repeats(pixels, rows)
        return pixels


def _refuse_repeats(pixels: Ints, rows: Ints | None) -> None:
    ordered = np.sort(pixels)
    repeats = ordered[1:][np.diff(ordered) == 0]
    if len(repeats):
        places = np.flatnonzero(pixels == repeats[0])[:2]
        first, second = (places if rows is None else rows[places]) + 1
        raise InputError(f"it is no map: pixel {repeats[0]} is in both rows {first} and {second}")


def refuse_order(order: int | None) -> None:
    if order is not None:
        raise InputError(
            "order is for partial and multi-order maps alone; use regrid to change the size"
        )


def place(
    grid: Pixelization, pixels: Ints, values: Floats, cure: str = "only full maps are held"
) -> Floats:
    """A full map, with NaN for absent pixels."""
    require_memory(11 * grid.npix, f"a full map of {grid.spec}", cure)
    if len(pixels) != len(values):
        raise InputError(f"it has {len(pixels)} pixel numbers, but {len(values)} values")
    full = np.full(grid.npix, np.nan)
    full[pixels] = values
    return full
