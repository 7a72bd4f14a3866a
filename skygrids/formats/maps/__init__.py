"""Maps in FITS files: HEALPix's layouts, COBE's, and skygrids' own for any other grid."""

import gzip
from functools import partial
from pathlib import Path
from typing import Any

from skygrids.formats import fits
from skygrids.formats.files import GZIP_MAGIC, PathLike, atomic_write, naming, read_content
from skygrids.formats.maps import cobe, healpix, own
from skygrids.formats.maps.table import MapTable
from skygrids.grids.healpix import Healpix
from skygrids.maps import frames
from skygrids.maps.skymap import SkyMap, check_sky
from skygrids.support import checks, progress
from skygrids.support.memory import available_memory

_SMALL_FILE = 2**25  # bytes that are worth trying however little memory seems left


def read_map(
    path: PathLike, field: int | str = 0, *, frame: str | None = None, order: int | None = None
) -> SkyMap:
    """One column of the HEALPix, COBE or skygrids map file at `path`, as a SkyMap.

    `field` is the column's name, or its index among the data. `frame` ("G", "E" or "C") names the
    map's frame where the file does not. A multi-order map is flattened to the HEALPix `order`, by
    default its finest up to 11. Values have the shape (N,), with NaN where there is no data.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sg.write_map("map.fits", sg.SkyMap(sg.Healpix(2), np.arange(48)))
    >>> sg.read_map("map.fits", frame="G").grid
    skygrids.grid('healpix:2')
    """
    frame = frames.check_frame(frame)
    field = field if isinstance(field, str) else checks.whole_number(field, "field", 0)
    order = None if order is None else checks.whole_number(order, "order", 0, 29)
    with fits.open_fits(_unpacked(Path(path)), path) as hdus, naming(path):
        sky = _read(hdus, Path(path).name, field, order)
    if frame and sky.frame not in (None, frame):
        raise ValueError(f"{path} says that its frame is {sky.frame}, not {frame}")
    sky = SkyMap(sky.grid, sky.values, frame, sky.unit) if frame else sky
    progress.status(
        f"Read {path}: {sky.grid.spec}, {frames.NAMES.get(sky.frame or '', 'unknown')} frame"
    )
    return sky


def _unpacked(path: Path) -> Path | bytes:
    if path.is_dir():
        raise ValueError(f"{path} is a folder, not a map file")
    with path.open("rb") as stream:
        head = stream.read(len(fits.MAGIC))
    content = None
    if head.startswith(GZIP_MAGIC):
        # The packed bytes, the unpacked ones and the values are held together.
        content = read_content(path, max(int(available_memory() / 3), _SMALL_FILE))
    if not (content or head).startswith(fits.MAGIC):
        raise ValueError(f"{path} is no map: it is not a FITS file")
    return content or path


def _read(hdus: Any, name: str, field: int | str, order: int | None) -> SkyMap:
    for hdu in fits.tables_in(hdus):
        table = MapTable(hdu, hdus[0].header)
        fits.check_format(hdu.header, own.FORMAT, "it")
        if table.word("ORDERING") == "NUNIQ":
            return healpix.read_multi_order(table, field, order)
        reader = (
            own.read if own.matches(table) else healpix.read if healpix.matches(table) else None
        )
        if reader is None and cobe.matches(table):
            reader = partial(cobe.read, name=name)
        if reader and order is not None:
            raise ValueError("order is for multi-order maps alone; use regrid to change the size")
        if reader:
            return reader(table, field)
    raise ValueError(
        "it is no map: it has no table with HEALPix's keywords, nor one with COBE's pixel numbers"
    )


def write_map(path: PathLike, sky: SkyMap, *, overwrite: bool = False) -> None:
    """Store the SkyMap `sky` as FITS, whole or not at all, and gzipped if `path` ends in .gz.

    An existing file is replaced only with `overwrite`. healpy reads the HEALPix maps written.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sg.write_map("map.fits.gz", sg.SkyMap(sg.QuadCube(2), np.arange(24), unit="K"))
    """
    check_sky(sky)
    table = healpix.to_table(sky) if isinstance(sky.grid, Healpix) else own.to_table(sky)
    table.header[fits.FORMAT_KEY] = own.FORMAT, "version of this layout"
    with atomic_write(path, overwrite) as stream:
        if Path(path).suffix.lower() == ".gz":
            with gzip.GzipFile("", "wb", 1, stream, mtime=0) as packed:
                table.writeto(packed)
        else:
            table.writeto(stream)
