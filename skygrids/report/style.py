"""The look that all figures share. Nothing here changes matplotlib's settings for the caller."""

import contextlib
import io
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from skygrids.report.fonts import fit_fonts
from skygrids.report.tables import SIGNATURE, printable

SMALLEST = 7.0
"""Points: the least size of text that journals take."""

GUIDE = "0.45"

_SETTINGS: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 9,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.linewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "legend.handlelength": 2.0,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "pdf.fonttype": 42,
}
# No style changes these: the width is the one asked for, and users' labels are not TeX.
_FIXED: dict[str, Any] = {"savefig.dpi": 250, "savefig.bbox": None, "text.usetex": False}
_FIXED |= {"figure.dpi": 100, "figure.autolayout": False, "figure.constrained_layout.use": False}
_SIZES = ["font.size", "axes.titlesize", "axes.labelsize", "legend.fontsize"]
_SIZES += ["xtick.labelsize", "ytick.labelsize"]


def literal(text: str, longest: int = 48) -> str:
    """Users' text as matplotlib must get it to show it as it is."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-longest // 2 + 1 :]}"
    return text.replace("$", r"\$")


def font_size(setting: str) -> float:
    """In points, also where the setting is a word such as "small"."""
    return FontProperties(size=matplotlib.rcParams[setting]).get_size_in_points()  # type: ignore[index]


def small() -> float:
    return font_size("legend.fontsize")


def ink() -> Any:
    """The colour of text, which a dark style makes light."""
    return matplotlib.rcParams["text.color"]


def named_lines(axes: Iterable[Axes]) -> list[Line2D]:
    """Once for all panels. Unlike `ax.legend()`, this keeps labels that begin with an underscore."""
    found: dict[tuple[str, int], Line2D] = {}
    for ax in axes:
        labels = [str(line.get_label()).partition(", $N$")[0] for line in ax.lines]
        for k, line in enumerate(ax.lines):
            found[labels[k], labels[:k].count(labels[k])] = line
    return [line for (label, _), line in found.items() if not label.startswith("_child")]


def legend(owner: Axes | Figure, lines: list[Line2D], **options: Any) -> Legend:
    drawn = owner.legend(lines, ["x"] * len(lines), **options)
    for text, line in zip(drawn.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), usetex=False)
    return drawn


def legend_within(ax: Axes) -> Axes:
    """For a caller's axes. If no corner is free, the scale is raised to make room."""
    if lines := named_lines([ax]):
        drawn = legend(ax, lines, loc="best")
        fit_fonts(ax)
        box, frame = drawn.get_window_extent(), ax.get_window_extent()
        paths = (line.get_transform().transform_path(line.get_path()) for line in lines)
        if any(path.intersects_bbox(box, filled=False) for path in paths):
            drawn = legend(ax, lines, loc="upper left", ncols=1 + (2.1 * box.width < frame.width))
            fit_fonts(ax)
            share = min(0.6, drawn.get_window_extent().height / frame.height + 0.03)
            top = ax.transAxes.transform((0, 1 / (1 - share)))
            ax.set_ylim(top=ax.transData.inverted().transform(top)[1])
    return ax


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


@contextlib.contextmanager
def paper_style(users: dict[str, str] | str | None = None) -> Iterator[None]:
    """Ours, under a user's settings or one of matplotlib's styles."""
    given: Any = matplotlib.style.library.get(users, {}) if isinstance(users, str) else users or {}
    ours = dict(_SETTINGS)
    if any(key.startswith("font.") and key != "font.size" for key in given):
        del ours["font.family"], ours["mathtext.fontset"]
        if "font.family" not in given:  # the list that the style fills
            ours["font.family"] = "serif" if "font.serif" in given else "sans-serif"
    if "font.size" in given:  # the other sizes then follow it
        ours |= dict.fromkeys(_SIZES[1:], "small") | dict.fromkeys(_SIZES[1:3], "medium")
    with matplotlib.style.context(["default", ours, given, _FIXED]):
        matplotlib.rcParams.update({key: max(font_size(key), SMALLEST) for key in _SIZES})  # type: ignore[misc]
        yield


def render(figure: Figure, kind: str) -> bytes:
    """As "pdf" or "png", with no date, so that equal figures are equal bytes."""
    metadata = (
        {"Creator": SIGNATURE, "CreationDate": None} if kind == "pdf" else {"Software": SIGNATURE}
    )
    stream = io.BytesIO()
    fit_fonts(figure)
    # Laid out once, for every file type: with an engine in place, each save draws it all twice.
    if engine := figure.get_layout_engine():
        figure.set_dpi(_FIXED["savefig.dpi"])
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(stream, format=kind, metadata=metadata)
    return stream.getvalue()
