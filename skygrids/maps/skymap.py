"""A grid with a value for each pixel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization, check_grid
from skygrids.maps.frames import check_frame
from skygrids.support import checks
from skygrids.support.arrays import Floats

UNSEEN = -1.6375e30
"""HEALPix's mark for a pixel without data."""


def map_values(grid: Pixelization, values: ArrayLike) -> Floats:
    """One float64 a pixel, with NaN for what is masked or UNSEEN."""
    check_grid(grid)
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, checks.numeric(values.data, "values"))
    boolean = isinstance(values, np.ndarray) and values.dtype == bool
    array = np.asarray(values, np.float64) if boolean else checks.numeric(values, "values")
    if array.shape != (grid.npix,):
        raise ValueError(
            f"values must have the shape ({grid.npix},) of {grid.spec}, not {array.shape}"
        )
    array = np.require(array, np.float64, ["C", "A"])
    unseen = (array < UNSEEN * 0.99999) & (array > UNSEEN * 1.00001)  # float32 rounds it
    return np.where(unseen, np.nan, array) if unseen.any() else array


@dataclass(frozen=True, eq=False, init=False)
class SkyMap:
    """A `grid` with `values` (N,), one a pixel, which are NaN where there is no data.

    `frame` is "G" (Galactic), "E" (ecliptic), "C" (equatorial), or None if unknown. `unit` names
    the values' unit; an astropy Quantity brings its own.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> sky = sg.SkyMap(sg.Healpix(1), np.arange(12), frame="G", unit="mK")
    >>> sky.values.shape, sky.unit
    ((12,), 'mK')
    """

    grid: Pixelization
    values: Floats
    frame: str | None
    unit: str | None

    def __init__(
        self,
        grid: Pixelization,
        values: ArrayLike,
        frame: str | None = None,
        unit: str | None = None,
    ) -> None:
        if hasattr(values, "to_value"):  # an astropy Quantity
            unit = unit or values.unit  # type: ignore[union-attr]
            values = values.to_value(unit)
        name = None if unit is None else str(unit) or None
        self.__dict__.update(
            grid=grid, values=map_values(grid, values), frame=check_frame(frame), unit=name
        )


def check_sky(sky: object) -> None:
    if not isinstance(sky, SkyMap):
        raise TypeError(
            f"expected a SkyMap, not {type(sky).__name__}; use skygrids.SkyMap(grid, values)"
        )
