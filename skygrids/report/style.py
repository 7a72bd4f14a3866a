"""The look that all figures share. Nothing here changes matplotlib's settings for the caller."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from skygrids.report.fonts import fit_fonts
from skygrids.report.tables import SIGNATURE, printable

COLUMN, PAGE = 3.4, 7.1
"""Widths in inches, which suit the AAS journals, MNRAS and A&A."""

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
    "pdf.fonttype": 42,
    "savefig.dpi": 250,
}


def literal(text: str, longest: int = 48) -> str:
    """Users' text as matplotlib must get it to show it as it is."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-longest // 2 + 1 :]}"
    return text.replace("$", r"\$")


def legend(ax: Axes, **options: Any) -> None:
    """Unlike `ax.legend()`, this keeps labels that begin with an underscore."""
    named = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    if named:
        drawn = ax.legend(named, ["x"] * len(named), **options)
        for text, line in zip(drawn.get_texts(), named, strict=True):
            text.set(text=line.get_label(), usetex=False)
        fit_fonts(ax)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


@contextlib.contextmanager
def paper_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]):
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
        figure.set_dpi(_SETTINGS["savefig.dpi"])
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(stream, format=kind, metadata=metadata)
    return stream.getvalue()
