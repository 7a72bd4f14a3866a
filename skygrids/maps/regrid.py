"""Moving a map to another grid and frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from skygrids.grids import access, specs
from skygrids.grids.base import Pixelization, check_grid
from skygrids.maps import fields, frames, harmonics, polarization, skymap
from skygrids.maps.sampling import Sampling, checked_look_up
from skygrids.maps.shared_areas import Shares, exact_shares
from skygrids.maps.skymap import SkyMap, check_sky
from skygrids.metrics.cells import pixel_areas
from skygrids.sphere.vectors import project
from skygrids.support import checks, progress
from skygrids.support.arrays import Floats, In, Ints, IntsIn, Out
from skygrids.support.jit import kernel
from skygrids.support.memory import require_memory
from skygrids.support.threads import map_chunks

METHODS = ("average", "sum", "nearest", "harmonic")


@dataclass(frozen=True)
class _Move:
    sky: SkyMap
    grid: Pixelization
    turn: Floats | None  # from the new frame to the old

    def centres(self, pixels: Ints) -> Floats:
        """Of the new grid, in the old frame."""
        rows = access.centre_rows(self.grid, pixels)
        return rows if self.turn is None else project(self.turn, rows)

    def carried(self, values: Floats, origins: Floats, new: Ints) -> Floats:
        """Values at directions in the old frame, as the new pixels measure them."""
        if skymap.stokes_pairs(self.sky):
            factors = polarization.transport(origins, access.centre_rows(self.grid, new), self.turn)
            polarization.carry(values, skymap.stokes_pairs(self.sky), factors, self.sky.convention)
        return values

    def fetch(self, old: Ints, new: Ints) -> Floats:
        """The old pixels' values (K, n), as the new pixels measure them."""
        values = skymap.rows(self.sky).take(old, axis=1)
        if not skymap.stokes_pairs(self.sky):
            return values
        with np.errstate(invalid="ignore"):  # an infinite Q leaves no Q or U
            return self.carried(values, access.centre_rows(self.sky.grid, old), new)


def regrid(
    sky: SkyMap,
    grid: Pixelization | str,
    method: str | None = None,
    frame: str | None = None,
    *,
    samples: int | None = None,
    lmax: int | None = None,
) -> SkyMap:
    """The SkyMap `sky` on another `grid` or spec, rotated into `frame` ("G", "E" or "C") if given.

    The `method` "average" weights each old native cell by its exact overlap with the new one, or by
    that counted from `samples` points a cell. "sum" shares out amounts likewise, and keeps their
    total; it is the default for fields whose name or unit says that they are amounts. "nearest"
    takes the closest old centre's value. "harmonic" fits multipoles through `lmax`, and is exact
    for a map with no others. Values keep their unit, and Q and U are carried together.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sky = sg.SkyMap(sg.Healpix(4), np.ones(192))
    >>> moved = sg.regrid(sky, "icosahedron:3", method="sum")
    >>> print(moved.values.shape, moved.values.sum().round(9))
    (252,) 192.0
    """
    check_sky(sky)
    grid = specs.grid(grid) if isinstance(grid, str) else grid
    check_grid(grid)
    method = None if method is None else checks.one_of("method", method, METHODS)
    frame = frames.check_frame(frame)
    if samples is not None and method in ("nearest", "harmonic"):
        raise ValueError(f"samples goes with the methods 'average' and 'sum', not {method!r}")
    if lmax is not None and method != "harmonic":
        raise ValueError(f"lmax goes with the method 'harmonic', not {method or 'average'!r}")
    move = _Move(sky, grid, _rotation(sky, frame))
    require_memory(
        (10 + 16 * len(sky.names)) * grid.npix + 24 * sky.grid.npix, f"regridding to {grid.spec}"
    )
    if method == "harmonic":
        values = _harmonic(move, lmax)
    elif method == "nearest":
        values = _nearest(move)
    else:
        values = _by_overlap(move, _summed_fields(sky, method), samples)
    return skymap.with_values(sky, values, grid, frame)


def _rotation(sky: SkyMap, frame: str | None) -> Floats | None:
    if frame is None or frame == sky.frame:
        return None
    if not sky.frame:
        raise ValueError(
            f"the map's frame is unknown, so it cannot be rotated to {frame}; name it with "
            "--input-frame, or as the frame of read_map or SkyMap"
        )
    if lone := fields.polarization(sky.names, skymap.units(sky))[1]:
        raise ValueError(
            f"{sky.names[lone[0]]} cannot be rotated alone, since a rotation mixes Q and U; read "
            'both, with --field all or field="all". If it is no Stokes parameter, give it another name'
        )
    if covariances := list(filter(fields.depends_on_axes, sky.names)):
        progress.note(
            f"{', '.join(covariances)}: moved as plain values, still on the old frame's axes"
        )
    return frames.rotation(frame, sky.frame)


def _summed_fields(sky: SkyMap, method: str | None) -> list[bool]:
    if method is not None:
        return [method == "sum"] * len(sky.names)
    summed = list(map(fields.is_amount, sky.names, skymap.units(sky)))
    if any(summed):
        listed = ", ".join(
            name or "the map"
            for name, is_summed in zip(sky.names, summed, strict=True)
            if is_summed
        )
        progress.note(
            f"Using the method sum for {listed}, as an amount per pixel; --method overrules that"
        )
    return summed


def _nearest(move: _Move) -> Floats:
    values = np.empty((len(move.sky.names), move.grid.npix))

    def work(at: slice) -> None:
        new = np.arange(at.start, at.stop)
        values[:, at] = move.fetch(move.sky.grid.nearest(*move.centres(new)), new)

    map_chunks(work, move.grid.npix, "regridding")
    return values


def _harmonic(move: _Move, lmax: int | None) -> Floats:
    sky, grid = move.sky, move.grid
    lmax = harmonics.safe_lmax(sky.grid) if lmax is None else lmax
    alm = harmonics.analyse_fields(sky, lmax)
    progress.status(f"Keeping multipoles through {lmax}")
    values = harmonics.synthesize_fields(sky, alm, grid, move.turn)

    def carry(at: slice) -> None:
        new = np.arange(at.start, at.stop)
        values[:, at] = move.carried(values[:, at].copy(), move.centres(new), new)

    if skymap.stokes_pairs(sky) and move.turn is not None:
        map_chunks(carry, grid.npix)
    return values


def _by_overlap(move: _Move, summed: list[bool], samples: int | None) -> Floats:
    sky, old, new = move.sky, move.sky.grid, move.grid
    if move.turn is None and new == old and samples is None:
        return skymap.rows(sky).copy()
    if infinite := int(np.isinf(skymap.rows(sky)).sum()):
        progress.note(f"Leaving out {infinite} infinite value{'s' if infinite > 1 else ''}")
    shares, old_areas = _find_shares(move, samples, any(summed))
    totals, covered = np.zeros((2, len(summed), new.npix))
    # The share of each old cell that has gone to no new one yet.
    unspent = np.ones(old.npix if any(summed) else 0)

    def add(sources: Ints, targets: Ints, areas: Floats, portions: Floats) -> None:
        values = move.fetch(sources, targets)
        for k, is_summed in enumerate(summed):
            _accumulate(targets, values[k], portions if is_summed else areas, totals[k], covered[k])

    for sources, targets, areas in shares:
        portions = areas if old_areas is None else areas / old_areas[sources]
        add(sources, targets, areas, portions)
        if any(summed):
            _subtract(sources, portions, unspent)
    # What the outlines' tolerance or the samples left over goes to the cell of the old centre.
    for first in range(0, len(unspent), 2**20):
        sources = first + np.flatnonzero(unspent[first : first + 2**20])
        rows = access.centre_rows(old, sources)
        targets = checked_look_up(new, rows if move.turn is None else project(move.turn.T, rows))
        add(sources, targets, np.zeros(len(sources)), unspent[sources])

    for k, is_summed in enumerate(summed):
        # A cell that met no data, or no sample, goes by the old cell at its centre.
        missed = np.flatnonzero(covered[k] <= 0)
        if not is_summed:
            np.divide(totals[k], covered[k], out=totals[k], where=covered[k] > 0)
        beneath = move.fetch(checked_look_up(old, move.centres(missed)), missed)[k]
        totals[k, missed] = np.where(
            np.isfinite(beneath), totals[k, missed] if is_summed else beneath, np.nan
        )
    return totals


def _find_shares(
    move: _Move, samples: int | None, with_areas: bool
) -> tuple[Iterator[Shares], Floats | None]:
    old, new = move.sky.grid, move.grid
    unknown = [grid.spec for grid in (old, new) if access.native_cells(grid) == "unknown"]
    if samples is None and not unknown:
        return exact_shares(old, new, move.turn), pixel_areas(old, "native") if with_areas else None
    if samples is None:
        progress.note(f"Sampling the overlaps, since {unknown[0]} does not describe its cells")
    sampling = Sampling(old, new, move.turn, samples)
    return sampling.shares(), sampling.old_areas if with_areas else None


@kernel
def _subtract(pixels: IntsIn, portions: In, unspent: Out) -> None:
    for i in range(len(pixels)):
        unspent[pixels[i]] -= portions[i]


@kernel
def _accumulate(targets: IntsIn, values: In, weights: In, totals: Out, covered: Out) -> None:
    for i in range(len(targets)):
        if abs(values[i]) < np.inf:
            totals[targets[i]] += weights[i] * values[i]
            covered[targets[i]] += weights[i]
