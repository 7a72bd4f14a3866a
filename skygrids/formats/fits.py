"""Opening FITS files so that a damaged one is an error, never a part of the data."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from skygrids.support.quiet import quietly

MAGIC = b"SIMPLE  ="
FORMAT_KEY = "SKYGRIDS"
"""In the header of a table that skygrids wrote: the version of its layout."""


@contextlib.contextmanager
def open_fits(source: bytes | Path, name: object) -> Iterator[Any]:
    """The HDUs of an unpacked file, each checked to be all there."""
    from astropy.io import fits

    size = len(source) if isinstance(source, bytes) else source.stat().st_size
    with quietly(), contextlib.ExitStack() as stack:  # old files break many small rules
        try:
            stream = (
                io.BytesIO(source)
                if isinstance(source, bytes)
                else stack.enter_context(source.open("rb"))
            )
            hdus = stack.enter_context(fits.open(stream, lazy_load_hdus=False))
            ends = [hdu.fileinfo()["datLoc"] + hdu.size for hdu in hdus]
        except (
            OSError,
            fits.VerifyError,
            ValueError,
            TypeError,
            KeyError,
            AttributeError,
        ) as error:
            raise ValueError(f"{name} is a damaged FITS file, or cut short: {error}") from None
        unread = size - -(-ends[-1] // 2880) * 2880
        if ends[-1] > size or (len(hdus) == 1 and unread > 0 and hdus[0].data is None):
            raise ValueError(f"{name} is cut short: it ends after {size} bytes; fetch it again")
        try:
            yield hdus
        except (fits.VerifyError, KeyError, IndexError, TypeError, AssertionError) as error:
            raise ValueError(f"{name} is a damaged FITS file: {error}") from None


def tables_in(hdus: Any) -> list[Any]:
    from astropy.io import fits

    return [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]


def check_format(header: Any, newest: int, name: object) -> None:
    version = header.get(FORMAT_KEY, newest)
    if not isinstance(version, int) or version > newest:
        raise ValueError(
            f"{name} has format {version}, newer than this skygrids reads ({newest}); upgrade it"
        )
