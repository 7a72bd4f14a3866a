"""A whole run: plan, compute what is missing, write the outputs."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from astropy.table import Table

from skygrids.formats.files import PathLike
from skygrids.grids.specs import PAPER_SCHEMES, is_built_in
from skygrids.metrics.quantities import QUANTITIES
from skygrids.report.catalogue import NEEDS
from skygrids.report.outputs import are_current, check_folder, write_outputs
from skygrids.runner import cluster, processes
from skygrids.runner.appearance import resolve_looks
from skygrids.runner.execute import Executor, execute, in_this_process, missing_tasks
from skygrids.runner.experiment import check_width, make_experiment
from skygrids.runner.plan import Plan, check_fits, make_plan
from skygrids.runner.results import Results, assemble
from skygrids.runner.store import Store
from skygrids.runner.tasks import Task, forget_studies
from skygrids.runner.toml_file import read_toml
from skygrids.support import checks, forks, kernel_cache, progress
from skygrids.support.errors import InputError, InputTypeError


def plan_comparison(listed: Iterable[Any], /, **settings: Any) -> Plan:
    """From grids and an experiment's other keys, where None means the default."""
    given = {key: value for key, value in settings.items() if value is not None}
    if listed and "grids" in given:
        raise InputTypeError("give grids by position or by keyword, not both")
    if listed or not given.keys() & {"schemes", "grids"}:
        given["grids"] = list(listed or PAPER_SCHEMES)
    return make_plan(make_experiment(given, NEEDS), NEEDS)


def plan_file(path: Path, **looks: Any) -> Plan:
    """The `looks` that are not None replace the file's settings."""
    given = {key: value for key, value in looks.items() if value is not None}
    if os.path.isfile(given.get("style", "")):  # it is named from here, not from the file
        given["style"] = os.path.abspath(given["style"])
    return make_plan(make_experiment(read_toml(path) | given, NEEDS, path), NEEDS, path)


def run_plan(
    plan: Plan,
    out: Path,
    *,
    force: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    outputs: bool = True,
) -> tuple[Results, list[str]]:
    """The results, and what failed."""
    jobs = checks.whole_number(jobs, "jobs", 1, 1024)
    if jobs > 1 and scheduler is not None:
        raise InputError("give either jobs or a scheduler, not both")
    store = Store(out)
    check_folder(out, plan.figures)
    tasks = missing_tasks(plan, store, force)
    with contextlib.ExitStack() as stack:
        executor: Executor = (
            partial(processes.on_processes, jobs=jobs) if jobs > 1 else in_this_process
        )
        if scheduler is None:
            check_fits(tasks, jobs)
            stack.callback(forget_studies)
            if jobs == 1 and len(tasks) > 1 and kernel_cache.is_empty():
                stack.enter_context(forks.in_spare_fork(partial(_compile_ahead, tasks)))
        else:
            executor = partial(
                cluster.on_cluster, client=stack.enter_context(cluster.connect(scheduler))
            )
        store.check_writable()
        progress.status(
            f"{len(tasks)} tasks to compute, {len(plan.tasks) - len(tasks)} already stored"
        )
        failures = execute(plan, tasks, store, executor)
    results = assemble(store, plan.describe())
    if outputs and (force or not are_current(results, store)):
        write_outputs(results, store)
    return results, failures


def _compile_ahead(tasks: Sequence[Task]) -> None:
    """Fill the kernel cache from the far end of a run, by one small task of each sort."""
    sorts: dict[tuple[str, str], Task] = {}
    for task in tasks:
        if 200 <= task.source.grid.npix <= 20_000 and is_built_in(task.source.grid):
            sorts.setdefault((task.source.scheme, task.kind), task)
    for task in reversed(sorts.values()):
        task.compute()


def redraw(
    out: Path,
    width: float | None,
    style: str | None,
    highlight: str | None,
    quantity: str | None = None,
) -> Results:
    """Write the outputs again from what is stored. Settings that are given replace the run's."""
    store = Store(out)
    description = store.run()
    changes = resolve_looks(style, highlight, Path(), description["rows"])
    description["experiment"] |= changes | ({} if width is None else {"width": check_width(width)})
    if quantity is not None:
        description["experiment"]["quantity"] = checks.one_of("quantity", quantity, QUANTITIES)
        if "cells" not in description["experiment"]["figures"]:
            raise InputError(f"the run in {out} has no figure 'cells'; repeat it with --quantity")
    results = assemble(store, description)
    check_folder(out, results.experiment["figures"])
    store.check_writable()
    write_outputs(results, store)
    return results


def compare(
    *grids: Any,
    out: PathLike | None = None,
    force: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> Table:
    """Measure `grids`, or a list of them, and return a table like that of `load_results`.

    A grid is a Pixelization, a spec, a scheme to sweep over `npix`, or a file. `settings` are the
    keys of an experiment file, such as `npix`, `metrics` and `figures`. With the folder `out`,
    results are stored there and the outputs written; `force` computes stored ones again. Tasks run
    on `jobs` local processes, or on the Dask `scheduler` at that address. A task that fails leaves
    its values masked, with a warning.

    >>> import skygrids as sg
    >>> table = sg.compare("ivea", "healpix", npix=1000, metrics=["covering_radius"])
    >>> table["spec"].tolist()
    ['ivea:6', 'healpix:9']
    """
    listed = [
        grid for item in grids for grid in (item if isinstance(item, list | tuple) else [item])
    ]
    if grids and not listed:
        raise InputError("the list of grids is empty")
    plan = plan_comparison(listed, **settings | ({"figures": []} if out is None else {}))
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        results, failures = run_plan(
            plan, Path(folder), force=force, jobs=jobs, scheduler=scheduler, outputs=out is not None
        )
    for failure in failures:
        warnings.warn(f"failed: {failure}", stacklevel=2)
    return results.table
