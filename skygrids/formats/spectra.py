"""Tables of a power spectrum."""

import math
import re

import numpy as np

from skygrids.formats import fits
from skygrids.formats.files import PathLike, naming, read_content
from skygrids.formats.points.delimited import parse_text
from skygrids.formats.points.table import RawTable
from skygrids.formats.text import decode
from skygrids.sphere import progress
from skygrids.sphere.arrays import Floats

_MOST_BYTES = 2**26
_SAYS_DL = re.compile(r"(?<![a-z])D_?\\?(l|ell|ℓ)(?![a-z])|l\s*\*?\(l\s*\+\s*1\)", re.I)
_SAYS_CL = re.compile(r"(?<![a-z])C_?\\?(l|ell|ℓ)(?![a-z])", re.I)


def read_spectrum(path: PathLike, holds: str | None = None) -> Floats:
    """C_l from l = 0, from one column of it, or from l and the column after.

    `holds` is "cl" or "dl", for l(l + 1)C_l/2π, where the heading does not say.
    """
    content = read_content(path, _MOST_BYTES)
    with naming(path):
        if content.startswith(fits.MAGIC):
            table, heading = _fits_table(content, path)
        else:
            text = decode(content, path, legacy=True)
            table = parse_text(text)
            heading = "\n".join(text.split("\n")[: table.places[0] - 1])
        kind = holds or _kind(heading)
        cl = _to_cl(table, kind)
    progress.note(f"Read {path}: {kind} through l = {len(cl) - 1}")
    return cl


def _fits_table(content: bytes, path: PathLike) -> tuple[RawTable, str]:
    """healpy's layout: temperature first, from l = 0."""
    with fits.open_fits(content, path) as hdus:
        for hdu in fits.tables_in(hdus):
            if "PIXTYPE" in hdu.header:
                raise ValueError("it is a map; name it as map, not as cl")
            names = hdu.columns.names
            columns = [
                hdu.data.field(i) for i in range(2 if names[0].upper() in ("L", "ELL") else 1)
            ]
            return RawTable(
                np.stack([np.array(c, float).ravel() for c in columns], axis=1), "FITS"
            ), " ".join(names)
    raise ValueError("it is a FITS file with no table")


def _kind(heading: str) -> str:
    if _SAYS_DL.search(heading):
        return "dl"
    if re.search(r"\bTT\b", heading) and not _SAYS_CL.search(heading):
        raise ValueError('a column named TT may be C_l or l(l+1)C_l/2pi; set holds = "cl" or "dl"')
    return "cl"


def _to_cl(table: RawTable, kind: str) -> Floats:
    values = table.values
    counting = [
        len(column) > 2 and (np.diff(column) == 1).all() and column[0] in (0, 1, 2)
        for column in values.T
    ]
    if counting == [True]:
        raise ValueError("its only column counts l; the power is missing")
    values = values[:, ::-1] if counting == [False, True] else values
    l, power = (
        (values[:, 0], values[:, 1])
        if values.shape[1] > 1
        else (np.arange(len(values)), values[:, 0])
    )
    first = int(l[0]) if l[0] in (0, 1, 2) else 0
    for row in np.flatnonzero(l != first + np.arange(len(l)))[:1]:
        raise ValueError(
            f"{table.where(row)}: the first column must count l from 0, 1 or 2, but is {l[row]:g}"
        )
    for row in np.flatnonzero(~np.isfinite(power) | (power < 0))[:1]:
        raise ValueError(
            f"{table.where(row)}: power must be finite and not negative, but is {power[row]}"
        )
    if kind == "dl":
        power = power * 2 * math.pi / np.maximum(l * (l + 1), 1) * (l > 0)
    return np.r_[np.zeros(first), power]
