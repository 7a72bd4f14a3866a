"""Where on the sphere the Laplacian errs, which is how a grid imprints itself on a model."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skygrids.report import layout
from skygrids.report.areas import COLORBAR, draw_raster, shared_colorbar
from skygrids.runner.results import Results

_DECADES = 4


def laplacian_maps(results: Results) -> Figure | None:
    pictures = [(row, found) for row, found in results.pictures["imprint"] if found]
    if not pictures:
        return None
    shown = layout.gallery(len(pictures), results.experiment.get("width"), 0.5, foot=COLORBAR)
    every = np.concatenate([found["raster"] for _, found in pictures])
    high = max(np.quantile(every, 0.999), 1e-12)
    low = np.clip(np.quantile(every, 0.01), high / 10**_DECADES, high / 10)
    for place, (row, found) in enumerate(pictures):
        (ax,) = shown.axes[place]
        errors = np.maximum(found["raster"], low / 2)
        image = draw_raster(ax, errors, found["width"], cmap="magma_r", norm=LogNorm(low, high))
        shown.title(place, row["label"], row["npix"])
    label = r"Relative error of the Laplacian, for $\ell$ = 2"
    shared_colorbar(shown.figure, image, label)
    return shown.figure
