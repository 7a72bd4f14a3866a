"""Compare ways to pixelize the sphere.

The names below, and `skygrids.testing`, are the whole public interface. Each is imported when
first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "Pixelization": "grids.base",
    "Icosahedron": "grids.icosahedron",
    "QuadCube": "grids.cube",
    "Healpix": "grids.healpix",
    "PointSet": "grids.points",
    "grid": "grids.registry",
    "covering_radius": "metrics.cells",
    "pixel_areas": "metrics.cells",
    "window_function": "metrics.window",
    "integration_error": "metrics.window",
    "measure": "metrics.summary",
    "Measurement": "metrics.summary",
    "compare": "report.runs",
    "load_results": "runner.results",
    "plot_metric": "report.curves",
    "plot_window": "report.curves",
    "plot_beam_error": "report.curves",
    "plot_globe": "report.geometry",
    "register": "grids.entries",
    "quadrature_weights": "metrics.weights",
    "sobolev_error": "metrics.sobolev",
    "read_points": "formats.points",
    "SkyMap": "maps.skymap",
    "read_map": "formats.maps",
    "write_map": "formats.maps",
    "regrid": "maps.regrid",
    "map2alm": "maps.harmonics",
    "alm2map": "maps.harmonics",
    "mollview": "report.sky",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from skygrids.formats.maps import read_map as read_map
    from skygrids.formats.maps import write_map as write_map
    from skygrids.formats.points import read_points as read_points
    from skygrids.grids.base import Pixelization as Pixelization
    from skygrids.grids.cube import QuadCube as QuadCube
    from skygrids.grids.entries import register as register
    from skygrids.grids.healpix import Healpix as Healpix
    from skygrids.grids.icosahedron import Icosahedron as Icosahedron
    from skygrids.grids.points import PointSet as PointSet
    from skygrids.grids.registry import grid as grid
    from skygrids.maps.harmonics import alm2map as alm2map
    from skygrids.maps.harmonics import map2alm as map2alm
    from skygrids.maps.regrid import regrid as regrid
    from skygrids.maps.skymap import SkyMap as SkyMap
    from skygrids.metrics.cells import covering_radius as covering_radius
    from skygrids.metrics.cells import pixel_areas as pixel_areas
    from skygrids.metrics.sobolev import sobolev_error as sobolev_error
    from skygrids.metrics.summary import Measurement as Measurement
    from skygrids.metrics.summary import measure as measure
    from skygrids.metrics.weights import quadrature_weights as quadrature_weights
    from skygrids.metrics.window import integration_error as integration_error
    from skygrids.metrics.window import window_function as window_function
    from skygrids.report.curves import plot_beam_error as plot_beam_error
    from skygrids.report.curves import plot_metric as plot_metric
    from skygrids.report.curves import plot_window as plot_window
    from skygrids.report.geometry import plot_globe as plot_globe
    from skygrids.report.runs import compare as compare
    from skygrids.report.sky import mollview as mollview
    from skygrids.runner.results import load_results as load_results


def __getattr__(name: str) -> Any:
    if name == "testing":
        return importlib.import_module("skygrids.testing")
    if name not in _HOMES:
        raise AttributeError(f"module 'skygrids' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"skygrids.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
