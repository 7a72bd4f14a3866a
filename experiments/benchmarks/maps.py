"""Moving an nside 1024 map to an icosahedron of like size."""

import healpy
import numpy as np
from harness import best_of, duration, in_new_process, report_limit, report_ratio
from scipy.spatial import cKDTree

import skygrids as sg
from skygrids.support.threads import thread_count

_SETUP = """
sky = sg.SkyMap(sg.Healpix(1024), np.random.default_rng(0).normal(size=12 * 1024**2), "G")
grid = sg.grid("icosahedron", npix=sky.grid.npix)
"""


def regridding() -> None:
    sky = sg.SkyMap(sg.Healpix(1024), np.random.default_rng(0).normal(size=12 * 1024**2))
    grid = sg.grid("icosahedron", npix=sky.grid.npix)
    targets = grid.centers()

    def with_a_tree() -> object:
        centres = np.transpose(healpy.pix2vec(1024, np.arange(sky.grid.npix)))
        return sky.values[cKDTree(centres).query(targets, workers=thread_count())[1]]

    times = best_of(2, lambda: sg.regrid(sky, grid, "nearest"), with_a_tree)
    report_ratio("`regrid` at nside 1024, nearest", *times, 5)
    for method in ("nearest", "average", "harmonic"):
        took, peak = in_new_process(_SETUP, f"sg.regrid(sky, grid, '{method}', 'E')")
        report_limit(f"the same with a rotation, {method}", peak, 4, "GB", f", {duration(took)}")
