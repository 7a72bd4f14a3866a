"""COBE's DMR, FIRAS and DIRBE tables: a row a pixel of the quad cube."""

from functools import cache

import numpy as np

from skygrids.formats.maps.selection import Field
from skygrids.formats.maps.table import MapTable, place, refuse_order
from skygrids.grids import access
from skygrids.grids.cube import QuadCube
from skygrids.maps import frames
from skygrids.maps.skymap import SkyMap
from skygrids.sphere.vectors import angles_to_vectors, mean_spacing, project
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError

_PIXEL_COLUMNS = ("PIXEL", "PIXEL_NO", "QSPIXEL")
_RESOLUTIONS = {"DMR": 6, "FIRAS": 6, "DIRBE": 9}
_COORDINATES = [
    ("E", "ECLON", "ECLAT"),
    ("E", "ECL_LON", "ECL_LAT"),
    ("E", "ELON-CSC", "ELAT-CSC"),
    ("G", "GALON", "GALAT"),
    ("G", "GAL_LON", "GAL_LAT"),
    ("G", "GLON-CSC", "GLAT-CSC"),
    ("C", "RA", "DEC"),
    ("C", "RA-CSC", "DEC-CSC"),
]
_NOT_DATA = {"PSUBPOS", "TIME", *(name for _, *pair in _COORDINATES for name in pair)}
_DIRBE_GAP = -16375


def _resolution(table: MapTable) -> object:
    stated = table.keyword("PIXRESOL") or table.keyword("PIXINDEX")
    return stated or _RESOLUTIONS.get(table.word("INSTRUME"))


def matches(table: MapTable) -> bool:
    return table.find(*_PIXEL_COLUMNS) is not None and (
        bool(_resolution(table)) or table.word("TELESCOP") == "COBE"
    )


def fields(table: MapTable, order: int | None, name: str) -> list[Field]:
    """`name` is the file's."""
    index = table.find(*_PIXEL_COLUMNS) or 0

    @cache
    def placement() -> tuple[QuadCube, Ints, str | None]:
        try:
            grid = QuadCube(float(_resolution(table)))  # type: ignore[arg-type]
        except (ValueError, TypeError):
            raise InputError(
                f"its PIXRESOL must be from 1 to 27, not {_resolution(table)!r}; set that keyword"
            ) from None
        pixels = table.pixels(index, grid.npix)
        if not len(pixels):
            raise InputError("it is no map: its table has no rows")
        return grid, pixels, _frame(table, grid, pixels, name)

    def read(column: int, channel: int) -> SkyMap:
        refuse_order(order)
        (grid, pixels, frame), values = placement(), table.values(column, channel)
        if table.word("INSTRUME") == "DIRBE" or table.names[index].upper() == "PIXEL_NO":
            values[values <= _DIRBE_GAP] = np.nan
        return SkyMap(grid, place(grid, pixels, values), frame, table.unit(column))

    not_data = {index} | {i for i, title in enumerate(table.names) if title.upper() in _NOT_DATA}
    return table.fields(
        read, not_data if len(not_data) < len(table.names) else {index}, table.width
    )


def _lie_in(grid: QuadCube, centres: Floats, stated: Floats) -> bool:
    """Whether nine in ten are near their pixels' centres."""
    gaps = np.linalg.norm(stated - centres, axis=0)
    return bool(np.quantile(gaps, 0.9) < mean_spacing(grid.npix))


def _frame(table: MapTable, grid: QuadCube, pixels: Ints, name: str) -> str | None:
    """The archive's cube is ecliptic, but for a few files. Coordinate columns tell which."""
    possible = [table.frame] if table.frame else list("EGC")
    centres = access.centre_rows(grid, pixels)
    checked = False
    for frame, *pair in _COORDINATES:
        columns = [column for column in map(table.find, pair) if column is not None]
        if len(columns) < 2 or not all(map(table.is_numeric, columns)):
            continue
        lon, lat = (table.values(column).reshape(len(pixels), -1)[:, 0] for column in columns)
        is_filled = (lon != 0) | (lat != 0)  # empty rows hold zeros
        given = is_filled & np.isfinite(lon) & (abs(lat) <= 90)
        if not given.any():
            continue
        stated, checked = angles_to_vectors(lon[given], lat[given], True), True
        moved = {cube: project(frames.rotation(frame, cube), stated) for cube in possible}
        possible = [cube for cube in possible if _lie_in(grid, centres[:, given], moved[cube])]
        if not possible:
            raise InputError(
                f"it contradicts itself: {' and '.join(pair)} do not lie in their pixels of {grid.spec}"
            )
    if not checked and not table.frame and "GALACTIC" in name.upper():
        return None  # probably a Galactic cube, but nothing in the file says so
    return possible[0]
