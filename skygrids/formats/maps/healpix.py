"""HEALPix maps: full, partial and multi-order."""

import math
from typing import Any

import numpy as np

from skygrids.formats.maps.table import MapTable, new_table, place
from skygrids.grids.healpix import Healpix
from skygrids.maps.skymap import UNSEEN, SkyMap
from skygrids.support import progress
from skygrids.support.arrays import Floats, Ints
from skygrids.support.memory import require_memory

DEFAULT_ORDER = 11
"""A multi-order map is flattened no finer than this unless asked: 5·10⁷ pixels, 400 MB."""


def matches(table: MapTable) -> bool:
    return table.word("PIXTYPE") == "HEALPIX" or bool(
        table.keyword("NSIDE") and table.word("ORDERING")
    )


def read(table: MapTable, field: int | str) -> SkyMap:
    ordering = table.word("ORDERING")
    if ordering not in ("RING", "NESTED", "NEST"):
        said = f"is {ordering!r}" if ordering else "is missing"
        raise ValueError(f"its ORDERING {said}; set that keyword to RING or NESTED")
    scheme = table.word("INDXSCHM")
    explicit = scheme == "EXPLICIT" or (
        not scheme and (table.word("OBJECT") == "PARTIAL" or table.find("PIXEL") == 0)
    )
    index = (table.find("PIXEL") or 0) if explicit else None
    column = table.select(field, [i for i in range(len(table.names)) if i != index])
    values, nside = table.values(column).ravel(), table.keyword("NSIDE")
    if nside is None and explicit:
        raise ValueError("it is a partial map with no NSIDE; set that keyword")
    try:
        size = max(1, math.isqrt(len(values) // 12)) if nside is None else nside
        grid = Healpix(int(size) if isinstance(size, str) else size, ordering != "RING")
    except (ValueError, TypeError) as error:
        raise ValueError(f"its header contradicts itself: {error}") from None

    first, last = table.keyword("FIRSTPIX"), table.keyword("LASTPIX")
    if index is not None:
        values = place(grid, table.pixels(index, grid.npix), values)
    elif len(values) != grid.npix:
        whole = isinstance(first, int) and isinstance(last, int)
        if (
            not (whole and 0 <= first <= last < grid.npix and last - first + 1 == len(values))
            or table.word("OBJECT") == "FULLSKY"
        ):
            raise ValueError(
                f"it contradicts itself: NSIDE {grid.nside} needs {grid.npix} values, "
                f"and it has {len(values)}"
            )
        values = place(grid, slice(first, last + 1), values)
    return SkyMap(grid, values, table.frame, table.unit(column))


def read_multi_order(table: MapTable, field: int | str, order: int | None) -> SkyMap:
    """Values are taken as densities: a coarse cell's is repeated, and fine cells' are averaged."""
    index = table.find("UNIQ") or 0
    column = table.select(field, [i for i in range(len(table.names)) if i != index])
    values, uniq = table.values(column).ravel(), table.pixels(index, 4**31)
    if len(uniq) != len(values) or not len(uniq) or uniq.min() < 4:
        raise ValueError("its UNIQ column must hold one number, of at least 4, for each value")
    orders = np.searchsorted(4 ** np.arange(1, 31), uniq, "right") - 1
    pixels = uniq - 4 ** (orders + 1)
    starts = np.sort(pixels << 2 * (29 - orders))
    if (starts[1:] < np.sort((pixels + 1) << 2 * (29 - orders))[:-1]).any():
        raise ValueError("it contradicts itself: some of its UNIQ cells overlap")
    order = min(int(orders.max()), DEFAULT_ORDER) if order is None else order
    grid = Healpix(2**order, nest=True)
    require_memory(11 * grid.npix, f"flattening it to order {order}", "ask for a lower order")
    progress.note(f"Flattening orders {orders.min()} to {orders.max()} to order {order}")
    seen = ~np.isnan(values) & ~np.isclose(values, UNSEEN)
    flat = _flatten(orders[seen], pixels[seen], values[seen], order)
    return SkyMap(grid, flat, table.frame, table.unit(column))


def _flatten(orders: Ints, pixels: Ints, values: Floats, order: int) -> Floats:
    flat = np.full(12 * 4**order, np.nan)
    for coarse in np.unique(orders[orders <= order]):
        flat.reshape(12 * 4**coarse, -1)[pixels[orders == coarse]] = values[orders == coarse, None]
    fine = orders > order
    parents, parent = np.unique(pixels[fine] >> 2 * (orders[fine] - order), return_inverse=True)
    areas = 0.25 ** orders[fine]
    flat[parents] = np.bincount(parent, areas * values[fine]) / np.bincount(parent, areas)
    return flat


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
    return new_table(sky, {"VALUE": np.where(np.isnan(sky.values), UNSEEN, sky.values)}, keywords)
