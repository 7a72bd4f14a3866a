"""A map on its way to another grid and frame."""

from dataclasses import dataclass

import numpy as np

from skygrids.grids import access
from skygrids.grids.base import Pixelization
from skygrids.maps import polarization, skymap
from skygrids.maps.skymap import SkyMap
from skygrids.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Move:
    sky: SkyMap
    grid: Pixelization
    turn: Floats | None  # from the new frame to the old

    def centres(self, pixels: Ints) -> Floats:
        """Of the new grid, in the old frame."""
        return access.centre_rows(self.grid, pixels, self.turn)

    def old_centres(self, pixels: Ints) -> Floats:
        """In the new frame."""
        return access.centre_rows(self.sky.grid, pixels, None if self.turn is None else self.turn.T)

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
