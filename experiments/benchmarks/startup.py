"""How long the commands take to start, and the kernels to compile."""

import subprocess
import sys
import tempfile
from functools import partial

from harness import best_of, in_new_process, report_limit

_EVERY_KIND_OF_GRID = """
grids = [sg.Icosahedron(3, projection=name) for name in ("tegmark", "gnomonic", "isea", "ivea")]
grids += [sg.QuadCube(4, projection=name) for name in ("csc", "gnomonic", "equiangular", "qsc")]
grids += [sg.grid(name, npix=500) for name in ("healpix", "fibonacci", "gauss-legendre")]
grids += [sg.PointSet(np.random.default_rng(0).normal(size=(50, 3)))]
"""
_USE_EVERY_KERNEL = """
for grid in grids:
    sg.measure(grid)
    sg.pixel_areas(grid)
    grid.vec2pix(0.1, 0.2, 0.3), grid.nearest(1, 2, 3), grid.ang2pix(*grid.pix2ang([0]))
    grid.neighbors(0), grid.boundaries(0)
sg.regrid(sg.SkyMap(grid, np.ones(grid.npix)), "healpix:1", samples=1)
"""


def commands() -> None:
    for words, limit in ((["--help"], 0.5), (["measure", "icosahedron:13"], 4)):
        call = partial(
            subprocess.run,
            [sys.executable, "-m", "skygrids", *words],
            check=True,
            capture_output=True,
        )
        report_limit(f"`skygrids {' '.join(words)}`", best_of(4, call)[0], limit, "s")


def compiling() -> None:
    setup = _EVERY_KIND_OF_GRID
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            in_new_process(setup, _USE_EVERY_KERNEL, NUMBA_CACHE_DIR=cache)[0] for _ in range(2)
        )
    report_limit("compiling every kernel", cold - warm, 30, "s")
