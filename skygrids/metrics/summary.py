"""All of a grid's metrics in one record."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization
from skygrids.metrics import sobolev, window
from skygrids.metrics.catalogue import DEFAULT_METRICS, METRICS, metric_names
from skygrids.metrics.passes import PASSES, Study
from skygrids.metrics.tiles import check_grid
from skygrids.metrics.weights import name_weights
from skygrids.sphere.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """Distances are in radians and areas in units of 4π/N. What was not asked for is None."""

    spec: str
    npix: int
    weights: str
    covering_radius: float | None = None
    mean_distance: float | None = None
    rms_distance: float | None = None
    separation: float | None = None
    mesh_ratio: float | None = None
    area_min: float | None = None
    area_max: float | None = None
    area_std: float | None = None
    native_area_min: float | None = None
    native_area_max: float | None = None
    native_area_std: float | None = None
    compactness_min: float | None = None
    compactness_mean: float | None = None
    bandlimit: int | None = None
    sobolev_error: float | None = None
    integration_error: float | None = None
    window: Floats | None = field(default=None, repr=False, compare=False)


def measure(
    grid: Pixelization,
    metrics: Iterable[str] | None = None,
    *,
    weights: ArrayLike | None = None,
    degree: int | None = None,
    threshold: float = window.DEFAULT_THRESHOLD,
    cl: ArrayLike | None = None,
) -> Measurement:
    """The named `metrics` of a grid, or all of them.

    `weights` are an array, or a kind for `quadrature_weights` with its `degree`.
    `threshold` defines the bandlimit. A spectrum `cl` adds the integration error on such a sky.
    """
    check_grid(grid)
    names = metric_names([*DEFAULT_METRICS, "window"] if metrics is None else metrics)
    threshold = window.check_threshold(threshold)
    if "integration_error" in names and cl is None:
        raise ValueError("integration_error needs a spectrum: pass cl")
    spectrum = None if cl is None else window.check_spectrum(cl)
    groups = {METRICS[name].group if name in METRICS else "window" for name in names}

    groups |= set() if spectrum is None else {"window"}
    weights_name = name_weights(grid, weights, degree)
    lmax = max(window.default_lmax(grid.npix), 0 if spectrum is None else len(spectrum) - 1)
    try:
        if "window" in groups:
            window.check_window_fits(grid, lmax)
        if "sobolev" in groups:
            sobolev.check_sobolev_fits(grid)
    except ValueError as error:
        raise type(error)(f"{error}, or ask for distance and area metrics alone") from None

    study = Study(grid, weights, degree)
    values: dict[str, Any] = {}
    settings = {"window": {"reach": threshold, "lmax": lmax}}
    for name in (name for name in PASSES if name in groups):
        values |= PASSES[name].compute(study, **settings.get(name, {}))
    if "window" in values:
        values["window"].flags.writeable = False
        values["bandlimit"] = window.bandlimit_from_window(values["window"], threshold)
    if spectrum is not None:
        names.append("integration_error")
        values["integration_error"] = window.error_from_window(values["window"], spectrum)
    return Measurement(
        spec=grid.spec,
        npix=int(grid.npix),
        weights=weights_name,
        **{name: values.get(name) for name in names},
    )
