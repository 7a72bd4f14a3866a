"""Numbers in text, with whatever separators, comments, titles and labels surround them."""

import csv
import itertools
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from skygrids.formats.points import names
from skygrids.formats.points.table import RawTable

_SAMPLE = 400  # lines that decide the separator and the columns
_COMMENT = re.compile(r"(?:^|(?<=[\s,;]))\"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//)")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[de][+-]?\d+)?|nan|inf|infinity)", re.I)
_COMMA_NUMBER = re.compile(r"[+-]?\d+(?:,\d+)?(?:[de][+-]?\d+)?°?", re.I)
_TYPOGRAPHY = {
    "−": "-",
    "–": "-",
    "\xa0": " ",
    "\u202f": " ",
    "\u2009": " ",
    "\u200b": "",
    "\u3000": " ",
}
_WRAPPED = re.compile(
    r"[\s\[{]*\(([^()]*[,\s][^()]*)\)[\s\]},;]*|[\s\[{]*([^\[\]{}]*)[\]}][\s\]},;]*"
)

Splitter = Callable[[str], list[str]]


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    """The number, content and comment of each line that has either."""
    for number, match in enumerate(re.finditer(r"^.*$", text, re.M), 1):
        line = match[0]
        marked = ("#" in line or "%" in line or "!" in line or "/" in line) and _COMMENT.search(
            line
        )
        content, comment = (line[: marked.start()], line[marked.end() :]) if marked else (line, "")
        content = content if content.strip(' \t\f\v,;|"()[]{}') else ""
        if content or comment:
            yield number, content, comment


def _splitter(sample: list[str]) -> tuple[Splitter, str]:
    """How lines come apart, and its name. Decimal commas are left in the fields."""

    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in sample) > len(sample)

    def could_be_decimal(line: str) -> bool:
        words = [word for word in line.split() if re.search(r"\d", word)]
        return "." not in line and all(_COMMA_NUMBER.fullmatch(w) or "," not in w for w in words)

    def no_pair(line: str) -> bool:
        """A lone 12,5 could be two whole numbers; one with many digits is not."""
        return len(line.split()) > 1 or "," not in line or bool(re.search(r",\d{5}", line))

    def split_at(mark: str) -> Splitter:
        def split(line: str) -> list[str]:
            if mark not in line:
                return line.split() if '"' not in line else [line.strip(' "')]
            fields = (
                next(csv.reader([line], delimiter=mark, skipinitialspace=True))
                if '"' in line
                else line.split(mark)
            )
            return [field.strip() for field in fields]

        return split

    for mark, name in ((";", "semicolons"), ("|", "bars")):
        if most(lambda line, mark=mark: mark in line.strip().rstrip(";")):  # type: ignore[misc]
            return split_at(mark), name
    if most(lambda line: "\t" in line.strip() and not re.search(r"\d +[-+.\d]|,\s", line)):
        return split_at("\t"), "tabs"
    decimal_commas = most(could_be_decimal) and most(no_pair)
    if most(lambda line: re.search(r",\s*[^\s,]", line)) and not decimal_commas:
        return split_at(","), "commas"
    return (lambda line: [word.strip('",;') for word in line.split()]), "spaces"


def _number(field: str) -> float | None:
    plain = field.replace(",", ".").strip("'° ")
    return float(plain.lower().replace("d", "e")) if _NUMBER.fullmatch(plain) else None


def _trimmed(fields: list[str]) -> list[str]:
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _shape(fields: list[str]) -> tuple[int, ...]:
    """Which fields are numbers."""
    return tuple(i for i, field in enumerate(fields) if _number(field) is not None)


def parse_text(text: str) -> RawTable:
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain) if not text.isascii() else text
    if re.match(r"\s*[\[{]\s*[\[{]", text):  # nested lists, perhaps all on one line
        text = re.sub(r"(?<=[\]}])\s*?,(?=[ \t]*[\[{])", "\n", text)
    lines = _lines(text)
    head: list[tuple[int, str, str]] = []
    sample: list[str] = []
    for line in lines:
        head.append(line)
        sample += [_unwrap(line[1])] if _is_mostly_numbers(line[1]) else []
        if len(sample) == _SAMPLE or len(head) > 100 * _SAMPLE:
            break
    if not sample:
        raise ValueError("there are no rows of numbers in it")
    split, separator = _splitter(sample)

    def fields_of(content: str) -> list[str]:
        return _trimmed(split(_unwrap(content).rstrip().removesuffix(";")))

    shapes = Counter(_shape(fields_of(content)) for content in sample)
    shape = max(shapes, key=lambda shape: (shapes[shape] * bool(shape), len(shape)))
    if not shape:
        raise ValueError("there are no rows of numbers in it")
    first = next(i for i, (_, content, _) in enumerate(head) if _shape(fields_of(content)) == shape)
    width = len(fields_of(head[first][1]))
    header, declared = _read_preamble(head[:first], split, shape, width)

    values, places = array("d"), array("q")
    titles = {content.strip() for _, content, _ in head[:first] if not _is_mostly_numbers(content)}
    for number, content, _ in itertools.chain(head[first:], lines):
        if content and content.strip() not in titles:  # a header repeats where files were joined
            values.extend(_row(fields_of(content), shape, width, number))
            places.append(number)
    table = np.frombuffer(values).reshape(len(places), len(shape))
    if shape[0] and declared == len(table) - 1 and places[0] == head[0][0] + 1:
        table, places = table[1:], places[1:]  # an XYZ file's remark, which looked like a point
    if declared is not None and declared not in (len(table), table.size / 3):
        raise ValueError(f"its first line promises {declared} points, but {len(table)} follow")
    if header is None and all("°" in content for content in sample):
        header = ["°"] * len(shape)
    decimal = (
        " and decimal commas"
        if any("," in f for c in sample for f in fields_of(c) if _number(f))
        else ""
    )
    kind = f"text with {separator}{decimal}" if width > 1 else "text with one number a line"
    return RawTable(table, kind, header, "line", np.frombuffer(places, np.int64))


def _unwrap(content: str) -> str:
    """Without the brackets around a whole row. Those around one number may mean a minus."""
    if content.rstrip(" \t,;")[-1:] in ")]}" and (row := _WRAPPED.fullmatch(content.strip())):
        return row[1] or row[2] or ""
    return content


def _is_mostly_numbers(content: str) -> bool:
    words = [word for word in re.split(r"[\s;|,\"()\[\]{}]+", content[:2000]) if word]
    numbers = sum(_number(word) is not None for word in words)
    return numbers > 0 and (
        2 * numbers >= len(words) or (numbers >= 2 and bool(re.search(r"[;,|\t]", content)))
    )


def _row(fields: list[str], shape: tuple[int, ...], width: int, line: int) -> list[float]:
    if len(fields) == len(shape) == width:
        try:
            if "_" not in "".join(fields):  # float() would take 1_0
                return list(map(float, fields))
        except ValueError:
            pass
    found = [_number(fields[i]) if i < len(fields) else None for i in shape]
    for i, number in zip(shape, found, strict=True):
        if number is None:
            shown = (
                f"{fields[i][:40]!r} is not a number"
                if i < len(fields) and fields[i]
                else "a value is missing"
            )
            raise ValueError(
                f"line {line}, column {i + 1}: {shown}; other lines have {len(shape)} numbers"
            )
    if len(fields) > width and len(_shape(fields)) > len(shape):
        raise ValueError(
            f"line {line} has {len(_shape(fields))} numbers, where other lines have {len(shape)}"
        )
    return [number for number in found if number is not None]


def _read_preamble(
    preamble: list[tuple[int, str, str]], split: Splitter, shape: tuple[int, ...], width: int
) -> tuple[list[str] | None, int | None]:
    """The numeric columns' headings, and a count of points if the file opens with one."""
    declared, remark = None, 0
    contents = [(number, content) for number, content, _ in preamble if content]
    if contents and (count := re.fullmatch(r"\W*(\d+)(?:\s+3)?\W*", contents[0][1])):
        declared, remark = int(count[1]), contents.pop(0)[0] + 1  # XYZ has a free line after it
    for number, content in contents:
        fields = _trimmed(split(content))
        numeric = _shape(fields)
        fractional = any(re.search(r"[.,]\d", fields[i]) for i in numeric)
        damaged = (
            set(numeric) <= set(shape)
            and len(fields) == width
            and (fractional or numeric[:1] == (0,))
        )
        if number != remark and numeric and (len(numeric) == len(fields) or damaged):
            _row(fields, shape, width, number)  # a bad first row is no title

    units: list[str] = []
    for _, content, comment in reversed(preamble[-30:]):
        words = _headings(content or comment.lstrip("#%!/ "), split, width)
        words = ["", *words] if len(words) == width - 1 and width > 2 else words  # an unnamed index
        if len(words) <= shape[-1] or len(words) > width + 2 * bool(content):
            continue
        headings = [words[i] for i in shape]
        if sum(names.role_of(word) not in (None, "skip") for word in words) >= 2:
            vectors = "x" in map(names.role_of, headings)
            needed = ("w",) if vectors else ("lon", "lat", "colat", "w")
            for i in set(range(len(words))) - set(shape):
                if names.role_of(words[i]) in needed:
                    raise ValueError(f"the column {words[i]!r} does not hold plain numbers")
            return [
                f"{name} {unit}".strip()
                for name, unit in itertools.zip_longest(headings, units, fillvalue="")
            ], declared
        if not units and any(map(names.unit_of, headings)):
            units = [f"({unit.strip('()[]')})" for unit in headings]
    return None, declared


def _headings(line: str, split: Splitter, width: int) -> list[str]:
    line = re.sub(r"^\s*(?:columns?|fields|format)\s*[:=]", "", line, flags=re.I)
    words = _trimmed(split(line.strip(" ")))
    if len(words) < width and "," in line:  # as in "# x, y, z" above rows with spaces
        words = [word.strip() for word in line.split(",")]
    merged: list[str] = []
    for word in words:
        if merged and len(words) > width and (word[:1] in "([" or names.unit_of(word)) and word:
            merged[-1] += f" {word}"
        else:
            merged.append(word.strip("\"'"))
    return merged
