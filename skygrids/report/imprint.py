"""Where on the sphere the Laplacian errs, which is how a grid imprints itself on a model."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from skygrids.report import style
from skygrids.report.areas import draw_raster, map_panels, shared_colorbar
from skygrids.runner.results import Results

_DECADES = 4


def laplacian_maps(results: Results) -> Figure | None:
    pictures = [(row, found) for row, found in results.pictures["imprint"] if found]
    if not pictures:
        return None
    figure, axes = map_panels(len(pictures), 1)
    every = np.concatenate([found["raster"] for _, found in pictures])
    high = max(np.quantile(every, 0.999), 1e-12)
    low = np.clip(np.quantile(every, 0.01), high / 10**_DECADES, high / 10)
    for ax, (row, found) in zip(axes.flat, pictures, strict=False):
        errors = np.maximum(found["raster"], low / 2)
        image = draw_raster(ax, errors, found["width"], cmap="magma_r", norm=LogNorm(low, high))
        ax.set_title(f"{style.literal(row['label'], 30)}, $N$ = {row['npix']}", pad=2)
    label = r"Relative error of the Laplacian, for $\ell$ = 2"
    shared_colorbar(figure, axes, image, label)
    return figure
