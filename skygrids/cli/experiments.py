"""Commands that run experiments."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skygrids.cli.app import GRID_HELP, Degree, FileFlags, Threshold, Weights, command

if TYPE_CHECKING:
    from skygrids.runner.plan import Plan
    from skygrids.runner.results import Results

DEFAULT_OUT = Path("skygrids-results")
_HEADLINE = ("covering_radius", "mean_distance", "area_std", "bandlimit")
_SKY_HEADLINE = ("bandlimit", "sky_error", "sky_error_expected", "spectrum_error")

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for results and figures.")]
Force = Annotated[bool, typer.Option("--force", help="Compute again what is already stored.")]
Jobs = Annotated[
    int, typer.Option(metavar="N", min=1, help="Run tasks on this many local processes.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run tasks on this Dask scheduler.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="List the tasks and their memory; compute nothing.")
]


Width = Annotated[
    float | None,
    typer.Option(metavar="INCHES", help="Of every figure.  [default: 3.4 or 7.1]"),
]
Style = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="A matplotlib style, whose fonts and colours win."),
]
Highlight = Annotated[
    str | None,
    typer.Option(metavar="LABEL", help="The curve to draw boldest.  [default: your own]"),
]
QuantityName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="What the figure 'cells' shows, such as aspect_ratio."),
]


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
    figures: Annotated[
        str | None, typer.Option(metavar="A,B", help="Only these figures, or none.")
    ] = None,
    *,
    file_flags: FileFlags,
    weights: Weights = None,
    degree: Degree = None,
    threshold: Threshold = 0.01,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The report's heading.")] = None,
    detail_npix: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="The size for figures of one size.  [default: your points' N, or 6252]",
        ),
    ] = None,
    width: Width = None,
    style: Style = None,
    highlight: Highlight = None,
    quantity: QuantityName = None,
    out: Out = DEFAULT_OUT,
    force: Force = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
) -> None:
    """Compare grids, as a table, figures and a report.

    With no GRID: the icosahedron, COBE's cube and HEALPix across N.
    """
    from skygrids.comparison import plan_comparison

    plan = plan_comparison(
        grids or [],
        npix=npix,
        metrics=metrics,
        figures=figures,
        **file_flags,
        weights=weights,
        degree=degree,
        threshold=threshold,
        title=title,
        detail_npix=detail_npix,
        width=width,
        style=style,
        highlight=highlight,
        quantity=quantity,
    )
    _run(plan, out, force, jobs, scheduler, dry_run)


@command
def run(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="An experiment file.")],
    width: Width = None,
    style: Style = None,
    highlight: Highlight = None,
    quantity: QuantityName = None,
    out: Out = DEFAULT_OUT,
    force: Force = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
) -> None:
    """Run an experiment file."""
    from skygrids.comparison import plan_file

    plan = plan_file(file, width=width, style=style, highlight=highlight, quantity=quantity)
    _run(plan, out, force, jobs, scheduler, dry_run)


def redraw_folder(
    folder: Path,
    width: float | None,
    style: str | None,
    highlight: str | None,
    quantity: str | None,
) -> None:
    from skygrids.comparison import redraw

    results = redraw(folder, width, style, highlight, quantity)
    _show(results, folder)
    if results.missing:
        print(f"skygrids: {results.missing} results are missing; repeat the run", file=sys.stderr)
        raise typer.Exit(1)


def _list_tasks(plan: "Plan", out: Path, force: bool, jobs: int) -> None:
    from skygrids.cli.console import print_table
    from skygrids.report.tables import printable
    from skygrids.runner.execute import missing_tasks
    from skygrids.runner.plan import peak_memory
    from skygrids.runner.store import Store
    from skygrids.support.memory import available_memory, format_bytes

    missing = missing_tasks(plan, Store(out), force)
    rows = [
        [
            printable(task.source.spec),
            task.kind,
            "to compute" if task in missing else "stored",
            f"{task.source.grid.npix:,}",
            format_bytes(task.memory),
        ]
        for task in plan.tasks
    ]
    print_table(["Grid", "Task", "State", "N", "Memory"], rows, 3)
    print(f"\n{len(missing)} tasks to compute, {len(rows) - len(missing)} already stored.")
    needed, available = format_bytes(peak_memory(missing, jobs)), format_bytes(available_memory())
    print(f"They need about {needed} of memory, and {available} is available.")


def _run(
    plan: "Plan", out: Path, force: bool, jobs: int, scheduler: str | None, dry_run: bool
) -> None:
    if dry_run:
        _list_tasks(plan, out, force, jobs)
        return
    from skygrids.comparison import run_plan

    results, failures = run_plan(plan, out, force=force, jobs=jobs, scheduler=scheduler)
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
    from skygrids.report.contests import contests
    from skygrids.report.headlines import headlines
    from skygrids.report.series import metrics_in
    from skygrids.report.slopes import slopes_table

    metrics = metrics_in(results.table)
    headline = _SKY_HEADLINE if "sky_error" in metrics else _HEADLINE
    if len(metrics) > len(headline):
        metrics = sorted(metrics, key=lambda name: name not in headline)[: len(headline)]
    table = tables.scaled_table(results.table, metrics)
    shown = [table.columns(list(range(1, len(table.head))))]
    shown += (
        [claims.claims_table(results.table)] if "claims" in results.experiment["figures"] else []
    )
    for table in filter(None, [*shown, slopes_table(results.table, metrics)]):
        head = ["\n".join(map(str, one.wrapped(tables.HEADING_WIDTH))) for one in table.head]
        print_table(
            head, [list(map(tables.printable, row)) for row in table.rows], table.text_columns
        )
        print(f"{table.footnote}\n" if table.footnote else "")
    sys.stdout.flush()
    print(f"Tables and figures are in {out}; start with {out / 'report.html'}", file=sys.stderr)
    for contest in contests(results.table):
        if lines := headlines(contest.rows):
            print(f"\nScaled to equal N, from N = {contest.sizes}:")
            print("\n".join(tables.printable(str(line)) for line in [*contest.notes, *lines]))
