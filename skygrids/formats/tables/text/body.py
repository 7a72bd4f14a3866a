"""The rows of a text, converted a piece at a time so that a large file takes little memory."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skygrids.formats.tables import cells
from skygrids.formats.tables.table import Column
from skygrids.formats.tables.text.dialect import split_comment
from skygrids.formats.tables.text.layout import Layout, RaggedError
from skygrids.sphere.arrays import Floats, Ints

_PIECE = 2**20  # characters
_NEEDS_CARE = re.compile(r"""[#%!"'()\[\]{}]|//""")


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
            quick = None if _NEEDS_CARE.search(piece) else self._read_plain(lines)
            numbers, block = quick or self._read_any(lines, line)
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
        return Body(columns, rows, self._commented)

    def _convert(self, rows: list[list[str]]) -> Floats:
        layout = self._layout
        columns = list(zip(*rows, strict=True)) or [()] * layout.width
        return np.array(
            [
                cells.convert(columns[i], self._notations[i], layout.thousands, i in layout.signs)
                for i in self._converted
            ]
        )

    def _read_plain(self, lines: list[str]) -> tuple[Ints, Floats] | None:
        """The quick way, for a piece whose every line is blank or a whole row of numbers."""
        layout = self._layout
        separator = None if layout.spaced else layout.dialect.separator
        kept = [i for i, line in enumerate(lines) if line]
        rows = [lines[i].split(separator) for i in kept]
        if set(map(len, rows)) != {layout.width}:
            return None
        block = self._convert(rows)
        gaps = np.isnan(block[[self._converted.index(i) for i in layout.numeric]])
        if gaps.any() if layout.spaced else gaps.all(axis=0).any():
            return None
        return np.array(kept), block

    def _read_any(self, lines: list[str], first: int) -> tuple[Ints, Floats]:
        layout, kept, rows = self._layout, [], []
        for i, line in enumerate(lines):
            content, comment = split_comment(line)
            if re.match(r"\s*#\d", content) and 0 in layout.numeric:
                content, comment = "", content.lstrip()[1:]
            if comment and is_whole_row(layout, comment):
                self._commented.append(first + i)
            # GMT opens each segment with ">", and ARC/INFO closes it with "END".
            if (
                content
                and content.strip() not in self._repeats
                and not re.match(r">(\s|$)|END\s*$", content)
            ):
                kept.append(i)
                try:
                    rows.append(layout.fit(content))
                except RaggedError:
                    rows.append([""] * layout.width)
        return np.array(kept, np.int64), self._convert(rows)


def is_whole_row(layout: Layout, content: str) -> bool:
    fields = layout.dialect.split(content)
    return len(fields) == layout.width and all(cells.is_number(fields[i]) for i in layout.numeric)
