"""What an experiment says of its figures' looks, checked before any work and kept with the results."""

from pathlib import Path
from typing import Any

from skygrids.formats.files import read_bytes
from skygrids.formats.text import decode
from skygrids.runner.sources import find_file
from skygrids.support import checks, progress
from skygrids.support.errors import InputError

_MOST_BYTES = 2**20


def resolve_looks(
    style: str | None, highlight: str | None, folder: Path, rows: list[dict[str, Any]]
) -> dict[str, Any]:
    """What these two keys add to a run's description."""
    found: dict[str, Any] = {}
    if style is not None:
        found |= {"style": style, "style_settings": _read_style(style, folder)}
    if highlight is not None:
        found["highlight"] = _find_label(highlight, rows)
    return found


def _read_style(name: str, folder: Path) -> dict[str, str] | str:
    """The name of one of matplotlib's styles; or a file's settings, so that redrawing needs no file."""
    import matplotlib.style

    if not (folder / name).is_file() and name in matplotlib.style.library:
        return name
    if not set(name) & set("./\\~") and not (folder / name).exists():
        raise checks.unknown("style, or file", name, matplotlib.style.available)
    path = find_file(name, folder)
    settings = {}
    for number, line in enumerate(decode(read_bytes(path, _MOST_BYTES), path, True).split("\n"), 1):
        key, colon, value = (part.strip() for part in _without_comment(line).partition(":"))
        if not key and not colon:
            continue
        if not colon:
            raise InputError(f"{path}, line {number}: a style's line is 'key: value'")
        if key not in matplotlib.rcParams:
            raise InputError(f"{path}, line {number}: matplotlib has no setting {key!r}")
        settings[key] = value[1:-1] if value.startswith('"') and value.endswith('"') else value
        try:
            checked = matplotlib.RcParams({key: settings[key]})
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if checked.get("text.usetex"):
            progress.note(f"{path}: text.usetex stays off, since labels are plain text and not TeX")
    return settings


def _without_comment(line: str) -> str:
    """As in matplotlib, # opens one anywhere but in double quotes."""
    parts = line.split('"')
    for at in range(0, len(parts), 2):
        if "#" in parts[at]:
            return '"'.join([*parts[:at], parts[at].partition("#")[0]])
    return line


def _find_label(wanted: str, listed: list[dict[str, Any]]) -> str:
    """The label of the curve that has this label, or else this scheme or spec, in any letter case."""
    if any(row["label"] == wanted for row in listed):
        return wanted
    for key in ("label", "scheme", "spec"):
        for row in listed:
            if row[key].lower() == wanted.strip().lower():
                return str(row["label"])
    raise checks.unknown(
        "label to highlight", wanted, dict.fromkeys(row["label"] for row in listed)
    )
