"""Fonts for users' labels in scripts that matplotlib's own fonts lack."""

import contextlib
import functools
import unicodedata
import warnings
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_EVERYDAY = "DejaVu Sans"  # comes with matplotlib
_STAND_IN = "□"
_warned: set[str] = set()


@functools.cache
def _characters(path: str) -> frozenset[int]:
    with contextlib.suppress(RuntimeError, OSError):
        font = FT2Font(path)
        if font.scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@functools.cache
def _installed() -> list[tuple[str, str]]:
    """Upright fonts' families and files, in an order that does not depend on the file system."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}:
        with contextlib.suppress(Exception):  # installed after matplotlib made its list; or unfit
            manager.addfont(path)
    plain = [
        entry
        for entry in manager.ttflist
        if entry.style == "normal"
        and entry.weight in (400, "normal")
        and "Resort" not in entry.name
    ]
    return sorted({(entry.name, entry.fname) for entry in plain})


@functools.cache
def _family_with(character: str) -> str | None:
    if ord(character) in _characters(font_manager.findfont(_EVERYDAY)):
        return _EVERYDAY
    return next((name for name, path in _installed() if ord(character) in _characters(path)), None)


def warn_of_missing(text: str) -> set[str]:
    """The characters that no installed font has. Each is warned of once."""
    missing = {
        c
        for c in text
        if not c.isascii() and unicodedata.category(c) != "Cf" and not _family_with(c)
    }
    if new := missing - _warned:
        _warned.update(new)
        warnings.warn(
            f"no installed font has {''.join(sorted(new))[:20]!r}, so figures show boxes there; "
            "install one, such as Noto, or give another label",
            stacklevel=2,
        )
    return missing


def fit_fonts(artist: Any) -> None:
    """Give each text in a figure or axes the fonts that its characters need."""
    for text in artist.findobj(Text):
        content = text.get_text()
        if content.isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        lacking = sorted({c for c in content if not c.isascii() and ord(c) not in own})
        if not lacking:
            continue
        content = content.translate({ord(c): _STAND_IN for c in warn_of_missing("".join(lacking))})
        families = [*text.get_fontfamily(), _EVERYDAY, *filter(None, map(_family_with, lacking))]
        # A text with any mathematics in it is set in one font alone.
        text.set(text=content.replace("$N$", "N"), fontfamily=list(dict.fromkeys(families)))
