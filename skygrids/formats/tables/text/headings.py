"""Which line above a table names its columns, and which word goes with which column."""

import re
from dataclasses import dataclass, field

import numpy as np

from skygrids.formats.tables import tokens, units
from skygrids.formats.tables.table import Column, IsKnown, are_headings
from skygrids.formats.tables.text.dialect import Dialect

_INTRODUCTION = re.compile(r"^\s*(?:columns?|fields|format)\s*[:=]", re.I)
_WORD = re.compile(r'"[^"]*"|(?:[^\s(\[]|\([^()]*\)|\[[^\[\]]*\]|[(\[])++')
_BETWEEN_CELLS = re.compile(r"(?:(?<!\s)\s*)?[,;|\t]\s*")  # a run of blanks is tried once
_NUMBERED = re.compile(r"\s*(?:col(?:umn)?\.? *)?(\d{1,3})[:.)]?\s+(\S+)(.*)", re.I)
_ONE_UNIT = re.compile(r"(?:units?|angles)(?: are)?(?: in | *[:=] *)(\w+)", re.I)
_FIRST_WORDS = {"gal", "galactic", "ecl", "ecliptic", "equatorial", "geographic", "geodetic"}
_FIRST_WORDS |= {"geocentric", "right", "supergalactic"}
_SECOND_WORDS = {"angle", "j2000", "b1950", "icrs", "in"}


@dataclass(frozen=True)
class Line:
    number: int
    content: str
    comment: str

    @property
    def text(self) -> str:
        return self.content or self.comment


@dataclass
class Headings:
    """`names` has one for each column, if they could be matched; `unplaced` has them if not."""

    line: Line | None = None
    names: list[str] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)


def _splittings(text: str, dialect: Dialect) -> list[list[str]]:
    """The ways in which a line may come apart into headings, likeliest first."""
    text = _INTRODUCTION.sub("", text[:20_000])
    spaced = [word.strip(",;") for word in _WORD.findall(text)]
    ways = [] if dialect.separator == " " else [dialect.split(text.strip(" "))]
    if dialect.is_spaced(text.strip()):
        ways += [_joined(spaced), spaced]
    ways += [_BETWEEN_CELLS.split(text.strip(" |")), re.split(r"\s{2,}", text.strip())]
    cleaned = [[word.strip("\"' ") for word in way] for way in ways]
    for way in cleaned:
        while way and not way[-1]:
            way.pop()
    return cleaned


def _joined(words: list[str]) -> list[str]:
    """With the words of such headings as "Gal Long" and "RA (deg)" put together."""
    joined: list[str] = []
    for word in filter(None, words):
        is_unit = len(word) > 1 and units.angular(word)
        follows = is_unit or word[0] in "([" or word.lower() in _SECOND_WORDS
        if joined and (follows or joined[-1].lower().rstrip(".") in _FIRST_WORDS):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def known_words(line: Line, dialect: Dialect, known: IsKnown) -> list[str]:
    """The line's words, if at least two are known headings."""
    ways = _splittings(line.text, dialect)
    return next((way for way in ways if are_headings(way, known)), [])


def _may_be_shifted(columns: list[Column], found: list[int]) -> bool:
    """Whether the words may begin after a keyword that opens each row, and end in an empty column.

    The first known word then stands over an index or a distance, which is no coordinate.
    """
    if not columns[0].is_keyword or not found or found[-1] + 1 == len(columns):
        return False
    if any(columns[i + 1].is_text or np.any(abs(columns[i + 1].values) > 360) for i in found):
        return False
    own, following = (columns[found[0] + k].values for k in (0, 1))
    return bool(10 * np.ptp(own) < np.ptp(following) or np.all(np.diff(own) == 1))


def _place(words: list[str], columns: list[Column], known: IsKnown, spaced: bool) -> list[str]:
    """A heading for each column, if the words allow one way to match them."""
    width, numeric = len(columns), [i for i, c in enumerate(columns) if not c.is_text]
    found = [i for i, word in enumerate(words) if known(word)]
    if len(words) == width:
        return [] if spaced and _may_be_shifted(columns, found) else words
    if len(words) == len(numeric):  # labels have no heading
        at = dict(zip(numeric, words, strict=True))
        return [at.get(i, "") for i in range(width)]
    first = columns[0].values
    is_index = not (first % 1).any() and len(set(first[:1000])) == len(first[:1000])
    if len(words) == width - 1 and (is_index or columns[0].is_text):
        return ["", *words]
    if not spaced and words and len(words) < width:
        return words + [""] * (width - len(words))
    if not found or len(words) < width:
        return []
    # Extra words before or after the known ones belong to longer headings, or to a remark.
    block = words[found[0] : found[-1] + 1]
    offsets = [
        offset
        for offset in range(min(found[0], width - len(block)) + 1)
        if (offset > 0 or found[0] == 0 or len(block) == width)
        and not any(columns[offset + i - found[0]].is_text for i in found)
    ]
    if len(offsets) != 1 or (len(words) > width + 3 and len(block) != len(numeric)):
        return []
    before, after = words[found[0] - offsets[0] : found[0]], words[found[-1] + 1 :]
    return [*before, *block, *after, *[""] * width][:width]


def _numbered(preamble: list[Line], width: int) -> list[str]:
    """From a comment for each column, as SExtractor writes them."""
    names = {}
    for line in preamble:
        if match := _NUMBERED.fullmatch(line.comment):
            unit = re.search(r"[(\[][^()\[\]]*[)\]]\s*$", match[3])
            names[int(match[1])] = f"{match[2]} {unit[0].strip() if unit else ''}".strip()
    complete = len(names) > 1 and min(names) == 1 and max(names) <= width
    return [names.get(i + 1, "") for i in range(width)] if complete else []


def find_headings(
    preamble: list[Line], columns: list[Column], dialect: Dialect, known: IsKnown
) -> Headings:
    """From the nearest line with known words, or else the nearest with a word for each column."""
    numbered = _numbered(preamble, len(columns))
    if are_headings(numbered, known):
        return Headings(None, numbered)
    nearest = preamble[:-31:-1]
    unplaced: list[str] = []
    for line in nearest:
        ways = [way for way in _splittings(line.text, dialect) if are_headings(way, known)]
        exact = [way for way in ways if len(way) == len(columns)]
        for way in exact or ways[:1]:
            if names := _place(way, columns, known, dialect.is_spaced(line.text)):
                return Headings(line, names)
            unplaced = unplaced or way
    if unplaced:
        return Headings(unplaced=unplaced)
    for line in sorted(nearest, key=lambda line: not line.content):
        for way in _splittings(line.text, dialect):
            is_words = not any(map(tokens.is_number, way))
            if len(way) == len(columns) and is_words and not _is_units(way):
                return Headings(line, way)
    return Headings(None, numbered)


def _is_units(words: list[str]) -> bool:
    return any(units.angular(word) and (len(word) > 1 or word == "°") for word in words)


def find_units(
    preamble: list[Line], headings: Headings, columns: list[Column], dialect: Dialect
) -> tuple[Line | None, list[str]]:
    """A line of units, and the unit of each column."""
    for line in preamble[:-6:-1]:
        if line == headings.line:
            continue
        text = re.sub(r"^\s*units?\s*[:=]", "", line.text, flags=re.I)
        spaced = dialect.is_spaced(text)
        words = _WORD.findall(text) if spaced else dialect.split(text.strip(" "))
        if _is_units(words) and (placed := _place(words, columns, lambda _: False, spaced)):
            return line, placed
        if not spaced and _is_units(words) and not any(words[len(columns) :]):
            return line, words[: len(columns)]
    for line in preamble:
        stated = _ONE_UNIT.fullmatch(line.text.strip(" \t,;."))
        if stated and (unit := units.for_all_angles(stated[1])):
            return line, [unit] * len(columns)
    return None, [""] * len(columns)
