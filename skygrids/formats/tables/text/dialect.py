"""How a line of text comes apart: its comment, its brackets and its separator."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from skygrids.formats.tables import tokens

SEPARATORS = {";": "semicolons", "|": "bars", "\t": "tabs", ",": "commas", " ": "spaces"}

# "#3" may be a name, and "#N/A" is a spreadsheet's gap.
_COMMENT_LINE = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|\d+[,;\t ])|%|!|//)')
_ANY_MARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|!|//")
_MOST_MARKS = 30  # that are tried in a line, since each try reads the whole line
_ENDS_IN_NUMBER = re.compile(r"(?:^|[\s,;(\[{])[+-]?[\d.][\d.,eEdD+-]*$")
_ASSIGNMENT = re.compile(r"\s*[A-Za-z_][\w.\[\] ]{0,40}=\s*(?:\w+\.)?(?:array\()?(?=[\[{(])")
_QUOTED_OR_BARE = re.compile(
    r'(?<!\S)"([^"]*)"(?=[,;]?(?:\s|$))[,;]?|(?<!\S)\'([^\']*)\'(?!\S)|(\S+)'
)
_INSIDE_AN_ANGLE = re.compile(
    r"""(?<=\d[°ºhdʰ]) +(?=[\d.]+['′’mᵐ])|(?<=\d['′’mᵐ]) +(?=[\d.]+["″”'sˢ])"""
)
_BRACKET = re.compile(r"[\[\](){}]")
_BEYOND_WORDS = re.compile(r"""[\"',;°′’mᵐ]|[\d.][+-]""")
_FIXED = r"\d*\.\d*(?:[de][+-]?\d+)?"
_TOUCHING = re.compile(rf"[+-]?{_FIXED}(?:[+-]{_FIXED})+", re.I)
_COMMA_NUMBER = re.compile(r"[+-]?\d+(?:,\d+)?(?:[de][+-]?\d+)?°? ?[NSEW]?", re.I)
_EMPTY = ' \t\f\v,;|"()[]{}'
_RULE = re.compile(r"[\s|:+,;]*(?:[-=_*~]{3}|-[\s|,;]+-)[-=_*~\s|:+,;]*")


def _starts_comment(before: str, after: str) -> bool:
    """Whether the mark between two parts of a line does."""
    bare = before.rstrip(' \t,;"])}')
    gap = before[len(bare) :]
    if not gap:
        return False
    if gap[-1] in " \t" and after[:1] in (" ", "\t") and before.count('"') % 2 == 0:
        if bare[-1:].isdigit() and len(bare.split()) > 1:
            return True
        return not count_numbers(before) < 2 <= count_numbers(after)
    is_a_name = after[:1].isdigit() and bool(gap.strip(" "))
    return not is_a_name and bool(_ENDS_IN_NUMBER.search(bare[-60:]))


def split_comment(line: str) -> tuple[str, str]:
    """The content and the comment. A mark inside a name, as in "Buoy #3", starts none."""
    content = line
    if "#" in line or "%" in line or "!" in line or "//" in line:  # faster than the patterns
        if opening := _COMMENT_LINE.match(line):
            return "", line[opening.end() :].lstrip("#%!/")
        for mark in itertools.islice(_ANY_MARK.finditer(line), _MOST_MARKS):
            if _starts_comment(line[: mark.start()], line[mark.end() :]):
                content = line[: mark.start()].removesuffix('"')
                break
    is_empty = not content.strip(_EMPTY) or _RULE.fullmatch(content)
    return "" if is_empty else content, ""


def words(line: str) -> list[str]:
    """A line's parts, whatever its separator."""
    spaced = re.sub(r"(?<=\d)(?=-\d*\.\d)", " ", line[:4000])
    return [word for word in re.split(r'[\s;|,"()\[\]{}]+', spaced) if word]


def count_numbers(line: str) -> int:
    return sum(map(tokens.is_number, words(line)))


def _unwrap(content: str) -> str:
    """Without the brackets around a whole row. Those around one number may mean a minus."""
    if "=" in content and (assignment := _ASSIGNMENT.match(content)):
        content = content[assignment.end() :]
    inner = content.strip().lstrip("[{( \t").rstrip("]}),; \t")
    opens, closes = content.lstrip()[:1], content.rstrip(" \t,;")[-1:]
    if not (opens in "[{(" or closes in "]}") or _BRACKET.search(inner):
        return content
    return content if opens == "(" and not re.search(r"[,\s]", inner) else inner


@dataclass(frozen=True)
class Dialect:
    separator: str

    def is_spaced(self, line: str) -> bool:
        """Headings may have only spaces between them, whatever the rows have."""
        return self.separator == " " or self.separator not in line

    def split(self, content: str) -> list[str]:
        """The fields. Decimal commas are left in them."""
        content = _unwrap(content)
        if self.separator != ";":
            content = content.rstrip(" ").removesuffix(";")
        if self.separator == " ":
            return _split_at_spaces(content)
        if self.separator not in content:
            return [content.strip(' "')]
        if '"' not in content:
            return [field.strip() for field in content.split(self.separator)]
        try:
            (fields,) = csv.reader([content], delimiter=self.separator, skipinitialspace=True)
        except csv.Error:  # a field too long to be a number
            return [content]
        return [field.strip() for field in fields]


def _split_at_spaces(content: str) -> list[str]:
    if not _BEYOND_WORDS.search(content):
        return content.split()
    fields = []
    content = _INSIDE_AN_ANGLE.sub("", content)
    for match in _QUOTED_OR_BARE.finditer(content):
        bare = match[3]
        if bare is None:
            fields.append(match[1] or match[2] or "")
        elif _TOUCHING.fullmatch(bare):  # Fortran leaves no room before a minus
            fields += re.split(r"(?<=[\d.])(?=[+-])", bare)
        elif bare := bare.strip(",;"):
            fields.append(bare.lstrip('"'))
    return fields


def _most(tests: Iterable[object]) -> bool:
    outcomes = [bool(test) for test in tests]
    return 2 * sum(outcomes) > len(outcomes)


def _could_have_decimal_commas(line: str) -> bool:
    with_digits = [word.strip('"') for word in line.split() if re.search(r"\d", word)]
    if "." in "".join(word for word in with_digits if "," in word or tokens.is_number(word)):
        return False
    # A lone 12,5 could be two whole numbers; one with many digits is not.
    is_pair = len(line.split()) == 1 and "," in line and not re.search(r",\d{5}", line)
    return not is_pair and all(
        _COMMA_NUMBER.fullmatch(word) or "," not in word or (":" in word and tokens.number(word))
        for word in with_digits
    )


def _tabs_mark_cells(rows: list[list[str]]) -> bool:
    """Rather than pad them, alone or mixed with spaces."""
    if any(
        not tokens.number(f) and count_numbers(f) == len(words(f)) > 1 and re.search(r"\d,? ", f)
        for row in rows
        for f in row
    ):
        return False
    filled = Counter(sum(map(bool, row)) for row in rows)
    last_filled = {max((i for i, field in enumerate(row) if field), default=0) for row in rows}
    return len(last_filled) == 1 or len(filled) > 1


def find_dialect(sample: list[str]) -> Dialect:
    """The first separator that takes most rows apart into numbers."""
    present = []
    for separator in ";|\t,":
        if not _most(separator in line.strip().rstrip(";,") for line in sample):
            continue
        if separator == "," and _most(map(_could_have_decimal_commas, sample)):
            continue
        dialect = Dialect(separator)
        present.append(dialect)
        rows = [dialect.split(line) for line in sample]
        counts = [sum(map(tokens.is_number, row)) for row in rows]
        enough = _most(
            count >= 2 or (count and count == count_numbers(line))
            for count, line in zip(counts, sample, strict=True)
        )
        full = [row for row, count in zip(rows, counts, strict=True) if count]
        if enough and (separator != "\t" or _tabs_mark_cells(full)):
            return dialect
    by_spaces = _most(any(map(tokens.is_number, _split_at_spaces(line))) for line in sample)
    return Dialect(" ") if by_spaces or not present else present[0]
