"""A metric's heading in text, mathtext and LaTeX."""

import pytest
from matplotlib.mathtext import MathTextParser

from skygrids.metrics.catalogue import METRICS, Metric
from skygrids.report import tables
from skygrids.report.latex import to_latex


@pytest.mark.parametrize(
    ("power", "text", "latex", "undone"),
    [
        (0, "A & B", r"A \& B", ""),
        (1, "A & B × N", r"A \& B $\times$~$N$", " / N"),
        (-2, "A & B / N^2", r"/~$N^{2}$", " × N^2"),
        (0.5, "A & B × √N", r"$\times$~$\sqrt{N}$", " / √N"),
        (1 / 3, "A & B × N^(1/3)", r"$\times$~$N^{1/3}$", " / N^(1/3)"),
    ],
)
def test_any_power(power, text, latex, undone):
    metric = Metric("A & B", "", None, power=power)
    assert (str(metric.heading()), metric.inverse_scaling) == (text, undone)
    assert latex in to_latex(tables.TextTable([metric.heading()], [["1"]], 0))


@pytest.mark.parametrize("name", METRICS)
def test_every_heading_is_drawn_and_is_plain_in_latex(name):
    heading = METRICS[name].heading()
    assert MathTextParser("path").parse(heading.math()).width > 0
    assert " ".join(map(str, heading.wrapped(10))) == str(heading)
    assert to_latex(tables.TextTable([heading], [["1"]], 0)).isascii()
