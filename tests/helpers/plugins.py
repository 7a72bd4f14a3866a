"""Schemes as a user would write them."""

from dataclasses import dataclass

import healpy
import numpy as np

import skygrids as sg


class Quadrants(sg.Pixelization):
    """Cells that are known by their look-up alone."""

    npix = 4

    def pix2vec(self, ipix):
        return tuple(np.array([[1, 1, -1, -1], [1, -1, 1, -1], [0, 0, 0, 0]])[:, ipix] / 2**0.5)

    def vec2pix(self, x, y, z):
        return 2 * (np.asarray(x) < 0) + (np.asarray(y) < 0)


@dataclass(frozen=True)
class Centres(sg.Pixelization):
    """HEALPix's centres, and nothing else."""

    nside: int
    flip: bool = False

    @property
    def npix(self):
        return 12 * self.nside**2

    def pix2vec(self, ipix):
        x, y, z = healpy.pix2vec(self.nside, ipix)
        return x, y, -z if self.flip else z
