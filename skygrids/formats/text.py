"""Text, however it was saved."""

import codecs
import re

from skygrids.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def decode(content: bytes, name: object, legacy: bool) -> str:
    """With newlines as "\\n". A `legacy` code page is read as Windows-1252, or else refused."""
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or not legacy:
            line = content[: error.start].count(b"\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not valid {encoding.removesuffix('-sig').upper()} "
                "text; save the file as UTF-8"
            ) from None
        text = content.decode("cp1252", "replace")
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if _BINARY.search(text, 0, 2**16):
        raise InputError(f"{name} is not text, nor in another format that can be read here")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
