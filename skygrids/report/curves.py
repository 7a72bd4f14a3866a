"""Plots of a table of results. Each draws on the `ax` given, or on a new figure, and returns it."""

import itertools
import math
from collections.abc import Container, Iterator
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import Bbox

from skygrids.metrics.catalogue import METRICS
from skygrids.metrics.window import error_from_window
from skygrids.report import ranges, style
from skygrids.report.integration import TOLERANCES, bandlimits
from skygrids.report.looks import line_styles
from skygrids.report.series import rounding, scaled, split, window_of
from skygrids.report.verdict import SPREADS
from skygrids.sphere.vectors import mean_spacing
from skygrids.support import checks
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

IDEAL_DISTANCES = {"hexagons": math.sqrt(8 * math.pi / 27**0.5), "squares": math.sqrt(2 * math.pi)}

_ZERO = 1e-22  # of a window; the transform is good to 1e-11 in its root
_STRIP = 0.028  # of the axes' height, for one series' zeros
_TOLERANCES = (2e-4, 0.5)  # around the three that headlines judge at
_LEVEL = "ideal level"


def size_axis(ax: Axes, results: Table) -> None:
    """Logarithmic, unless the sizes span so little that its labels would collide."""
    ax.set_xlabel("Number of pixels $N$")
    if ax.lines and len(results) and max(results["npix"]) >= 10 * min(results["npix"]):
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))


def plot_metric(results: Table, metric: str = "covering_radius", ax: Axes | None = None) -> Axes:
    """Draw a `metric` against N, scaled so that sizes compare: radians × √N, the bandlimit / √N.

    `results` is a table from `compare` or `load_results`. Returns the axes: `ax`, or new ones.

    >>> import skygrids as sg
    >>> results = sg.compare("ivea", "healpix", npix=[100, 1000], metrics=["mesh_ratio"])
    >>> sg.plot_metric(results, "mesh_ratio").figure.savefig("mesh.png")
    """
    for series in split(results):
        scaled(series.rows, metric)  # any refusal comes before a figure is made
    return style.legend_within(draw_metric(metric, results, style.axes_or_new(ax)))


def draw_metric(metric: str, results: Table, ax: Axes, left_out: Container[str] = ()) -> Axes:
    equal, lines = [], []
    for series, drawn in line_styles(results):
        if series.label in left_out:
            continue
        values = scaled(series.rows, metric)
        if metric in SPREADS:  # a logarithmic axis has no place for exactly equal areas
            if np.all(values <= rounding(results, metric)):
                equal.append(style.literal(series.label, 30))
            values = np.where(values > rounding(results, metric), values, np.nan)
        if np.isfinite(values).any():
            lines += ax.plot(series.rows["npix"], values, **drawn)
    if equal:
        ranges.note_above(ax, f"Exactly zero: {', '.join(equal)}")
    if lines:
        ax.set_yscale("log" if metric in SPREADS else "linear")
    size_axis(ax, results)
    ax.set_ylabel(METRICS[metric].heading(with_unit=True).math())
    levels = IDEAL_DISTANCES if metric == "covering_radius" else {}
    for level in levels.values():
        ax.axhline(level, color=style.GUIDE, linewidth=0.6, linestyle="--", zorder=0)
    ax.margins(y=0.09)
    if metric not in SPREADS and METRICS[metric].better < 0 and not METRICS[metric].is_pair_sum:
        ranges.leave_out_outliers(ax, lines, [*levels.values()])
    if levels:
        name_levels(ax)
    return ax


def name_levels(ax: Axes) -> None:
    """Anew, since the scale may have changed."""
    for text in [text for text in ax.texts if text.get_gid() == _LEVEL]:
        text.remove()
    for shape, level in IDEAL_DISTANCES.items():
        _name_level(ax, f"ideal {shape}", level)


def _name_level(ax: Axes, name: str, level: float) -> None:
    """Beside the line, where no curve comes near; or else beyond the axes."""
    ax.autoscale_view()
    size, frame = style.small(), ax.get_window_extent()
    points = 0.8 * 72 / ax.figure.dpi  # the layout may yet shrink the axes
    wide, high = (
        0.48 * size * len(name) / (frame.width * points),
        1.5 * size / (frame.height * points),
    )
    to_axes = ax.transData + ax.transAxes.inverted()
    y = to_axes.transform((ax.get_xlim()[1], level))[1]
    curves = [to_axes.transform_path(line.get_path()) for line in style.named_lines([ax])]
    place: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    for side, left in itertools.product((-1, 1), np.linspace(0.97 - wide, 0.03, 5)):
        box = Bbox([[left, min(y, y + side * high)], [left + wide, max(y, y + side * high)]])
        is_inside = 0 < y + 1.1 * side * high < 1 and wide < 0.9
        if is_inside and not any(
            curve.intersects_bbox(box.padded(0.02), False) for curve in curves
        ):
            xy, offset = (left + wide / 2, level), (0, 2 * side)
            place |= {"ha": "center", "va": "top" if side < 0 else "bottom"}
            break
    else:
        xy, offset, name = (1, level), (3, 0), name.replace(" ", "\n")
        place |= {"va": "center", "linespacing": 0.8}
    ax.annotate(name, xy, offset, gid=_LEVEL, color=style.GUIDE, size=size, **place)


def _windows_near(results: Table, npix: float) -> Iterator[tuple[int, Floats, dict[str, Any]]]:
    """For each series: N, the window, and how to draw it."""
    if checks.single_number(npix, "npix") < 1:
        raise InputError(f"npix must be at least 1, not {npix}")
    for series, drawn in line_styles(results):
        row = series.row_near(npix)
        if (window := window_of(row)) is not None:
            drawn["label"] += f", $N$ = {row['npix']}"
            yield int(row["npix"]), window, drawn


def plot_window(
    results: Table, npix: float = 6252, ax: Axes | None = None, log: bool = False
) -> Axes:
    """Draw the window function of each scheme's grid closest to `npix`, with √(3N) marked.

    `results` is a table from `compare` or `load_results`. Odd multipoles are left out where
    symmetry cancels them. With `log` the scale is logarithmic, and ticks along the foot mark other
    zeros. Grids of unlike N are drawn against l/√N. Returns the axes: `ax`, or new ones.

    >>> import skygrids as sg
    >>> results = sg.compare("ivea", "healpix", npix=1000, metrics=["bandlimit"])
    >>> sg.plot_window(results, npix=1000, log=True).figure.savefig("windows.png")
    """
    list(_windows_near(results, npix))
    return style.legend_within(draw_windows(npix, log, results, style.axes_or_new(ax)))


def draw_windows(
    npix: float, log: bool, results: Table, ax: Axes, whole: Table | None = None
) -> Axes:
    """The `whole` table, of which this may be one family, decides the unit of the multipoles."""
    windows = list(_windows_near(results, npix))
    sizes = [size for size, _, _ in windows] or [1]
    every = [one.size_near(npix) for one in split(results if whole is None else whole)] or sizes
    alike = max(every) < 1.1 * min(every)
    strips, lines = 0, []
    for place, (size, window, drawn) in enumerate(windows):
        unit = 1 if alike else math.sqrt(size)
        step = 1 if window[1::2].max() > _ZERO else 2
        degrees = np.arange(step, len(window), step)
        zero = (window[degrees] <= _ZERO) & log
        drawn |= {"linewidth": 0.75 * drawn["linewidth"], "markersize": 0.7 * drawn["markersize"]}
        drawn["markevery"] = _staggered(place, len(degrees), 25)
        lines += ax.plot(degrees / unit, np.where(zero, np.nan, window[degrees]), **drawn)
        ax.axvline(math.sqrt(3 * size) / unit, color=drawn["color"], linewidth=0.4, zorder=0)
        if zero.any():
            strips += 1
            heights = np.full(zero.sum(), _STRIP * (strips + 0.4))
            marks = {"color": drawn["color"], "markersize": 3.5, "markeredgewidth": 0.7}
            ax.plot(degrees[zero] / unit, heights, "|", transform=ax.get_xaxis_transform(), **marks)
    if windows:
        mark = math.sqrt(3 * min(sizes)) if alike else math.sqrt(3)
        above: Any = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
        if log:
            _logarithmic(ax, strips)
        else:
            ranges.leave_out_outliers(ax, lines, ratio=10)  # good grids' peaks differ severalfold
            ax.set_ylim(bottom=0)
        if not ax.get_title("right"):
            ax.annotate(r"$\sqrt{3N}$", (mark, 1), (0, 3), ha="center", **above)
    ax.set_xlim(left=0)
    ax.set(xlabel=r"Multipole $\ell$" + ("" if alike else r" / $\sqrt{N}$"))
    ax.set(ylabel=r"Window function $W_\ell$")
    return ax


def _staggered(place: int, count: int, marks: int) -> tuple[int, int]:
    """About so many markers on so many points, at other points for each curve."""
    step = max(1, count // marks)
    return int(place * 0.382 % 1 * step), step


def _logarithmic(ax: Axes, strips: int) -> None:
    """With a band at the foot for that many rows of zeros, which the scale does not reach."""
    ax.set_yscale("log")
    if not strips:
        return
    low, high = ax.get_ylim()
    band = min(0.4, _STRIP * (strips + 1.3))
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    ax.set_ylim(low * (low / high) ** (band / (1 - band)), high)
    ax.set_yticks(ticks)
    ax.yaxis.set_minor_locator(NullLocator())
    ax.add_patch(
        Rectangle((0, 0), 1, band, transform=ax.transAxes, color="0.5", alpha=0.14, zorder=0)
    )
    ax.text(
        -0.015, band / 2, "0", transform=ax.transAxes, ha="right", va="center", size=style.small()
    )


def draw_pixel_windows(
    windows: dict[str, tuple[int, Floats]], over_disc: bool, results: Table, ax: Axes
) -> None:
    """`windows` has each label's N and w_l."""
    from scipy.special import eval_legendre

    for place, (series, drawn) in enumerate(line_styles(results)):
        if series.label not in windows:
            continue
        npix, window = windows[series.label]
        l, rim = np.arange(len(window)), 1 - 2 / npix
        # The mean of P_l over a cap, whose pixel window it is.
        disc = (eval_legendre(l - 1, rim) - eval_legendre(l + 1, rim)) / ((2 * l + 1) * (1 - rim))
        drawn["markevery"] = _staggered(place, len(l), 8)
        drawn["label"] += f", $N$ = {npix}"
        disc = np.r_[1, np.where(abs(disc[1:]) > 1e-9, disc[1:], np.nan)]  # a hemisphere has zeros
        ax.plot(l / math.sqrt(npix), window / disc if over_disc else window, **drawn)
    ax.set_xlabel(r"Multipole $\ell$ / $\sqrt{N}$")
    ax.set_ylabel(r"$w_\ell$ / that of round cells" if over_disc else r"Pixel window $w_\ell$")


def plot_beam_error(results: Table, npix: float = 6252, ax: Axes | None = None) -> Axes:
    """Draw the rms error in a sky's mean, over the sky's own rms, against a Gaussian beam's width.

    `results` is a table from `compare` or `load_results`. Each curve is a scheme's grid closest to
    `npix`, and widths are in units of √(4π/N). Returns the axes: `ax`, or new ones.

    The sky has C_l ∝ 1/(l (l + 1)) before the beam. The narrowest beam shown leaves 1e-6 of that
    where the window ends.

    >>> import skygrids as sg
    >>> results = sg.compare("ivea", "healpix", npix=1000, metrics=["bandlimit"])
    >>> sg.plot_beam_error(results, npix=1000).figure.savefig("beams.png")
    """
    list(_windows_near(results, npix))
    return style.legend_within(draw_beam_errors(npix, results, style.axes_or_new(ax)))


def draw_beam_errors(npix: float, results: Table, ax: Axes) -> Axes:
    widths = np.linspace(1, 4, 61)
    for place, (size, window, drawn) in enumerate(_windows_near(results, npix)):
        l, errors = np.arange(len(window)), []
        for sigma in widths * (mean_spacing(size) / math.sqrt(8 * math.log(2))):
            cl = np.exp(-l * (l + 1) * sigma**2) / np.maximum(l * (l + 1), 1) * (l > 0)
            rms = math.sqrt(np.sum((2 * l + 1) * cl) / (4 * math.pi))
            errors.append(error_from_window(window, cl) / (4 * math.pi * rms))
        ax.semilogy(widths, errors, markevery=_staggered(place, len(widths), 7), **drawn)
    ranges.leave_out_plunges(ax)
    ax.set(xlabel=r"Beam FWHM / $\sqrt{4\pi/N}$", ylabel="Error in the sky's mean / sky rms")
    return ax


def draw_tolerances(npix: float, results: Table, ax: Axes) -> None:
    """How far each series' grid closest to `npix` integrates, within each tolerance."""
    tolerances = np.geomspace(*_TOLERANCES, 200)
    for place, (series, drawn) in enumerate(line_styles(results)):
        row = series.row_near(npix)
        drawn["label"] += f", $N$ = {row['npix']}"
        reach = bandlimits(row, tolerances) / math.sqrt(row["npix"])
        if np.isfinite(reach).any():
            ax.plot(tolerances, reach, markevery=_staggered(place, len(tolerances), 8), **drawn)
    for tolerance in TOLERANCES.values():
        ax.axvline(tolerance, color=style.GUIDE, linewidth=0.4, zorder=0)
    ax.set(xscale="log", xlim=_TOLERANCES, ylabel=METRICS["bandlimit"].heading().math())
    ax.set_xlabel("Tolerance in the mean, over the rms")
    ax.xaxis.set_major_formatter(lambda tolerance, _: f"{100 * tolerance:g}%")
