"""The columns that most rows of a text share, and how any one line fits into them.

All is decided by a vote of rows from the whole file, so no row counts more for being first.
"""

import bisect
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from skygrids.formats.tables import tokens
from skygrids.formats.tables.text.dialect import Dialect
from skygrids.formats.wording import counted
from skygrids.support.errors import InputError

# Ways to put a row's fields into the columns that are tried. There may be exponentially many.
_MOST_PLACINGS = 200
_MOST_EMPTY_COLUMNS = 200  # that have a heading, beyond the widest row


class RaggedError(InputError):
    """A line's fields cannot be matched with the columns."""


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*[.,]?", "", cell))


def _kinds(fields: list[str]) -> str:
    """A letter a field: f for a fraction, i an integer, - a gap, and t text."""

    def kind(field: str) -> str:
        if tokens.is_number(field):
            return "f" if tokens.is_fractional(field) else "i"
        return "-" if tokens.is_missing(field) else "t"

    return "".join(map(kind, fields))


def _with_whole_labels(rows: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    """With the words of each label in one field, if that gives more rows one width."""

    def agreeing(rows: list[tuple[str, list[str]]]) -> int:
        return max(Counter(len(fields) for _, fields in rows).values())

    def whole(fields: list[str]) -> list[str]:
        runs = re.finditer(r"t[ti-]*$|t(?:[ti-]*t)?|.", _kinds(fields))
        return [" ".join(fields[slice(*run.span())]) for run in runs]

    if agreeing(rows) >= 0.9 * len(rows):
        return rows
    return max(rows, [(line, whole(fields)) for line, fields in rows], key=agreeing)


class Layout:
    def __init__(self, dialect: Dialect, sample: Sequence[str], least_width: int = 0) -> None:
        self.dialect = dialect
        self.spaced = dialect.separator == " "
        rows = [(line, dialect.split(line)) for line in sample]
        rows = _with_whole_labels(rows) if self.spaced else rows
        self.width = self._vote_on_width([fields for _, fields in rows], least_width)
        if not self.spaced:
            rows = [(line, self._padded(fields)[: self.width]) for line, fields in rows]
        self._lines = [line for line, fields in rows if len(fields) == self.width]
        self._cells = list(zip(*(f for _, f in rows if len(f) == self.width), strict=True))
        self.numeric = [i for i, column in enumerate(self._cells) if tokens.hold_numbers(column)]
        self.labels = sorted(set(range(self.width)) - set(self.numeric))
        self.signs = [i for i in self.labels if tokens.hold_signs(self._cells[i])]
        first_cells = set(self._cells[0]) if self._cells else set()
        self.opens_with_keyword = 0 in self.labels and len(first_cells) == 1
        self._vote_on_commas()
        self._spans: dict[str, list[slice] | None] = {}

    def _vote_on_width(self, rows: list[list[str]], least_width: int) -> int:
        if not self.spaced:  # an empty last cell may have lost its separator, or gained one
            rows = [list(itertools.dropwhile(lambda f: not f, reversed(row))) for row in rows]
        votes = Counter(map(len, rows))
        usual = max(votes, key=lambda width: (votes[width], width))
        if self.spaced:
            return least_width if usual < least_width in votes else usual
        common = [width for width in votes if votes[width] > max(1, len(rows) / 10)]
        return max(usual, min(least_width, max(votes) + _MOST_EMPTY_COLUMNS), *common)

    def _vote_on_commas(self) -> None:
        """Which mark stands between thousands, where "1,500" alone would not tell."""
        numbers = [cell for i in self.numeric for cell in self._cells[i] if tokens.number(cell)]
        used = {mark: [cell for cell in numbers if mark in cell] for mark in ",."}
        decimal = {
            mark: any(
                not tokens.GROUPED[mark].fullmatch(cell) and cell.rfind(mark) > cell.rfind(other)
                for cell in used[mark]
            )
            for mark, other in (",.", ".,")
        }
        self.thousands = ""
        if used[","] and not decimal[","] and (decimal["."] or used["."]):
            self.thousands = ","
        elif decimal[","] and used["."] and not decimal["."]:
            self.thousands = "."
        self.grouped = [
            i for i in self.numeric if self.thousands and self.thousands in "".join(self._cells[i])
        ]
        self.decimal_commas = bool(used[","]) and self.thousands != ","
        self._unsettled = self.decimal_commas and not decimal[","]

    def doubt(self, index: int) -> str:
        """Why a column's numbers have two readings, if they have."""
        column = self._cells[index]
        mark = "," if self._unsettled else "."
        grouped = [cell for cell in column if tokens.GROUPED[mark].fullmatch(cell)]
        bare = [cell for cell in column if cell.lstrip("+-").isdecimal()]
        if self._unsettled:  # decimals have no reason to vanish just where a number is large
            unclear = bool(bare) and all(len(cell.lstrip("+-")) == 3 for cell in bare)
        else:
            unclear = self.thousands == "." and not bare and "," not in "".join(column)
        if grouped and unclear:
            return f"{grouped[0]!r} may have decimals or thousands; save it without grouped digits"
        return ""

    def _padded(self, fields: list[str]) -> list[str]:
        return fields + [""] * (self.width - len(fields))

    def fit(self, content: str) -> list[str]:
        """A cell for each column."""
        fields = self.dialect.split(content)
        if self.spaced:
            placed = self._by_kind(fields)
            if placed is None and len(fields) < self.width:
                placed = self._by_position(content) or self._by_digits(fields)
            elif placed is None and len(fields) == self.width:
                placed = fields
        elif len(fields) == self.width:
            placed = fields
        elif len(fields) > self.width:
            placed = None if any(map(tokens.is_number, fields[self.width :])) else fields
        else:
            shifted = any(tokens.is_fractional(fields[i]) for i in self.labels if i < len(fields))
            placed = None if shifted else self._padded(fields)
        if placed is None:
            found = counted(sum(map(tokens.is_number, fields)), "number")
            raise RaggedError(f"has {found}, where other lines have {len(self.numeric)}")
        return placed[: self.width]

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], bool]]:
        """For each column, the most `_kinds` that it can take, and whether it may take fewer."""
        parts, labels, signs = [], set(self.labels), set(self.signs)
        for i, column in enumerate(self._cells):
            following = self._cells[i + 1] if i + 1 < self.width else ()
            if i not in labels:
                parts.append(("[fi-]", False))
            elif not following and i not in signs:
                parts.append(("[ti-].*|", False))
            elif i in signs or i + 1 in labels:
                parts.append(("[ti-]?", True))
            elif 2 * sum(map(tokens.is_fractional, following)) > len(column):
                parts.append(("[ti-]*+(?=f)", False))  # as in "HD 1234 10.5"
            else:
                parts.append(("[ti-]t*|", True))
        return [(re.compile(pattern), may_shrink) for pattern, may_shrink in parts]

    def _match(self, kinds: str) -> list[slice] | None:
        """Each column's fields, with the earlier taking what they can. A remark may follow."""
        steps = [{0: 0}]  # for each column, from where it may end to where it then starts
        for pattern, may_shrink in self._patterns:
            starts: dict[int, int] = {}
            for start in steps[-1]:
                if len(starts) < _MOST_PLACINGS and (match := pattern.match(kinds, start)):
                    for end in range(match.end(), start - 1, -1) if may_shrink else [match.end()]:
                        starts.setdefault(end, start)
            if not starts:
                return None
            steps.append(starts)
        ends = [end for end in steps[-1] if kinds[end : end + 1] in ("", "t")][:1]
        if not ends:
            return None
        for starts in steps[:0:-1]:
            ends.append(starts[ends[-1]])
        return list(itertools.starmap(slice, itertools.pairwise(reversed(ends))))

    def _by_kind(self, fields: list[str]) -> list[str] | None:
        """Where labels have more or fewer words than usual."""
        if len(fields) == self.width and not self.labels:
            return fields
        kinds = _kinds(fields)
        if kinds not in self._spans:
            self._spans[kinds] = self._match(kinds)
        spans = self._spans[kinds]
        return [" ".join(fields[span]) for span in spans] if spans else None

    @cached_property
    def _bands(self) -> list[tuple[int, int]]:
        """Where each column lies along a line, if the columns line up."""
        spans = [[word.span() for word in re.finditer(r"\S+", line)] for line in self._lines]
        columns = zip(*(row for row in spans if len(row) == self.width), strict=True)
        bands = [(min(s for s, _ in column), max(e for _, e in column)) for column in columns]
        return bands if all(a[1] < b[0] for a, b in itertools.pairwise(bands)) else []

    def _by_position(self, content: str) -> list[str] | None:
        """A gap shows as a hole in columns that line up, or as a doubled space."""
        single = content.split(" ")
        if len(single) == self.width and all(
            line.count(" ") == self.width - 1 for line in self._lines[:50]
        ):
            return single
        if not any("  " in line for line in self._lines[:50]):
            return None  # cells of one length line up by chance, and a lost one leaves no hole
        placed = [""] * self.width
        for word in re.finditer(r"\S+", content):
            met = range(
                bisect.bisect_right(self._bands, word.start(), key=lambda band: band[1]),
                bisect.bisect_left(self._bands, word.end(), key=lambda band: band[0]),
            )
            if len(met) != 1 or placed[met[0]]:
                return None
            placed[met[0]] = word[0]
        return placed

    @cached_property
    def _styles(self) -> list[set[int]]:
        """The counts of decimals that each column is written with; −1 stands for text."""
        labels = set(self.labels)
        return [
            {-1} if i in labels else {_decimals(cell) for cell in column}
            for i, column in enumerate(self._cells)
        ]

    def _by_digits(self, fields: list[str]) -> list[str] | None:
        """Where only one choice of columns is written as these fields are."""
        styles = [_decimals(field) if tokens.is_number(field) else -1 for field in fields]
        choices = itertools.combinations(range(self.width), len(fields))
        fitting = [
            choice
            for choice in itertools.islice(choices, _MOST_PLACINGS)
            if all(style in self._styles[i] for style, i in zip(styles, choice, strict=True))
        ]
        if len(fitting) != 1 or next(choices, None):
            return None
        placed = dict(zip(fitting[0], fields, strict=True))
        return [placed.get(i, "") for i in range(self.width)]

    def is_row(self, content: str) -> bool:
        """Whether a line is data, perhaps damaged, rather than a title or a footer."""
        fields = self.dialect.split(content)
        try:
            placed = self.fit(content)
        except RaggedError:
            are_numbers = [tokens.is_number(field) for field in fields]
            return any(are_numbers) and all(are_numbers[1:] if self.labels else are_numbers)
        used = [placed[i] for i in self.numeric]
        numbers, gaps = sum(map(tokens.is_number, used)), sum(map(tokens.is_missing, used))
        if not numbers:
            return gaps == len(used) and (len(fields) >= self.width > 1 or "nan" in content.lower())
        if numbers + gaps == len(used):
            return numbers > 1 or len(used) > 1 or len(fields) <= self.width or not self.spaced
        if any(field.endswith((":", "=")) for field in fields) or len(fields) != self.width:
            return numbers > 1 and any(map(tokens.is_fractional, used))
        return (
            2 * numbers > len(used)
            or tokens.is_number(used[0])
            or any(map(tokens.is_fractional, used))
        )
