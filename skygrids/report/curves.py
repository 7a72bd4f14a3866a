"""Plots of a table of results. Each draws on the `ax` given, or on a new figure, and returns it."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, NullLocator

from skygrids.metrics.catalogue import METRICS
from skygrids.metrics.window import error_from_window
from skygrids.report import style
from skygrids.report.looks import Look, looks_of
from skygrids.report.series import Series, rounding, scaled, split, window_of
from skygrids.sphere.vectors import mean_spacing
from skygrids.support import checks
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

IDEAL_DISTANCES = {"hexagons": math.sqrt(8 * math.pi / 27**0.5), "squares": math.sqrt(2 * math.pi)}

_ZERO = 1e-22  # of a window; the transform is good to 1e-11 in its root
_STRIP = 0.028  # of the axes' height, for one series' zeros
_SPREADS = ("area_std", "native_area_std")


def styled_series(results: Table) -> list[tuple[Series, Look]]:
    series = split(results)
    looks = looks_of((one.label, one.scheme) for one in series)
    return [(one, looks[one.label]) for one in series]


def line_style(look: Look, label: str) -> dict[str, Any]:
    return {
        **look._asdict(),
        "label": style.literal(label, 64),
        "linewidth": 0.9,
        "markersize": 3.2,
    }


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
    curves = [
        (series, look, scaled(series.rows, metric)) for series, look in styled_series(results)
    ]
    ax = style.axes_or_new(ax)
    equal = []
    for series, look, values in curves:
        if metric in _SPREADS:  # a logarithmic axis has no place for exactly equal areas
            if np.all(values <= rounding(results, metric)):
                equal.append(style.literal(series.label, 30))
            values = np.where(values > rounding(results, metric), values, np.nan)
        if np.isfinite(values).any():
            ax.plot(series.rows["npix"], values, **line_style(look, series.label))
    if equal:
        note = textwrap.fill(f"Exactly zero: {', '.join(equal)}", 48)
        ax.text(
            1, 1.02, note, ha="right", va="bottom", size=8, transform=ax.transAxes, usetex=False
        )
    if ax.lines:
        ax.set_yscale("log" if metric in _SPREADS else "linear")
    if metric == "covering_radius":
        for shape, level in IDEAL_DISTANCES.items():
            ax.axhline(level, color=style.GUIDE, linewidth=0.6, linestyle="--", zorder=0)
            place: dict[str, Any] = {
                "xycoords": ax.get_yaxis_transform(),
                "textcoords": "offset points",
            }
            # Below the line, where grids of that shape cannot be.
            ax.annotate(
                f"ideal {shape}",
                (0.98, level),
                (0, -2),
                ha="right",
                va="top",
                color="0.3",
                size=8,
                **place,
            )
        ax.margins(y=0.09)
    size_axis(ax, results)
    ax.set_ylabel(METRICS[metric].heading(with_unit=True).math())
    style.legend(ax)
    return ax


def _windows_near(results: Table, npix: float) -> Iterator[tuple[int, Floats, dict[str, Any]]]:
    """For each series: N, the window, and how to draw it."""
    if checks.single_number(npix, "npix") < 1:
        raise InputError(f"npix must be at least 1, not {npix}")
    for series, look in styled_series(results):
        row = series.row_near(npix)
        if (window := window_of(row)) is not None:
            drawn = line_style(look, series.label)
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
    windows = list(_windows_near(results, npix))
    ax = style.axes_or_new(ax)
    sizes = [size for size, _, _ in windows] or [1]
    alike = max(sizes) < 1.1 * min(sizes)
    strips = 0
    for size, window, drawn in windows:
        unit = 1 if alike else math.sqrt(size)
        step = 1 if window[1::2].max() > _ZERO else 2
        degrees = np.arange(step, len(window), step)
        zero = (window[degrees] <= _ZERO) & log
        drawn |= {"markersize": 2, "linewidth": 0.7, "markevery": max(1, len(degrees) // 100)}
        ax.plot(degrees / unit, np.where(zero, np.nan, window[degrees]), **drawn)
        ax.axvline(math.sqrt(3 * size) / unit, color=drawn["color"], linewidth=0.5, linestyle="--")
        if zero.any():
            strips += 1
            heights = np.full(zero.sum(), _STRIP * (strips + 0.4))
            marks = {"color": drawn["color"], "markersize": 3.5, "markeredgewidth": 0.7}
            ax.plot(degrees[zero] / unit, heights, "|", transform=ax.get_xaxis_transform(), **marks)
    if windows:
        mark = math.sqrt(3 * min(sizes)) if alike else math.sqrt(3)
        place: dict[str, Any] = {
            "xycoords": ax.get_xaxis_transform(),
            "textcoords": "offset points",
        }
        ax.annotate(r"$\sqrt{3N}$", (mark, 1), (0, 3), ha="center", **place)
        if log:
            _logarithmic(ax, strips)
        else:
            ax.set_ylim(bottom=0)
    ax.set_xlim(left=0)
    ax.set(xlabel=r"Multipole $\ell$" + ("" if alike else r" / $\sqrt{N}$"))
    ax.set(ylabel=r"Window function $W_\ell$")
    style.legend(ax, loc="upper left", handlelength=1.4)
    return ax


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
    ax.add_patch(Rectangle((0, 0), 1, band, transform=ax.transAxes, color="0.93", zorder=0))
    ax.text(-0.015, band / 2, "0", transform=ax.transAxes, ha="right", va="center", size=8)


def draw_pixel_windows(
    windows: dict[str, tuple[int, Floats]], over_disc: bool, results: Table, ax: Axes
) -> None:
    """`windows` has each label's N and w_l."""
    from scipy.special import eval_legendre

    for series, look in styled_series(results):
        if series.label not in windows:
            continue
        npix, window = windows[series.label]
        l, rim = np.arange(len(window)), 1 - 2 / npix
        # The mean of P_l over a cap, whose pixel window it is.
        disc = (eval_legendre(l - 1, rim) - eval_legendre(l + 1, rim)) / ((2 * l + 1) * (1 - rim))
        drawn = line_style(look, series.label)
        drawn["markevery"] = max(1, len(l) // 8)
        drawn["label"] += f", $N$ = {npix}"
        disc[0] = 1
        ax.plot(l / math.sqrt(npix), window / disc if over_disc else window, **drawn)
    ax.set_xlabel(r"Multipole $\ell$ / $\sqrt{N}$")
    ax.set_ylabel(r"$w_\ell$ / that of round cells" if over_disc else r"Pixel window $w_\ell$")
    style.legend(ax)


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
    windows = list(_windows_near(results, npix))
    ax = style.axes_or_new(ax)
    widths = np.linspace(1, 4, 61)
    for size, window, drawn in windows:
        l, errors = np.arange(len(window)), []
        for sigma in widths * (mean_spacing(size) / math.sqrt(8 * math.log(2))):
            cl = np.exp(-l * (l + 1) * sigma**2) / np.maximum(l * (l + 1), 1) * (l > 0)
            rms = math.sqrt(np.sum((2 * l + 1) * cl) / (4 * math.pi))
            errors.append(error_from_window(window, cl) / (4 * math.pi * rms))
        ax.semilogy(widths, errors, markevery=5, **drawn)
    ax.set(xlabel=r"Beam FWHM / $\sqrt{4\pi/N}$", ylabel="Error in the sky's mean / sky rms")
    style.legend(ax)
    return ax
