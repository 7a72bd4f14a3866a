"""Opening FITS files so that a damaged one is an error, never a part of the data."""

import contextlib
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from skygrids.support.errors import InputError
from skygrids.support.quiet import quietly

MAGIC = b"SIMPLE  ="
FORMAT_KEY = "SKYGRIDS"
"""In the header of a table that skygrids wrote: the version of its layout."""

_BLOCK, _CARD = 2880, 80  # bytes
_MOST_CARDS = 100_000
_MOST_AXES_OR_FIELDS = 999  # by the standard
_COUNT = re.compile(
    rb"(?:HIERARCH)? {0,7}(NAXIS\d*+|TFIELDS|[PG]COUNT|BITPIX) *+= *+([-+]? *+\d++)", re.I
)
_END = re.compile(rb"END(?![-A-Z0-9_])")


def _check_counts(stream: BinaryIO, size: int) -> None:
    """astropy loops and allocates as far as a header says, and maps are not read apart."""
    counts: dict[str, int] = {}
    for _ in range(_MOST_CARDS * _CARD // _BLOCK):
        block = stream.read(_BLOCK)
        for card in (block[at : at + _CARD] for at in range(0, len(block), _CARD)):
            if found := _COUNT.match(card):
                key, value = found[1].decode().upper(), int(found[2].replace(b" ", b""))
                if key in ("NAXIS", "TFIELDS") and value > _MOST_AXES_OR_FIELDS:
                    raise InputError(f"{key} is {value}, and the limit is {_MOST_AXES_OR_FIELDS}")
                if (value < 0 and key != "BITPIX") or counts.setdefault(key, value) != value:
                    raise InputError(f"{key} cannot be {value}")
            elif _END.match(card):
                stream.seek(min(size, stream.tell() + _padded(_data_size(counts))))
                counts = {}
                break
        if stream.tell() >= size:
            return
    raise InputError(f"its headers pass the limit of {_MOST_CARDS} cards")


def _data_size(counts: dict[str, int]) -> int:
    axes = [counts.get(f"NAXIS{n + 1}", 0) for n in range(counts.get("NAXIS", 0))]
    if axes[:1] == [0] and "GCOUNT" in counts and "TFIELDS" not in counts:  # random groups
        axes = axes[1:]
    values = counts.get("GCOUNT", 1) * (counts.get("PCOUNT", 0) + math.prod(axes)) if axes else 0
    return values * abs(counts.get("BITPIX", 0)) // 8


def _padded(size: int) -> int:
    return size + -size % _BLOCK


@contextlib.contextmanager
def open_fits(source: bytes | Path, name: object) -> Iterator[Any]:
    """The HDUs of an unpacked file, each checked to be all there."""
    from astropy.io import fits

    size = len(source) if isinstance(source, bytes) else source.stat().st_size
    with quietly(), contextlib.ExitStack() as stack:  # old files break many small rules
        stream = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
        stack.enter_context(stream)
        damaged = f"{name} is a damaged FITS file, or cut short"
        try:
            _check_counts(stream, size)
        except InputError as error:
            raise InputError(f"{damaged}: {error}") from None
        stream.seek(0)
        try:
            hdus = stack.enter_context(fits.open(stream, lazy_load_hdus=False))
            ends = [hdu.fileinfo()["datLoc"] + hdu.size for hdu in hdus]
        except MemoryError:
            raise
        except Exception as error:  # whatever the damage leads astropy to
            raise InputError(f"{damaged}: {error}") from None
        unread = size - _padded(ends[-1])
        if ends[-1] > size or (len(hdus) == 1 and unread > 0 and hdus[0].data is None):
            raise InputError(f"{name} is cut short: it ends after {size} bytes; fetch it again")
        try:
            yield hdus
        except fits.VerifyError as error:  # of `parsing`, or of any card that is looked at
            raise InputError(f"{name} is a damaged FITS file: {error}") from None


@contextlib.contextmanager
def parsing() -> Iterator[None]:
    """Within `open_fits`, around the use of an HDU's columns or data, which astropy parses late."""
    from astropy.io.fits import VerifyError

    try:
        yield
    except (MemoryError, OSError):
        raise
    except ValueError as error:  # about one table, which a reader may pass over
        raise InputError(str(error)) from None
    except Exception as error:
        raise VerifyError(str(error)) from None


def tables_in(hdus: Any) -> list[Any]:
    from astropy.io import fits

    return [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]


def check_format(header: Any, newest: int, name: object) -> None:
    version = header.get(FORMAT_KEY, newest)
    if not isinstance(version, int) or version > newest:
        raise InputError(
            f"{name} has format {version}, newer than this skygrids reads ({newest}); upgrade it"
        )
