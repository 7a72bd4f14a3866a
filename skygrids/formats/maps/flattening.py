"""HEALPix cells of any orders, as a full map of one order."""

import numpy as np

from skygrids.formats.wording import counted
from skygrids.grids.healpix import Healpix
from skygrids.maps.skymap import UNSEEN
from skygrids.support import progress
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory

DEFAULT_ORDER = 11
"""A multi-order map is flattened no finer than this unless asked: 5·10⁷ pixels, 400 MB."""


def split_uniq(uniq: Ints) -> tuple[Ints, Ints]:
    """The orders and the NESTED pixel numbers."""
    orders = np.searchsorted(4 ** np.arange(1, 31), uniq, "right") - 1
    pixels = uniq - 4 ** (orders + 1)
    starts = np.sort(pixels << 2 * (29 - orders))
    if (starts[1:] < np.sort((pixels + 1) << 2 * (29 - orders))[:-1]).any():
        raise InputError("it contradicts itself: some of its UNIQ cells overlap")
    return orders, pixels


def flatten(
    orders: Ints, pixels: Ints, values: Floats, order: int, is_amount: bool
) -> tuple[Healpix, Floats]:
    """An amount is divided and summed. Any other value is repeated and averaged."""
    grid = Healpix(2**order, nest=True)
    require_memory(11 * grid.npix, f"flattening it to order {order}", "ask for a lower order")
    least, most = orders.min(initial=29), orders.max(initial=0)
    given = f"orders {least} to {most}" if least < most else f"order {most}"
    progress.note(
        f"Flattening {given} to order {order}{', keeping its total' if is_amount else ''}"
    )
    seen = ~np.isnan(values) & ~np.isclose(values, UNSEEN)
    orders, pixels, values = orders[seen], pixels[seen], values[seen]
    flat = np.full(grid.npix, np.nan)
    for coarse in np.unique(orders[orders <= order]):
        each = values[orders == coarse, None] * (0.25 ** (order - coarse) if is_amount else 1)
        flat.reshape(12 * 4**coarse, -1)[pixels[orders == coarse]] = each
    fine, is_finite = orders > order, np.isfinite(values)
    parents = pixels >> 2 * np.maximum(orders - order, 0)
    flat[parents[fine & ~is_finite]] = values[fine & ~is_finite]
    fine &= is_finite
    filled, parent = np.unique(parents[fine], return_inverse=True)
    if infinite := int(np.isin(parents[~is_finite], filled).sum()):
        progress.note(f"Leaving out {counted(infinite, 'infinite value')}")
    areas = 0.25 ** orders[fine]
    if is_amount:
        flat[filled] = np.bincount(parent, values[fine])
    else:
        flat[filled] = np.bincount(parent, areas * values[fine]) / np.bincount(parent, areas)
    return grid, flat
