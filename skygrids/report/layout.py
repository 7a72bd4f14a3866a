"""Fitting figures to a width: panels, legends outside the data, and rows of small pictures."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from skygrids.report import style

COLUMN, PAGE = 3.4, 7.1
"""Inches across one column of a journal, and across both."""

NARROW = 5.0
"""Below this width, panels are stacked."""

TALLEST = 8.6
"""What a page holds, with a caption."""

_HANDLE = 3.6  # of a legend's entry, with its gaps, in units of the font's size


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def panels(count: int, width: float | None) -> tuple[Figure, list[Axes]]:
    """Side by side, or stacked if that is too narrow."""
    width = width or (PAGE if count > 1 else COLUMN)
    down, across = (count, 1) if width < NARROW else (1, count)
    each = min(max(0.75 * width / across, 2.2), 3.3) * (0.9 if down > 1 else 1)
    figure = new_figure(width, down * each)
    return figure, list(figure.subplots(down, across, squeeze=False).flat)


def text_width(text: str, size: float) -> float:
    """In inches, as plain text. A letter that the font lacks is taken as a square."""
    plain = "".join(c if ord(c) < 0x500 else "M" for c in text.replace(r"\$", "S").replace("$", ""))
    return (
        text_to_path.get_text_width_height_descent(plain, FontProperties(size=size), False)[0] / 72
    )


def shortened(label: str, inches: float, size: float) -> str:
    """A user's label as matplotlib must get it, with its middle left out if it is wider than that."""
    longest = min(max(len(label), 4), 80)
    while longest > 4 and text_width(style.literal(label, longest), size) > inches:
        longest -= 1
    return style.literal(label, longest)


def fit_title(ax: Axes, text: str) -> None:
    """Users' text above a figure's only axes."""
    inches = ax.figure.get_figwidth() - 0.2  # type: ignore[union-attr]
    ax.set_title(shortened(text, inches, style.font_size("axes.titlesize")))


def wrapped(text: str, inches: float, size: float) -> str:
    """Users' text as matplotlib must get it, in lines of that width."""
    lines, inches = [""], 0.96 * inches  # hinting and other fonts' letters widen a long line
    for word in text.split():
        longer = f"{lines[-1]} {shortened(word, inches, size)}".lstrip()
        if text_width(longer, size) > inches and lines[-1]:
            lines.append(shortened(word, inches, size))
        else:
            lines[-1] = longer
    return "\n".join(lines)


def legend_shape(lines: Sequence[Line2D], width: float) -> tuple[int, float]:
    """The columns that fit across, and the height in inches. Labels too long for one are cut."""
    size = style.font_size("legend.fontsize")
    handle = _HANDLE * size / 72
    for line in lines:
        label = str(line.get_label()).replace(r"\$", "\0")
        name, comma, rest = label.partition(", $N$")
        room = width - 0.2 - handle - text_width(comma + rest, size)
        line.set_label(shortened(name.replace("\0", "$"), room, size) + comma + rest)
    widest = handle + max(text_width(str(line.get_label()), size) for line in lines)
    across = min(len(lines), max(1, int((width - 0.1) / widest)))
    down = math.ceil(len(lines) / across)
    return math.ceil(len(lines) / down), (1.4 * down + 0.6) * size / 72


def legend_above(figure: Figure) -> None:
    """One legend for all panels, where it can cover no data. The figure grows by its height."""
    if lines := style.named_lines(figure.axes):
        across, height = legend_shape(lines, figure.get_figwidth())
        style.legend(figure, lines, loc="outside upper center", ncols=across)
        figure.set_figheight(figure.get_figheight() + height)


def with_footnote(figure: Figure, text: str) -> Figure:
    """Users' text, if there is any, beneath all else. The figure grows by its height."""
    if text:
        lines = wrapped(text, figure.get_figwidth() - 0.2, style.SMALLEST)
        figure.supxlabel(lines, size=style.SMALLEST)
        figure.set_figheight(figure.get_figheight() + 0.06 + 0.12 * (lines.count("\n") + 1))
    return figure


class Gallery(NamedTuple):
    """Bare axes for small pictures: `axes[k]` are those of grid k, one above the other."""

    figure: Figure
    axes: list[list[Axes]]
    each: float  # inches across

    def title(self, place: int, label: str, npix: int, below: str = "") -> None:
        size, count = _title_size(self.each), f"$N$ = {npix}"
        name = shortened(label, 0.95 * self.each, size)
        is_long = text_width(f"{name}, {count}", size) > 0.95 * self.each
        lines = [name, count] if is_long else [f"{name}, {count}"]
        self.subtitle(self.axes[place][0], "\n".join(filter(None, [*lines, below])))

    def subtitle(self, ax: Axes, text: str) -> None:
        ax.set_title(text, size=_title_size(self.each), pad=2)


def _title_size(inches: float) -> float:
    return style.font_size("axes.titlesize") if inches > 1.5 else style.SMALLEST


def gallery(
    count: int, width: float | None, aspect: float, stacked: int = 1, foot: float = 0
) -> Gallery:
    """Pictures of that height over width: three across a page, but four two by two; more if many."""
    width = width or (PAGE if count > 1 else COLUMN)
    usual = (1 if count < 4 else 2) if width < NARROW else (2 if count == 4 else min(count, 3))

    def height(across: int) -> float:
        each = min(width / across, 4.0)
        titles = (stacked + (stacked > 1) + (each < 1.8)) * 1.25 * _title_size(each) / 72
        return foot + math.ceil(count / across) * (stacked * (0.97 * aspect * each + 0.1) + titles)

    across = next((n for n in range(usual, count) if height(n) <= TALLEST), count)
    figure = new_figure(width, height(across))
    cells: Any = figure.subplots(stacked * math.ceil(count / across), across, squeeze=False)
    for ax in cells.flat:
        ax.set_axis_off()
    tops = [divmod(k, across) for k in range(count)]
    axes = [list(cells[stacked * row : stacked * (row + 1), column]) for row, column in tops]
    return Gallery(figure, axes, width / across)
