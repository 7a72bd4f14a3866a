"""HEALPix maps: full, partial, sparse and multi-order."""

import math
import re
from functools import partial
from typing import Any

import numpy as np

from skygrids.formats.maps import flattening, gamma
from skygrids.formats.maps.selection import Field
from skygrids.formats.maps.table import MapTable, place, refuse_order
from skygrids.formats.maps.writing import new_table
from skygrids.grids.healpix import Healpix
from skygrids.maps.skymap import UNSEEN, SkyMap
from skygrids.support import progress
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import BadInput, InputError

_PIXEL_COLUMNS = ("PIXEL", "PIX")


def matches(table: MapTable) -> bool:
    return (
        table.word("PIXTYPE") == "HEALPIX"
        or table.word("ORDERING") == "NUNIQ"
        or bool(table.keyword("NSIDE") and table.word("ORDERING"))
    )


def fields(table: MapTable, order: int | None) -> list[Field]:
    """`order` is the one that a multi-order or partial map is flattened to."""
    if table.word("ORDERING") == "NUNIQ":
        uniq = table.find("UNIQ") or 0
        return table.fields(lambda column, _: _multi_order(table, uniq, column, order), {uniq})
    layout = _Layout(table, order)
    return layout.sparse_fields() if table.word("INDXSCHM") == "SPARSE" else layout.fields()


def _multi_order(table: MapTable, index: int, column: int, order: int | None) -> SkyMap:
    values, uniq = table.values(column).ravel(), table.pixels(index, 4**31)
    if len(uniq) != len(values) or not len(uniq) or uniq.min() < 4:
        raise InputError("its UNIQ column must hold one number, of at least 4, for each value")
    orders, pixels = flattening.split_uniq(uniq)
    order = min(int(orders.max()), flattening.DEFAULT_ORDER) if order is None else order
    summed = table.is_amount(column)
    return table.sky(column, *flattening.flatten(orders, pixels, values, order, summed))


class _Layout:
    """A table of one order, or of one for each energy band."""

    def __init__(self, table: MapTable, order: int | None) -> None:
        self._table, self._order, self._bands = table, order, gamma.band_sizes(table)
        self._nside = self._stated_nside()
        if self._nside is None and isinstance(level := table.keyword("ORDER"), int):
            self._nside = 2**level if 0 <= level < 30 else None
        self._index = self._index_column()

    def _stated_nside(self) -> Any:
        """The largest band's, where there are bands."""
        table, header = self._table, self._table.keyword("NSIDE")
        largest = max(self._bands.values(), default=header)
        if header in (None, largest, str(largest)):
            return largest
        is_listed = table.find(*_PIXEL_COLUMNS) is not None or table.word("HPX_REG")
        count = table.rows * table.width(0) if table.names and table.is_numeric(0) else 0
        if not is_listed and isinstance(header, int) and count == 12 * header**2:
            if len(set(self._bands.values())) == 1 or header < largest:
                progress.note(f"Its bands have the NSIDE {largest}, but its length fits {header}")
                self._bands = {}
            return header
        progress.note(f"Taking the NSIDE {largest} of its bands, not the {header} of its header")
        return largest

    def _index_column(self) -> int | None:
        table, scheme = self._table, self._table.word("INDXSCHM")
        named = table.find(*_PIXEL_COLUMNS)
        is_partial = table.word("OBJECT") == "PARTIAL"
        is_listed = scheme in ("EXPLICIT", "SPARSE") if scheme else is_partial
        if named is not None and (is_listed or scheme == "LOCAL" or (not scheme and named == 0)):
            return named
        if not is_listed or not table.names or not table.is_numeric(0):
            return None
        first = table.stored(0).ravel()
        is_full = isinstance(self._nside, int) and len(first) == 12 * self._nside**2
        if len(table.names) > 1 and (
            not is_full or np.array_equal(np.sort(first), np.arange(len(first)))
        ):
            return 0
        if scheme and not is_full:
            raise InputError(f"its INDXSCHM is {scheme}, but it has no column of pixel numbers")
        if scheme:
            progress.note(
                f"INDXSCHM is {scheme}, but there are no pixel numbers: read as a full map"
            )
        return None

    def _grid(self, nside: Any) -> Healpix:
        ordering = self._table.word("ORDERING")
        if ordering not in ("RING", "NESTED", "NEST"):
            said = f"is {ordering!r}" if ordering else "is missing"
            raise InputError(f"its ORDERING {said}; set that keyword to RING or NESTED")
        if nside is None:
            raise InputError("it is a partial map with no NSIDE; set that keyword")
        try:
            return Healpix(int(nside) if isinstance(nside, str) else nside, ordering != "RING")
        except (BadInput, ValueError) as error:  # the latter from int()
            raise InputError(f"its header contradicts itself: {error}") from None

    def fields(self) -> list[Field]:
        return self._table.fields(self._read, {self._index}, self._channels)

    def _channels(self, column: int) -> int:
        """A wide column holds a run of pixels in each row, unless there is a row for each pixel."""
        table = self._table
        if self._index is not None:
            has_row_each = table.width(self._index) == 1
        else:
            has_row_each = isinstance(self._nside, int) and table.rows == 12 * self._nside**2
        return table.width(column) if has_row_each else 1

    def _band_size(self, column: int, channel: int) -> Any:
        """Where bands differ in size, their columns are padded to the longest."""
        table, sizes = self._table, list(self._bands.values())
        if len(set(sizes)) < 2 or column == self._index:
            return None
        if self._channels(column) == len(sizes):
            return sizes[channel]
        columns = [c for c in range(len(table.names)) if c != self._index]
        named = [
            re.fullmatch(r"(?:CHANNEL|ENERGY)(\d{1,9})", table.names[c], re.I) for c in columns
        ]
        by_name = [self._bands.get(int(match[1])) if match else None for match in named]
        # Fermi's columns count from 1 where its bands may not.
        by_place = len(columns) == len(sizes) and not all(by_name)
        if not (size := (sizes if by_place else by_name)[columns.index(column)]):
            raise InputError(
                f"its bands differ in NSIDE, and none is that of {table.names[column]}"
            )
        return size

    def _read(self, column: int, channel: int) -> SkyMap:
        table, band = self._table, self._band_size(column, channel)
        values = table.values(column, channel if self._channels(column) > 1 else None).ravel()
        nside, is_local = band or self._nside, table.word("INDXSCHM") == "LOCAL"
        if nside is None and (self._index is None or (is_local and not table.word("HPX_REG"))):
            nside = max(1, math.isqrt(len(values) // 12))
        grid = self._grid(nside)
        region = gamma.region_pixels(table, grid) if is_local else None
        count = grid.npix if region is None else len(region)
        if self._index is not None:
            pixels = table.pixels(self._index, 4**31 if band else count)
            if len(pixels) != len(values):
                raise InputError(f"it has {len(pixels)} pixel numbers, but {len(values)} values")
            if band:
                pixels, values = pixels[pixels < count], values[pixels < count]
            return self._partial(column, grid, pixels if region is None else region[pixels], values)
        values = values[:count] if band else values
        if len(values) != count:
            return self._partial(column, grid, self._run(grid, count, len(values)), values)
        if region is not None:
            return self._partial(column, grid, region, values)
        refuse_order(self._order)
        return table.sky(column, grid, values)

    def _run(self, grid: Healpix, needed: int, count: int) -> Ints:
        first, last = self._table.keyword("FIRSTPIX"), self._table.keyword("LASTPIX")
        whole = isinstance(first, int) and isinstance(last, int)
        is_run = whole and 0 <= first <= last < grid.npix and last - first + 1 == count
        if not is_run or self._table.word("OBJECT") == "FULLSKY":
            raise InputError(
                f"it contradicts itself: NSIDE {grid.nside} needs {needed} values, and it has {count}"
            )
        return np.arange(first, last + 1)

    def _partial(self, column: int, grid: Healpix, pixels: Ints, values: Floats) -> SkyMap:
        table = self._table
        if self._order is None:
            full = place(grid, pixels, values, "ask for a lower order (--order)")
            return table.sky(column, grid, full)
        if grid.nside.bit_count() != 1:
            raise InputError(f"order needs an NSIDE that is a power of 2, not {grid.nside}")
        import healpy

        nested = pixels if grid.nest else healpy.ring2nest(grid.nside, pixels)
        orders = np.full(len(pixels), grid.nside.bit_length() - 1)
        summed = table.is_amount(column)
        return table.sky(column, *flattening.flatten(orders, nested, values, self._order, summed))

    def sparse_fields(self) -> list[Field]:
        """A row for each pixel and channel that is not zero."""
        table = self._table
        channel_column, column = table.find("CHANNEL"), table.find("VALUE")
        if column is None or self._index is None:
            return self.fields()
        if any(table.width(c) > 1 for c in (self._index, channel_column) if c is not None):
            raise InputError("a sparse map must have one pixel number, and one channel, a row")
        if channel_column is None:
            return [Field(table.names[column], partial(self._read_sparse, column, None))]
        used = np.unique(table.labels(channel_column)).tolist()
        if strays := [number for number in used if self._bands and number not in self._bands]:
            if not set(used) <= set(range(len(self._bands))):
                raise InputError(f"its table of bands has no channel {strays[0]}")
            self._bands = dict(enumerate(self._bands.values()))  # Fermi's EBOUNDS count from 1
        numbers = self._bands or dict.fromkeys(used)
        alias = table.names[column] if len(numbers) == 1 else None
        return [
            Field(f"CHANNEL{number}", partial(self._read_sparse, column, number), alias=alias)
            for number in numbers
        ]

    def _read_sparse(self, column: int, number: int | None, _: int) -> SkyMap:
        table, index = self._table, self._index or 0
        grid, rows = self._grid(self._bands.get(number or 0, self._nside)), np.arange(table.rows)
        if number is not None:
            rows = rows[table.labels(table.find("CHANNEL") or 0) == number]
        pixels, values = table.pixels(index, grid.npix, rows), table.values(column).ravel()[rows]
        region = gamma.region_pixels(table, grid)
        if region is None:
            return self._with_zeros(column, grid, pixels, values)
        zeros = np.setdiff1d(region, pixels, assume_unique=True)
        values = np.pad(values, (0, len(zeros)))
        return self._partial(column, grid, np.r_[pixels, zeros], values)

    def _with_zeros(self, column: int, grid: Healpix, pixels: Ints, values: Floats) -> SkyMap:
        """With the pixels that are not listed as zeros, which may be too many to list."""
        sky = self._partial(column, grid, pixels, values)  # which also checks that there is room
        if self._order is None:
            full = np.zeros(grid.npix)
            full[pixels] = values
            return self._table.sky(column, grid, full)
        flat = np.where(np.isnan(sky.values), 0.0, sky.values)
        if sky.grid.npix < grid.npix and not self._table.is_amount(column):
            listed = sky.grid.vec2pix(*grid.pix2vec(pixels))
            flat *= np.bincount(listed, minlength=len(flat)) * (sky.grid.npix / grid.npix)
        return self._table.sky(column, sky.grid, flat)


def to_table(sky: SkyMap) -> Any:
    grid: Any = sky.grid
    keywords = {
        "PIXTYPE": "HEALPIX",
        "ORDERING": "NESTED" if grid.nest else "RING",
        "NSIDE": grid.nside,
        "FIRSTPIX": 0,
        "LASTPIX": grid.npix - 1,
        "INDXSCHM": "IMPLICIT",
        "OBJECT": "FULLSKY",
        "BAD_DATA": UNSEEN,
    }
    return new_table(sky, UNSEEN, {}, keywords)
