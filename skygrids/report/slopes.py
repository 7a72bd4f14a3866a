"""Each curve's exponent in N, where it follows a power law."""

import numpy as np
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.metrics.headings import Heading
from skygrids.report.series import Series, metrics_in, rounding, split, unscaled
from skygrids.report.tables import TextTable

_SMALLEST = 100  # fewer pixels are a solid, with no law to follow yet
_FEWEST_SIZES, _LEAST_SPAN = 3, 10
_WORST_MISS = 0.1  # in the logarithm

RULE = (
    "Fitted slopes against N: the exponent p in metric ∝ N^p, before any scaling, by least squares "
    f"on the logarithms from N = {_SMALLEST} up. A dash marks a curve that misses its line by 10% or "
    "more, reaches zero, or lacks three sizes that span about a decade."
)


def slope(series: Series, metric: str) -> float | None:
    npix, values = np.asarray(series.rows["npix"], float), unscaled(series.rows, metric)
    kept = (npix >= _SMALLEST) & np.isfinite(values)
    x, values = np.log(npix[kept]), values[kept]
    if len(set(x)) < _FEWEST_SIZES or np.ptp(x) < np.log(_LEAST_SPAN * 0.9):
        return None
    if values.min() <= (0 if METRICS[metric].angle else rounding(series.rows, metric)):
        return None
    y = np.log(values)
    exponent, offset = np.polyfit(x, y, 1)
    return float(exponent) if abs(exponent * x + offset - y).max() < _WORST_MISS else None


def slopes_table(table: Table, metrics: list[str] | None = None) -> TextTable | None:
    """Of the metrics that change with N by nature. None if no curve has a slope."""
    series = split(table)
    columns = {
        name: [slope(one, name) for one in series]
        for name in metrics or metrics_in(table)
        if (METRICS[name].power or name.endswith(("_std", "_error", "_expected")))
        and not METRICS[name].is_pair_sum
    }
    columns = {name: found for name, found in columns.items() if set(found) != {None}}
    if not columns:
        return None
    rows = [
        [
            one.label,
            *("–" if p is None else f"{round(p, 3) + 0.0:.3f}".replace("-", "−") for p in found),
        ]
        for one, *found in zip(series, *columns.values(), strict=True)
        if set(found) != {None}
    ]
    head = [Heading("Scheme"), *(Heading(METRICS[name].title) for name in columns)]
    return TextTable(head, rows, 1, RULE)
