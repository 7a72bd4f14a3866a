"""Moving a map to another grid and frame."""

from collections.abc import Callable, Iterator

import numpy as np

from skygrids.grids import access, specs
from skygrids.grids.base import Pixelization, check_grid
from skygrids.grids.fibonacci import MAX_NPIX, Fibonacci
from skygrids.maps import frames
from skygrids.maps.harmonics import map2alm, safe_lmax
from skygrids.maps.skymap import SkyMap, check_sky
from skygrids.metrics.cells import pixel_areas
from skygrids.sphere.transforms import Transform
from skygrids.sphere.vectors import project
from skygrids.support import checks, progress
from skygrids.support.arrays import Floats, In, Ints, IntsIn, Out
from skygrids.support.jit import kernel
from skygrids.support.memory import require_memory
from skygrids.support.threads import CHUNK, map_chunks, map_threads

METHODS = ("average", "nearest", "harmonic")

_SAMPLES_PER_CELL, _FEWEST_SAMPLES = 16, 8_000_000
_CHUNKS_AT_ONCE = 64

Centres = Callable[[Ints], Floats]


def regrid(
    sky: SkyMap,
    grid: Pixelization | str,
    method: str = "average",
    frame: str | None = None,
    *,
    samples: int | None = None,
    lmax: int | None = None,
) -> SkyMap:
    """The SkyMap `sky` on another `grid` or spec, rotated into `frame` ("G", "E" or "C") if given.

    The `method` "average" weights each old native cell by its overlap with the new one, found from
    `samples` points for each cell of the finer grid. "nearest" takes the closest old centre's
    value. "harmonic" fits multipoles through `lmax`, and is exact for a map with no others. Values
    keep their unit.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sky = sg.SkyMap(sg.Healpix(4), np.ones(192))
    >>> sg.regrid(sky, "icosahedron:3", method="nearest").values.shape
    (252,)
    """
    check_sky(sky)
    grid = specs.grid(grid) if isinstance(grid, str) else grid
    check_grid(grid)
    method, frame = checks.one_of("method", method, METHODS), frames.check_frame(frame)
    for name, value, owner in (("samples", samples, "average"), ("lmax", lmax, "harmonic")):
        if value is not None and method != owner:
            raise ValueError(f"{name} goes with the method {owner!r}, not {method!r}")
    if frame and not sky.frame:
        raise ValueError(
            f"the map's frame is unknown, so it cannot be rotated to {frame}; name it with "
            "--input-frame, or as the frame of read_map or SkyMap"
        )
    require_memory(26 * grid.npix + 24 * sky.grid.npix, f"regridding to {grid.spec}")
    turn = frames.rotation(frame, sky.frame) if frame and sky.frame and frame != sky.frame else None

    def centres(pixels: Ints) -> Floats:
        """Of the new grid, in the old frame."""
        return (
            access.centre_rows(grid, pixels)
            if turn is None
            else project(turn, access.centre_rows(grid, pixels))
        )

    if method == "harmonic":
        lmax = safe_lmax(sky.grid) if lmax is None else lmax
        alm = map2alm(sky.grid, sky.values, lmax)
        progress.status(f"Keeping multipoles through {lmax}")
        values = Transform.of(f"a map on {grid.spec}", grid.npix, int(lmax), centres).values(alm)
    elif method == "nearest":
        values = _nearest(sky, grid, centres)
    else:
        finest = max(grid.npix, sky.grid.npix)
        count = max(_SAMPLES_PER_CELL * finest, _FEWEST_SAMPLES)
        if samples is not None:
            count = finest * checks.whole_number(samples, "samples", 1, MAX_NPIX // finest)
        same = turn is None and grid == sky.grid
        values = sky.values.copy() if same else _average(sky, grid, centres, turn, Fibonacci(count))
    return SkyMap(grid, values, frame or sky.frame, sky.unit)


def _nearest(sky: SkyMap, grid: Pixelization, centres: Centres) -> Floats:
    values = np.empty(grid.npix)

    def work(at: slice) -> None:
        values[at] = sky.values[sky.grid.nearest(*centres(np.arange(at.start, at.stop)))]

    map_chunks(work, grid.npix, "regridding")
    return values


def _checked_look_up(grid: Pixelization, rows: Floats) -> Ints:
    """A user's `vec2pix` must not lead a kernel out of its arrays."""
    return checks.pixels(grid.vec2pix(*rows), grid.npix)[1]


def _look_up(
    spiral: Fibonacci, label: str, find: Callable[[Floats], list[Ints]]
) -> Iterator[list[Ints]]:
    """`find` on all samples, a chunk at a time and in order, so that sums over them repeat."""
    starts = range(0, spiral.npix, CHUNK)
    for first in range(0, len(starts), _CHUNKS_AT_ONCE):
        some = starts[first : first + _CHUNKS_AT_ONCE]
        yield from map_threads(
            lambda at: find(
                access.centre_rows(spiral, np.arange(at, min(at + CHUNK, spiral.npix)))
            ),
            some,
        )
        progress.advance(label, first + len(some), len(starts))


def _average(
    sky: SkyMap, grid: Pixelization, centres: Centres, turn: Floats | None, spiral: Fibonacci
) -> Floats:
    """Overlaps are counted on the golden spiral, which is even and lines up with no grid's edges.

    An old cell's exact area is shared among its samples. So a cell that lies whole within a new one
    counts exactly, and chance enters only where a boundary cuts it.
    """
    old = sky.grid
    shares = np.ones(old.npix)
    if access.native_cells(old) != "unknown":
        counts = np.zeros(old.npix)
        for (pixels,) in _look_up(spiral, "sampling", lambda rows: [old.vec2pix(*rows)]):
            _count(pixels, counts)
        shares = pixel_areas(old, "native") / np.maximum(counts, 1, out=counts)
        del counts

    def both(rows: Floats) -> list[Ints]:
        return [
            _checked_look_up(old, rows),
            _checked_look_up(grid, rows if turn is None else project(turn.T, rows)),
        ]

    totals, covered = np.zeros(grid.npix), np.zeros(grid.npix)
    for sources, targets in _look_up(spiral, "regridding", both):
        _accumulate(sources, targets, sky.values, shares, totals, covered)
    # A cell too small to catch a sample takes the value at its centre, as does one wholly masked.
    missed = np.flatnonzero(covered == 0)
    covered[missed] = 1
    totals /= covered

    def fill(at: slice) -> None:
        totals[missed[at]] = sky.values[old.vec2pix(*centres(missed[at]))]

    map_chunks(fill, len(missed))
    return totals


@kernel
def _count(pixels: IntsIn, counts: Out) -> None:
    for pixel in pixels:
        counts[pixel] += 1


@kernel
def _accumulate(
    sources: IntsIn, targets: IntsIn, values: In, shares: In, totals: Out, covered: Out
) -> None:
    for i in range(len(sources)):
        value, share = values[sources[i]], shares[sources[i]]
        if not np.isnan(value):
            totals[targets[i]] += share * value
            covered[targets[i]] += share
