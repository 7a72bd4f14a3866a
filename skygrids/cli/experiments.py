"""Commands that run experiments."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from skygrids.cli.app import GRID_HELP, command

if TYPE_CHECKING:
    from skygrids.runner.plan import Plan
    from skygrids.runner.results import Results

DEFAULT_OUT = Path("skygrids-results")
_HEADLINE = ("covering_radius", "mean_distance", "area_std", "bandlimit")

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for results and figures.")]
Force = Annotated[bool, typer.Option("--force", help="Compute again what is already stored.")]


@command
def compare(
    grids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[GRID]...", help=f"{GRID_HELP} A scheme alone is swept across N."),
    ] = None,
    npix: Annotated[
        str | None,
        typer.Option(metavar="SIZES", help="FROM:TO[:COUNT], or N,N,...  [default: 1e2:1e6]"),
    ] = None,
    metrics: Annotated[str | None, typer.Option(metavar="A,B", help="Only these metrics.")] = None,
    out: Out = DEFAULT_OUT,
    force: Force = False,
) -> None:
    """Compare grids; by default the icosahedron, COBE's cube and HEALPix across N."""
    from skygrids.grids.registry import PAPER_SCHEMES
    from skygrids.runner.experiment import make_experiment
    from skygrids.runner.plan import make_plan

    given: dict[str, Any] = {"grids": grids or PAPER_SCHEMES, "npix": npix, "metrics": metrics}
    experiment = make_experiment({key: value for key, value in given.items() if value is not None})
    _run(make_plan(experiment), out, force)


@command
def run(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="An experiment file.")],
    out: Out = DEFAULT_OUT,
    force: Force = False,
) -> None:
    """Run an experiment file."""
    from skygrids.runner.experiment import read_experiment
    from skygrids.runner.plan import make_plan

    _run(make_plan(read_experiment(file), file), out, force)


def _run(plan: "Plan", out: Path, force: bool) -> None:
    from skygrids.report.runs import run_plan

    results, failures = run_plan(plan, out, force)
    _show(results, out)
    if failures:
        print(
            f"skygrids: {len(failures)} of {len(plan.tasks)} tasks failed; see above",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _show(results: "Results", out: Path) -> None:
    from skygrids.cli.console import print_table
    from skygrids.report import claims, tables
    from skygrids.report.series import metrics_in

    metrics = metrics_in(results.table)
    if len(metrics) > len(_HEADLINE):
        metrics = sorted(metrics, key=lambda name: name not in _HEADLINE)[: len(_HEADLINE)]
    table = tables.scaled_table(results.table, metrics)
    shown = [table.columns(list(range(1, len(table.head))))]
    shown += (
        [claims.claims_table(results.table)] if "claims" in results.experiment["figures"] else []
    )
    for table in shown:
        head = ["\n".join(tables.wrap_heading(title, 10)) for title in table.head]
        print_table(
            head, [list(map(tables.printable, row)) for row in table.rows], table.text_columns
        )
        print()
    print(f"Tables and figures are in {out}", file=sys.stderr)
