"""Pictures of grids themselves: globes, and a face before and after equalization."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle, Polygon

from skygrids.grids.base import Pixelization, check_grid
from skygrids.grids.icosahedron import Icosahedron, solid
from skygrids.report import style
from skygrids.report.looks import looks_of, main_color
from skygrids.runner import pictures, sources
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError


def _view(longitude: float, latitude: float) -> Floats:
    """Rows: right, up, and toward a viewer above that place."""
    lon, lat = np.radians([longitude, latitude])
    toward = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    right = np.array([-np.sin(lon), np.cos(lon), 0])
    return np.array([right, np.cross(toward, right), toward])


_VIEW = _view(28, 26)


def _tint(color: str, strength: float) -> tuple[float, ...]:
    ground = np.array(to_rgb(matplotlib.rcParams["figure.facecolor"]))
    return tuple(ground + strength * (np.array(to_rgb(color)) - ground))


def _visible(outlines: Any) -> Floats:
    """Closed outlines (n, 3, k) as segments on the globe's near side, cut at its limb."""
    if not len(outlines):
        return np.empty((0, 2, 2))
    points = np.einsum("ij,njk->nki", _VIEW, np.array(outlines))
    ends = np.stack([points, np.roll(points, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    ends = ends[ends[:, :, 2].max(axis=1) > 0]
    depth = ends[:, :, 2:]
    hidden = np.minimum(depth, 0) / np.where(depth < 0, depth - depth[:, ::-1], 1)
    return (ends + hidden * (ends[:, ::-1] - ends))[:, :, :2]


def draw_globe(ax: Axes, picture: dict[str, Any], color: str) -> None:
    centres = np.einsum("ij,nj->ni", _VIEW, np.array(picture["centres"]))
    fineness = min(1.0, 30 / np.sqrt(len(centres)))
    ax.add_patch(
        Circle((0, 0), 1, facecolor=_tint(color, 0.1), edgecolor=style.ink(), linewidth=0.6)
    )
    for part, ink, width in (("cells", color, 0.45 * fineness), ("edges", style.ink(), 0.8)):
        # One path with gaps: a path for each segment takes a second to write as PDF.
        path = np.pad(_visible(picture[part]), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        lines = LineCollection(
            [path.reshape(-1, 2)], colors=ink, linewidths=width, capstyle="round"
        )
        ax.add_collection(lines)
    x, y, _ = centres[centres[:, 2] > 0.05].T
    ax.plot(x, y, "o", color=color, markersize=1.2 * fineness, markeredgewidth=0)
    ax.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02), aspect="equal")
    ax.set_axis_off()


def plot_globe(grid: Pixelization, ax: Axes | None = None) -> Axes:
    """Draw a `grid` of up to 20,000 pixels on a globe, with its native cells and its solid's edges.

    Returns the axes: `ax`, or new ones.

    >>> import skygrids as sg
    >>> sg.plot_globe(sg.Icosahedron(3)).figure.savefig("globe.png")
    """
    check_grid(grid)
    if grid.npix > pictures.MOST_GLOBE_PIXELS:
        raise InputError(
            f"a globe shows up to {pictures.MOST_GLOBE_PIXELS} pixels, not {grid.npix}"
        )
    ax, scheme = style.axes_or_new(ax), sources.from_grid(grid).scheme
    draw_globe(ax, pictures.globe(grid), looks_of([("", scheme)])[""].color)
    return ax


def draw_equalization(before: Axes, after: Axes, frequency: int = 7) -> None:
    """Face 0 in its tangent plane: the regular lattice, then where Tegmark's map puts it."""
    color = main_color()
    corners = solid.VERTICES[solid.FACES[0]]
    normal = corners.sum(axis=0) / np.linalg.norm(corners.sum(axis=0))
    right = (corners[1] - corners[2]) / np.linalg.norm(corners[1] - corners[2])
    # With the top vertex downward, the shaded sixth is at the upper right, as in the paper.
    axes = np.array([right, np.cross(normal, right)])

    def tangent(directions: Floats) -> Floats:
        return directions @ axes.T / (directions @ normal)[..., None]

    triangle = tangent(corners)
    nodes = [(frequency - m, m - k, k) for m in range(frequency + 1) for k in range(m + 1)]
    regular = np.array(nodes) @ triangle / frequency
    turn = np.arange(6) * np.pi / 3 + np.pi / 6
    radius = np.linalg.norm(triangle[0]) / frequency
    hexagons = regular[:, None] + radius * np.stack([np.cos(turn), np.sin(turn)], axis=1)

    grid = Icosahedron(frequency=frequency)
    pixels = np.flatnonzero((grid.centers() @ solid.EDGE_NORMALS[0].T).min(axis=1) > -1e-9)
    moved = tangent(grid.centers(pixels))
    bent = tangent(grid.boundaries(pixels, 8).transpose(0, 2, 1))

    sixth = np.array([[0, 0], triangle[1:].mean(axis=0), triangle[1]])
    for ax, centres, cells in ((before, regular, hexagons), (after, moved, bent)):
        ax.add_patch(Polygon(sixth, facecolor=_tint(color, 0.22), linewidth=0))
        face = Polygon(triangle, fill=False, edgecolor=style.ink(), linewidth=0.9, zorder=2.5)
        ax.add_patch(face)
        outlines = LineCollection(
            [np.vstack([c, c[:1]]) for c in cells], colors=color, linewidths=0.7
        )
        ax.add_collection(outlines).set_clip_path(face)
        for corner in triangle:
            ax.plot(
                *np.array([corner, -corner / 2]).T, color=style.GUIDE, linewidth=0.4, linestyle=":"
            )
        ax.plot(*centres.T, "o", color=color, markersize=2.6, zorder=3)
        ax.set(xlim=(-0.72, 0.72), ylim=(-0.82, 0.44), aspect="equal")
        ax.set(xlabel="$x$ in the tangent plane", ylabel="$y$")
    rings = after.plot(
        *regular.T,
        "o",
        markerfacecolor="none",
        markeredgecolor=style.GUIDE,
        markersize=4.5,
        markeredgewidth=0.4,
    )
    after.legend(rings, ["before"], loc="lower right", handletextpad=0)
    before.set_title("Regular lattice")
    after.set_title("After equalization")
