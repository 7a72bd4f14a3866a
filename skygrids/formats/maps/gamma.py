"""What the gamma-ray data formats add to HEALPix tables: energy bands, and a region of the sky."""

import math
import re
from typing import Any

import numpy as np

from skygrids.formats.maps.table import MapTable
from skygrids.grids.healpix import Healpix
from skygrids.support.arrays import Ints
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory


def band_sizes(table: MapTable) -> dict[int, Any]:
    """Each channel's NSIDE, which supersedes the header's; none if no table of bands has any."""
    named = table.other(word) if (word := table.word("BANDSHDU")) else None
    for bands in [named] if named else map(table.other, ("BANDS", "EBOUNDS", "ENERGIES")):
        if bands and (column := bands.find("NSIDE")) is not None and bands.is_numeric(column):
            sizes, channels = bands.stored(column).ravel().tolist(), bands.find("CHANNEL")
            numbers = np.arange(len(sizes)) if channels is None else bands.labels(channels)
            return dict(zip(numbers.tolist(), sizes, strict=False))
    return {}


def region_pixels(table: MapTable, grid: Healpix) -> Ints | None:
    """The pixels that the keyword HPX_REG names, in order; None for the whole sky."""
    import healpy

    region = table.word("HPX_REG").replace(" ", "")
    if region in ("", "NONE"):
        return None
    number = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)"
    if disc := re.fullmatch(rf"DISK(_INC)?\({number},{number},{number}(?:,(\d+))?\)", region):
        lon, lat, radius = map(float, disc.groups()[1:4])
        fineness = int(disc[5] or 4)
        is_usable = not disc[1] or (fineness.bit_count() == 1 and fineness * grid.nside <= 2**29)
        if not (is_usable and abs(lat) <= 90 and abs(lon) <= 720 and radius >= 0):
            raise InputError(f"its region HPX_REG = {region} has a number out of range")
        radius = math.radians(min(radius, 180))
        require_memory(24 * grid.npix * math.sin(radius / 2) ** 2, f"the region {region}")
        middle = healpy.ang2vec(lon, lat, lonlat=True)
        found = healpy.query_disc(grid.nside, middle, radius, bool(disc[1]), fineness, grid.nest)
        return np.sort(found)
    cell = re.fullmatch(r"HPX_PIXEL\((NESTED|RING),(\d\d?),(\d+)\)", region)
    if not cell or grid.nside.bit_count() != 1 or 2 ** int(cell[2]) > grid.nside:
        raise InputError(f"its region HPX_REG = {region} is no DISK, DISK_INC or HPX_PIXEL")
    side, parent = 2 ** int(cell[2]), int(cell[3])
    if parent >= 12 * side**2:
        raise InputError(f"its region HPX_REG = {region} names no pixel of that order")
    if cell[1] == "RING":
        parent = healpy.ring2nest(side, parent)
    count = grid.nside // side
    require_memory(24 * count**2, f"the region {region}")
    nested = np.arange(parent * count**2, (parent + 1) * count**2)
    return nested if grid.nest else np.sort(healpy.nest2ring(grid.nside, nested))
