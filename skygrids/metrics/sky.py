"""What a grid costs in accuracy on one band-limited sky, over random orientations."""

import math
from typing import Any

import numpy as np

from skygrids.grids import access
from skygrids.metrics.passes import Pass, Values
from skygrids.metrics.study import Study
from skygrids.metrics.window import compute_window, error_from_window
from skygrids.sphere.alm import check_alm, spectrum
from skygrids.sphere.transforms import PointTransform
from skygrids.sphere.vectors import project, to_angles
from skygrids.support.arrays import Complexes, Floats
from skygrids.support.threads import map_threads


def simulate_alm(cl: Floats, seed: int) -> Complexes:
    """A Gaussian sky with this spectrum."""
    m, l = np.triu_indices(len(cl))
    real, imaginary = np.random.default_rng([seed, 0]).normal(size=(2, len(l)))
    return np.sqrt(cl[l]) * np.where(m, (real + 1j * imaginary) / math.sqrt(2), real)


def _compute(study: Study, alm: Complexes, rotations: int, seed: int, **_: Any) -> Values:
    """The rms errors of the sky's integral and of its spectrum, both by plain weighted sums.

    Over all rotations the first has the mean square Σ W_l C_l exactly, for the sky's own C_l.
    """
    from scipy.spatial.transform import Rotation

    (alm, lmax), grid, weights = check_alm(alm), study.grid, study.weights
    cl, rows = spectrum(alm, lmax), access.centre_rows(grid)
    present = (cl > 1e-20 * cl.max()) & (np.arange(lmax + 1) > 0)
    shares = 4 * math.pi / grid.npix if weights is None else weights

    def squared_errors(turn: Floats) -> tuple[float, float]:
        transform = PointTransform(lmax, 0, *to_angles(project(turn, rows)))
        weighted = shares * transform.values(alm)
        recovered = spectrum(transform.alm(weighted), lmax)
        integral = float(weighted.sum()) - math.sqrt(4 * math.pi) * alm[0].real
        return integral**2, float(np.mean((recovered[present] / cl[present] - 1) ** 2))

    quaternions = np.random.default_rng([seed, 1]).normal(size=(rotations, 4))
    turns = list(Rotation.from_quat(quaternions).as_matrix())
    squares = np.mean(map_threads(squared_errors, turns, f"skies on {grid.spec}", most=8), axis=0)
    return {
        "sky_error": math.sqrt(squares[0]),
        "sky_error_expected": error_from_window(compute_window(grid, lmax, weights), cl),
        "spectrum_error": math.sqrt(squares[1]),
    }


PASS = Pass(
    "sky",
    _compute,
    lambda grid: 24 * grid.npix,
    is_weighted=True,
    settings=("sky", "lmax", "rotations", "seed"),
)
