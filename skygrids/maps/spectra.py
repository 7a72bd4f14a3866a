"""Power spectra and smoothing, as healpy's `anafast` and `smoothing` do them, on any grid."""

import math
from typing import Any

import numpy as np

from skygrids.maps import analysis, fields, harmonics, skymap
from skygrids.maps.skymap import SkyMap, check_sky
from skygrids.sphere.alm import spectrum
from skygrids.support import checks, progress
from skygrids.support.arrays import Complexes, Floats
from skygrids.support.errors import InputError

_NEGLIGIBLE = 1e-3  # of a beam, where the multipoles end


def _densities(sky: SkyMap) -> tuple[SkyMap, Floats | float]:
    """With each amount as that in a cell of the mean area; and the cells' sizes that undo that."""
    amounts = list(map(fields.is_amount, sky.names, skymap.units(sky)))
    if not any(amounts):
        return sky, 1.0
    sizes = skymap.cell_areas(sky.grid) * (sky.grid.npix / (4 * math.pi))
    if np.ptp(sizes) < 1e-12:
        return sky, 1.0
    progress.note(
        f"Dividing {fields.listed(sky.names, amounts)} by the cells' relative areas, as an amount "
        f"per pixel; if it is none, {fields.RENAME} or unit"
    )
    sizes = np.where(np.array(amounts)[:, None], sizes, 1.0)
    return skymap.with_values(sky, skymap.rows(sky) / sizes), sizes


def _analyse(sky: SkyMap, lmax: int | None) -> tuple[Complexes, int]:
    """Masked pixels count as zero, as in healpy."""
    skymap.note_polarization(sky)
    masked = ~np.isfinite(skymap.rows(sky))
    if masked.any():
        progress.note(f"Taking {masked.sum()} masked or infinite values as zero")
        sky = skymap.with_values(sky, np.where(masked, 0.0, skymap.rows(sky)))
    return analysis.multipoles(sky, lmax, may_alias=True)


def anafast(sky: SkyMap, lmax: int | None = None) -> Floats:
    """The power spectrum C_l of the SkyMap `sky` through `lmax`, by default 0.6√N.

    It has the shape (lmax + 1,) and the square of the map's unit. For I, Q and U there are six
    rows, in healpy's order: TT, EE, BB, TE, EB, TB. Other fields get a row each. Masked pixels
    count as zero. Where the grid determines fewer multipoles the default is lower, with a note.

    >>> import skygrids as sg
    >>> g = sg.Icosahedron(4)
    >>> sg.anafast(sg.SkyMap(g, g.centers()[:, 2]), lmax=2).round(6).tolist()  # 4π/9 at l = 1
    [0.0, 1.396263, 0.0]
    """
    check_sky(sky)
    alm, lmax = _analyse(_densities(sky)[0], lmax)
    pairs = skymap.stokes_pairs(sky)
    if len(alm) == 3 and pairs:
        ((e, b),) = pairs
        t = 3 - e - b
        order = [(t, t), (e, e), (b, b), (t, e), (e, b), (t, b)]
        return np.array([spectrum(alm[i], lmax, alm[j]) for i, j in order])
    spectra = np.array([spectrum(row, lmax) for row in alm])
    return spectra if sky.values.ndim == 2 else spectra[0]


def smoothing(sky: SkyMap, fwhm: Any, lmax: int | None = None) -> SkyMap:
    """The SkyMap `sky` seen through a Gaussian beam of the width `fwhm`: radians, or a Quantity.

    Multipoles past `lmax`, whose default is `anafast`'s, are dropped. Q and U are smoothed together.
    Masked pixels count as zero, and stay masked.

    >>> import skygrids as sg
    >>> g = sg.Icosahedron(4)
    >>> smooth = sg.smoothing(sg.SkyMap(g, g.centers()[:, 2]), fwhm=1.0)
    >>> print(smooth.values.max().round(4))
    0.835
    """
    check_sky(sky)
    width = checks.single_number(checks.angle(fwhm, "fwhm", "rad"), "fwhm")
    if not 0 <= width <= 2 * math.pi:
        raise InputError(f"fwhm must be from 0 to 2 pi radians, not {width}")
    densities, sizes = _densities(sky)
    alm, lmax = _analyse(densities, lmax)
    l, variance = np.triu_indices(lmax + 1)[1], width**2 / (8 * math.log(2))
    if math.exp(-lmax * (lmax + 1) * variance / 2) > _NEGLIGIBLE:
        progress.note(f"The beam has not died away at l = {lmax}, where the multipoles are cut off")
    polarized = {row for pair in skymap.stokes_pairs(sky) for row in pair}
    for row, coefficients in enumerate(alm):
        spin = 2 if row in polarized else 0
        coefficients *= np.exp(-np.maximum(l * (l + 1) - spin**2, 0) * variance / 2)
    values = harmonics.synthesize_fields(sky, alm, sky.grid) * sizes
    return skymap.with_values(sky, np.where(np.isfinite(skymap.rows(sky)), values, np.nan))
