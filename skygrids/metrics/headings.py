"""A heading as words and a formula, from which its text, mathtext and LaTeX are all made."""

import textwrap
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Formula(NamedTuple):
    text: str
    tex: str


def power_of_n(power: float) -> Formula:
    """For a power above zero."""
    exponent = Fraction(power).limit_denominator(1000)
    if exponent == Fraction(1, 2):
        return Formula("√N", r"\sqrt{N}")
    if exponent == 1:
        return Formula("N", "N")
    shown = exponent if exponent.denominator == 1 else f"({exponent})"
    return Formula(f"N^{shown}", f"N^{{{exponent}}}")


@dataclass(frozen=True)
class Heading:
    """The `words` are plain text. A `sign` such as × stands before the formula, on its line."""

    words: str
    formula: Formula | None = None
    sign: str = ""

    def _spelled(self, formula: str, gap: str) -> str:
        return " ".join(filter(None, [self.words, gap.join(filter(None, [self.sign, formula]))]))

    def __str__(self) -> str:
        return self._spelled(self.formula.text if self.formula else "", " ")

    def math(self, gap: str = " ") -> str:
        """With the formula between dollars, for mathtext and LaTeX, and that `gap` after the sign."""
        return self._spelled(f"${self.formula.tex}$" if self.formula else "", gap)

    def wrapped(self, width: int) -> list["Heading"]:
        """A heading for each line. No word or formula is broken."""
        lines = textwrap.wrap(self.words, width, break_long_words=False, break_on_hyphens=False)
        if not lines or len(str(Heading(lines[-1], self.formula, self.sign))) > width:
            lines += [""] if self.formula else []
        *upper, last = lines or [""]
        return [*map(Heading, upper), Heading(last, self.formula, self.sign)]
