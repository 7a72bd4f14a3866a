"""What a figure needs a run to compute. The table of figures is `report.catalogue`."""

from collections.abc import Mapping
from dataclasses import dataclass

from skygrids.metrics.catalogue import METRICS, SKY_METRICS
from skygrids.metrics.passes import Pass
from skygrids.runner.experiment import Experiment


@dataclass(frozen=True)
class Needs:
    metrics: tuple[str, ...] = ()
    detail: Pass | None = None  # over each series' grid closest to `detail_npix`
    globe: Pass | None = None  # over a grid of each series that is small enough to draw
    has_view: bool = False  # whether the report then has globes to turn
    grids: tuple[str, ...] = ()  # specs that join the run, with equal weights
    by_default: bool = False  # if the run's metrics suffice
    fewest_series: int = 1  # and it has so many


def choose_figures(
    experiment: Experiment, needs: Mapping[str, Needs], series: int
) -> tuple[list[str], list[str]]:
    """The run's figures, and its metrics with those that the figures need."""
    asked = {*experiment.metrics, *(SKY_METRICS if experiment.sky else ())}
    figures = experiment.figures
    if figures is None:
        figures = [
            name
            for name, one in needs.items()
            if one.by_default and set(one.metrics) <= asked and series >= one.fewest_series
        ]
    if experiment.quantity and "cells" not in figures and experiment.figures != []:
        figures = [*figures, "cells"]
    wanted = asked.union(*(needs[name].metrics for name in figures))
    return figures, [name for name in METRICS if name in wanted]
