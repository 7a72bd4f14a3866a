"""Cells against SciPy, windows against ducc0's general transform, and the largest sizes."""

from collections.abc import Callable
from functools import partial

import ducc0
import numpy as np
from harness import (
    SCHEMES,
    best_of,
    duration,
    in_new_process,
    report_limit,
    report_ratio,
    row,
)
from scipy.spatial import SphericalVoronoi

import skygrids as sg
from skygrids.support.threads import thread_count


def _against_scipy(name: str, make: Callable[[], sg.Pixelization], target: float) -> None:
    def ours() -> None:
        grid = make()  # anew each time, so that nothing is remembered
        sg.covering_radius(grid)
        sg.pixel_areas(grid)

    centres = make().centers()
    ours()  # loads the kernels
    times = best_of(2, ours, lambda: SphericalVoronoi(centres, threshold=1e-9).calculate_areas())
    report_ratio(f"radius and areas, {name}", *times, target)


def cells() -> None:
    for scheme in SCHEMES:
        _against_scipy(scheme, partial(sg.grid, scheme, npix=1e6), 100)
    index = np.arange(10**6)
    z, phi = 1 - (2 * index + 1) / len(index), index * np.pi * (3 - 5**0.5)
    spiral = np.stack(
        [np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z], axis=1
    )
    scattered = np.random.default_rng(0).normal(size=(10**6, 3))
    _against_scipy("random `PointSet`", partial(sg.PointSet, scattered), 8)
    _against_scipy("Fibonacci `PointSet`", partial(sg.PointSet, spiral), 8)


def windows() -> None:
    points = sg.PointSet(np.random.default_rng(0).normal(size=(10**6, 3)))
    cases = [(f"10⁶ points to l = {lmax}", points, lmax, 1 / 1.3) for lmax in (600, 2500)]
    for scheme in SCHEMES:
        grid = sg.grid(scheme, npix=4e6)
        cases.append((scheme, grid, int(2.5 * grid.npix**0.5), 8))
    for name, grid, lmax, target in cases:
        peer = partial(
            ducc0.sht.adjoint_synthesis_general,
            map=np.full((1, grid.npix), 4 * np.pi / grid.npix),
            loc=np.stack(grid.pix2ang(np.arange(grid.npix)), axis=1),
            spin=0,
            lmax=lmax,
            epsilon=2.1e-13,  # its best, and about ours,
            nthreads=thread_count(),
        )
        times = best_of(3 if lmax > 1000 else 9, partial(sg.window_function, grid, lmax), peer)
        report_ratio(f"window, {name}", *times, target)


def billion() -> None:
    work = "sg.measure(grid, ['covering_radius', 'area_std', 'native_area_std'])"
    for scheme in SCHEMES:
        setup = f"grid = sg.grid('{scheme}', npix=1e5); {work}; grid = sg.grid('{scheme}', npix="
        tenth, _ = in_new_process(setup + "1e8)", work)
        took, peak = in_new_process(setup + "1e9)", work)
        report_limit(f"all cell statistics at 10⁹, {scheme}", peak, 1, "GB", f", {duration(took)}")
        row(
            "the same, against 10⁸",
            duration(took),
            duration(tenth),
            f"{took / tenth:.3g}× as long",
            "linear",
        )


def large_windows() -> None:
    for scheme in SCHEMES:
        setup = f"grid = sg.grid('{scheme}', npix=5e7)"
        took, peak = in_new_process(setup, "sg.window_function(grid, int(2.5 * grid.npix**0.5))")
        report_limit(f"window at 5·10⁷, {scheme}", peak, 12, "GB", f", {duration(took)}")
