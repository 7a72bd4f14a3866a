"""Texts whose rows are a part of their lines: OBJ's vertices, and several sets in one file.

Other lines are blanked, not removed, so that errors keep their line numbers.
"""

import itertools
import re
from collections.abc import Iterator

from skygrids.formats.tables.table import IsKnown, Table
from skygrids.formats.tables.text import dialect, parse_text
from skygrids.support.errors import InputError

_SIEMENS_SET = re.compile(r"^[ \t]*\[directions *= *(\d{1,9})\]", re.I | re.M)
_SIEMENS_LINE = re.compile(r"^[ \t]*(?:vector *\[ *\d+ *\] *=(.*))?.*$", re.I | re.M)
_COUNT_LINE = re.compile(r"^[ \t]*(\d{1,9})[ \t]*$", re.M)
_MOST_SETS = 2000


def _as_vectors(table: Table, kind: str) -> Table:
    numeric = table.numeric
    if len(numeric) < 3:
        raise InputError(f"it is {kind} whose vectors have {len(numeric)} numbers, not 3")
    table.columns, table.kind = [table.columns[i] for i in numeric[:3]], kind
    for column, axis in zip(table.columns, "xyz", strict=True):
        column.heading = column.role = axis
    return table


def is_obj(text: str) -> bool:
    head = re.findall(r"^[ \t]*([^#\s]\S*)", text[: 2**16], re.M)[:-1] or ["?"]
    keywords = {"v", "vn", "vt", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}
    return "v" in head and sum(word in keywords for word in head) > 0.9 * len(head)


def parse_obj(text: str) -> list[Table]:
    """Mesh libraries split a vertex for each normal or texture, and drop those without a face."""
    vertices = re.sub(r"^[ \t]*(?:v[ \t]+(\S+(?:[ \t]+\S+){0,2}))?.*$", r"\1", text, flags=re.M)
    return [_as_vectors(parse_text(vertices, lambda _: False, " "), "an OBJ mesh")]


def is_siemens(text: str) -> bool:
    return bool(_SIEMENS_SET.search(text, 0, 2**16))


def _sections(text: str, openings: list[re.Match[str]]) -> Iterator[tuple[str, int]]:
    """The text from each opening to the next, and the number of its first line."""
    starts = [opening.start() for opening in openings]
    line = 1 + text.count("\n", 0, starts[0])
    for start, end in itertools.pairwise([*starts, len(text)]):
        yield text[start:end], line
        line += text.count("\n", start, end)


def parse_siemens(text: str) -> list[Table]:
    openings, tables = list(_SIEMENS_SET.finditer(text))[:_MOST_SETS], []
    for opening, (section, line) in zip(openings, _sections(text, openings), strict=True):
        rows = _SIEMENS_LINE.sub(r"\1", section.removeprefix(opening[0]))
        table = parse_text(rows, lambda _: False, first=line)
        if len(table) != int(opening[1]):
            raise InputError(f"it promises {opening[1]} directions, but {len(table)} follow")
        table.name = f"directions={opening[1]}"
        tables.append(_as_vectors(table, "a Siemens gradient table"))
    return tables


def parse_sets(text: str, known: IsKnown) -> list[Table]:
    """One table, or several that each open with their count, as in XYZ and GE's tensor.dat."""
    counts = _counts_of_sets(text)
    if len(counts) < 2:
        return [parse_text(text, known)]
    return [parse_text(section, known, first=line) for section, line in _sections(text, counts)]


def _counts_of_sets(text: str) -> list[re.Match[str]]:
    """The lines that hold a count alone, if each is borne out by the rows that follow it."""
    counts = [_COUNT_LINE.search(text, 0, 2**16)]
    while (last := counts[-1]) and len(counts) <= _MOST_SETS:
        following = _COUNT_LINE.search(text, last.end())
        if following is None and len(counts) == 1:
            break
        lines = text[last.end() : following.start() if following else None].split("\n")
        rows = sum(dialect.count_numbers(dialect.split_comment(line)[0]) > 1 for line in lines)
        if not rows or rows - int(last[1]) not in (0, 1):
            break
        if following is None:
            return [count for count in counts if count]
        counts.append(following)
    return []
