"""The rows of a text, converted a piece at a time so that a large file takes little memory."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skygrids.formats.tables import tokens
from skygrids.formats.tables.table import Column
from skygrids.formats.tables.text.dialect import split_comment
from skygrids.formats.tables.text.layout import Layout, RaggedError
from skygrids.support.arrays import Floats, Ints

_PIECE = 2**15  # characters; with more rows alive at once, Python's collector takes half the time
_MARKS = (*"#%!\"'()[]{}", "//")  # of comments, quotes and brackets
_NUMBERED = re.compile(r"\s*#\d")
_SEGMENT = re.compile(r">(\s|$)|END\s*$")  # GMT opens each with ">"; ARC/INFO closes with "END"


def pieces(text: str, start: int, end: int) -> Iterator[str]:
    while start < end:
        stop = text.find("\n", min(start + _PIECE, end), end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


@dataclass
class Body:
    columns: list[Column]
    places: Ints
    commented: list[int]  # the lines of rows that are commented out


class BodyReader:
    """`repeats` are the lines above the table, which come again where files were joined."""

    def __init__(self, layout: Layout, repeats: set[str]) -> None:
        self._layout, self._repeats = layout, repeats
        self._converted = sorted(layout.numeric + layout.signs)
        self._notations: list[set[str]] = [set() for _ in range(layout.width)]
        self._commented: list[int] = []

    def read(self, text: str, start: int, end: int, line: int) -> Body:
        """The rows of text[start:end], which begins on that `line`."""
        blocks, places = [], []
        for piece in pieces(text, start, end):
            lines = piece.split("\n")
            numbers, block = self._read_piece(lines, any(mark in piece for mark in _MARKS), line)
            blocks.append(block)
            places.append(numbers + line)
            line += len(lines)
        values = dict(zip(self._converted, np.concatenate(blocks, axis=1), strict=True))
        rows = np.concatenate(places)
        nothing = np.broadcast_to(np.nan, len(rows))
        layout, labels = self._layout, set(self._layout.labels)
        columns = [
            Column(values.get(i, nothing), is_text=i in labels, notations=self._notations[i])
            for i in range(layout.width)
        ]
        columns[0].is_keyword = layout.opens_with_keyword
        for i in layout.grouped:
            columns[i].changes = (f"{layout.thousands!r} taken to group thousands",)
        return Body(columns, rows, self._commented)

    def _convert(self, rows: list[list[str]]) -> Floats:
        layout, signs = self._layout, set(self._layout.signs)
        columns = list(zip(*rows, strict=True)) or [()] * layout.width
        return np.array(
            [
                tokens.convert(columns[i], self._notations[i], layout.thousands, i in signs)
                for i in self._converted
            ]
        )

    def _read_piece(self, lines: list[str], is_marked: bool, first: int) -> tuple[Ints, Floats]:
        """The lines that are rows, and their values. Only odd lines are looked at one by one."""
        layout = self._layout
        if is_marked:
            lines = [self._content(line, first + i) for i, line in enumerate(lines)]
            contents = "".join(lines)
            is_marked = any(mark in contents for mark in _MARKS)
        kept = [i for i, line in enumerate(lines) if line]
        separator = None if layout.spaced else layout.dialect.separator
        rows = [
            layout.dialect.split(lines[i]) if is_marked else lines[i].split(separator) for i in kept
        ]
        empty = [""] * layout.width
        block = self._convert([row if len(row) == layout.width else empty for row in rows])
        gaps = np.isnan(block[np.searchsorted(self._converted, layout.numeric)])
        odd = np.flatnonzero(gaps.any(axis=0) if layout.spaced else gaps.all(axis=0))
        refitted = [self._fit(split_comment(lines[kept[i]])[0]) for i in odd.tolist()]
        block[:, odd] = self._convert([row or empty for row in refitted])
        no_rows = odd[np.array([row is None for row in refitted], bool)]
        return np.delete(np.array(kept, np.int64), no_rows), np.delete(block, no_rows, axis=1)

    def _content(self, line: str, number: int) -> str:
        content, comment = split_comment(line)
        if "#" in content and _NUMBERED.match(content) and 0 in self._layout.numeric:
            content, comment = "", content.lstrip()[1:]
        if not content and comment and is_whole_row(self._layout, comment):
            self._commented.append(number)
        return content

    def _fit(self, content: str) -> list[str] | None:
        """None for a line that is no row, and no cells for one that does not fit."""
        if not content or content.strip() in self._repeats or _SEGMENT.match(content):
            return None
        try:
            return self._layout.fit(content)
        except RaggedError:
            return []


def is_whole_row(layout: Layout, content: str) -> bool:
    fields = layout.dialect.split(content)
    return len(fields) == layout.width and all(tokens.is_number(fields[i]) for i in layout.numeric)
