"""The number in one cell of text, however it is spelled.

astropy's `Angle` reads many of these spellings too, but takes a hundred times as long, and does not
tell whether the unit was marked or assumed.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skygrids.support.arrays import Floats

# Notations: what a cell's spelling says beyond its value.
PLAIN = "plain"
DEGREES = "deg"
HOURS = "hour"
SEXAGESIMAL = "sexagesimal"
NORTH_SOUTH = "N/S"
EAST_WEST = "E/W"
PLUS_MINUS = "+/-"
SIGN = "sign"  # the cell is a hemisphere or a sign alone, with the value ±1
TRUTH = "truth"  # the cell is true or false, with the value 1 or 0
COMPASS = frozenset({NORTH_SOUTH, EAST_WEST})


class Number(NamedTuple):
    value: float
    notations: tuple[str, ...] = (PLAIN,)


_DECIMAL = re.compile(
    r"[+-]?(?:\d++\.?\d*+|\.\d+)(?:(?:[de]|\*\^)[+-]?\d+)?|[+-]?inf(?:inity)?", re.I | re.A
)
_MISSING = re.compile(r"|[+-]?nan|na|n/a|null|none|-+|\.+|\?|\*+|#[A-Z/0]+[!?]?", re.I)
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ",."}
"""Whole numbers with either mark between their thousands."""

# Runs are possessive: with so many optional parts, blanks could be shared out in countless ways.
_PART = r"\d++(?:\.\d*+)?+"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? *+(?P<sign>[+-])? *+(?P<whole>{_PART}) *+(?P<mark>[°hd:]|deg)? *+"
    rf"(?:(?P<minutes>(?<![\d.]){_PART}) *+[m':]? *+"
    rf"(?:(?P<seconds>(?<![\d.]){_PART}) *+(?:s|\"|'')?)?)?"
    r" *+(?P<after>[NSEW]|[nsew](?<![\d ]s))?",
    re.A,
)
_ANGLE_MARKS = str.maketrans("º˚′’″”ʰᵐˢ", "°°''\"\"hms")
_SIGNS = {
    name: Number(value, (SIGN, axis))
    for axis, positive, negative in [
        (NORTH_SOUTH, "north", "south"),
        (EAST_WEST, "east", "west"),
        (PLUS_MINUS, "+", "-"),
    ]
    for word, value in ((positive, 1.0), (negative, -1.0))
    for name in (word, word[0])
}
_WORDS = _SIGNS | {"true": Number(1.0, (TRUTH,)), "false": Number(0.0, (TRUTH,))}
_LONGEST = 400  # characters; a float written out in full has some 330


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def sign(cell: str) -> Number | None:
    """A word that stands for a sign, or for a truth."""
    return _WORDS.get(cell.strip().lower())


def _with_point(cell: str, thousands: str) -> str:
    """With a decimal point and no mark between thousands. `thousands` settles "1,500" and "1.500"."""
    for mark, other in (",.", ".,"):
        whole, decimal, fraction = cell.partition(other)
        settled = decimal or mark == thousands or whole.count(mark) > 1
        if settled and GROUPED[mark].fullmatch(whole):
            return whole.replace(mark, "") + (f".{fraction}" if decimal else "")
    return cell.replace(",", ".")


def number(cell: str, thousands: str = "") -> Number | None:
    cell = cell.strip().lstrip("'")  # a spreadsheet's mark for "keep as typed"
    if not 0 < len(cell) <= _LONGEST:
        return None
    if "," in cell or thousands == ".":
        cell = _with_point(cell, thousands)
    if _DECIMAL.fullmatch(plain := cell.rstrip("'") if cell.count("'") == 1 else cell):
        return Number(float(plain.lower().replace("d", "e").replace("*^", "e")))
    if cell.endswith("°") and _DECIMAL.fullmatch(cell[:-1]):
        return Number(float(cell[:-1].lower().replace("d", "e")), (DEGREES,))
    return _angle(cell.translate(_ANGLE_MARKS))


def _angle(cell: str) -> Number | None:
    match = _ANGLE.fullmatch(cell)
    if not match:
        return None
    letters = [letter for letter in (match["before"], match["after"]) if letter]
    parts = [part for part in match.group("whole", "minutes", "seconds") if part]
    values = [float(part) for part in parts]
    if len(letters) + (match["sign"] == "-") > 1 or any("." in part for part in parts[:-1]):
        return None
    if max(values[1:], default=0) > 60 or (match["mark"] == ":" and len(parts) == 1):
        return None
    value = sum(part / 60**place for place, part in enumerate(values))
    notations = [SEXAGESIMAL] if len(parts) > 1 else []
    if match["mark"] not in (None, ":"):
        notations.append(HOURS if match["mark"] == "h" else DEGREES)
    if letters:
        hemisphere = _SIGNS[letters[0].lower()]
        value *= hemisphere.value
        notations.append(hemisphere.notations[1])
    return Number(-value if match["sign"] == "-" else value, tuple(notations) or (PLAIN,))


def is_number(cell: str) -> bool:
    """Unlike `number`, this takes S1, E12 and 3d for the labels that they usually are."""
    return number(cell) is not None and not re.fullmatch(r"[NSEW]\d+|\d+d", cell.strip())


def is_fractional(cell: str) -> bool:
    return is_number(cell) and bool(re.search(r"[.,:°]", cell))


def hold_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that are filled are numbers."""
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_number, filled))
    return 2 * numbers >= len(filled) and (numbers > 0 or "nan" in map(str.lower, cells))


def hold_signs(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(sign(cell) is not None for cell in filled) > len(filled)


def convert(
    cells: Sequence[str], notations: set[str], thousands: str = "", signs: bool = False
) -> Floats:
    """The cells' values, with NaN for the rest. The notations met are added to `notations`."""
    joined = "\n".join(cells)
    # float() would also take 1_0 and other scripts' digits.
    is_plain = not signs and thousands != "." and joined.isascii() and "_" not in joined
    if is_plain and joined.count("\n") == len(cells) - 1:
        simple = joined.replace("D", "e").replace("d", "e")
        simple = simple if thousands else simple.replace(",", ".")
        spelled = cells if simple == joined else simple.split("\n")
        try:  # faster, where there is no gap
            values = np.array(list(map(float, spelled)))
        except ValueError:
            values = np.array(list(map(_float_or_nan, spelled)))
    else:
        values = np.full(len(cells), math.nan)
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps) < len(cells):
        notations.add(PLAIN)
    found = [sign(cells[i]) if signs else number(cells[i], thousands) for i in gaps.tolist()]
    notations.update(*{one.notations for one in found if one})
    values[gaps] = [one.value if one else math.nan for one in found]
    return values


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def why_no_number(cell: str) -> str:
    return f"{cell.strip()[:40]!r} is not a number" if cell.strip() else "a value is missing"
