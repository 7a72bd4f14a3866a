"""A whole run: plan, compute what is missing, write the outputs."""

from pathlib import Path

from skygrids.report.outputs import check_folder, write_outputs
from skygrids.runner.execute import execute, in_this_process, missing_tasks
from skygrids.runner.plan import Plan, check_fits
from skygrids.runner.results import Results, assemble
from skygrids.runner.store import Store
from skygrids.sphere import progress


def run_plan(plan: Plan, out: Path, force: bool = False) -> tuple[Results, list[str]]:
    """The results, and what failed."""
    store = Store(out)
    check_folder(out, plan.experiment.all_figures)
    tasks = missing_tasks(plan, store, force)
    check_fits(tasks)
    progress.note(f"{len(tasks)} tasks to compute, {len(plan.tasks) - len(tasks)} already stored")
    failures = execute(plan, tasks, store, in_this_process)
    results = assemble(store, plan.describe())
    write_outputs(results, store)
    return results, failures
