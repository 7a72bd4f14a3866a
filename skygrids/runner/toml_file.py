"""Reading a TOML file that may be of any shape."""

import re
import tomllib
from pathlib import Path
from typing import Any

from skygrids.formats.files import PathLike, read_bytes
from skygrids.formats.text import decode
from skygrids.support.errors import InputError

MOST_BYTES = 2**20
MOST_LEVELS = 8
"""Of a key's parts, and of brackets. Experiments need 3; tomllib's cost is a key's parts squared."""

# Closing quotes are optional and nothing backtracks, so broken files too take linear time.
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_TOKEN = re.compile(
    "|".join(
        [
            r"#[^\n]*+",
            r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
            r"'''(?:[^']|'(?!''))*+'{0,5}",
            rf"(?P<deep_key>{_PART}(?:[ \t]*+\.[ \t]*+{_PART}){{{MOST_LEVELS}}})",
            _PART,
            r"(?P<opening>[\[{])",
            r"(?P<closing>[\]}])",
        ]
    )
)


def _refuse_depth(text: str, path: Path) -> None:
    """No value passes for a deep key, since outside a string it has one dot at most."""
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token.lastgroup == "opening") - (token.lastgroup == "closing")
        if token.lastgroup == "deep_key":
            fault = f"a key has more than {MOST_LEVELS} dotted parts"
        elif depth > MOST_LEVELS:
            fault = f"lists and tables are nested more than {MOST_LEVELS} deep"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise InputError(f"{path}, line {line}: {fault}, which is not valid TOML for an experiment")


def read_toml(path: PathLike) -> dict[str, Any]:
    text = decode(read_bytes(path, MOST_BYTES), path, legacy=False)
    _refuse_depth(text, Path(path))
    try:
        return tomllib.loads(text)
    except ValueError as error:  # not only TOMLDecodeError: an integer may be too long for Python
        hint = "; write paths with / or in 'single quotes'" if "\\" in text else ""
        hint = "; use straight quotes" if set(text) & set("“”‘’") else hint
        raise InputError(f"{Path(path)} is not valid TOML: {error}{hint}") from None
