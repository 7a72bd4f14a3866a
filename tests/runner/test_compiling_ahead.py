"""A first run compiles kernels on a spare core."""

import pytest

import skygrids as sg
from skygrids import comparison
from skygrids.runner.tasks import Task
from skygrids.support import forks, kernel_cache

SETTINGS = {"npix": [12, 300, 600], "metrics": ["separation"], "figures": []}


def test_one_small_task_of_each_sort_is_done_from_the_far_end(monkeypatch):
    done = []
    monkeypatch.setattr(Task, "compute", lambda task: done.append(task.source.grid.spec))
    comparison._compile_ahead(comparison.plan_comparison(["healpix", "eq"], **SETTINGS).tasks)
    assert done == ["eq:300", "healpix:5"]


@pytest.mark.slow
def test_it_changes_no_result(monkeypatch):
    expected = sg.compare("healpix", **SETTINGS)["separation"].tolist()
    monkeypatch.setattr(kernel_cache, "is_empty", lambda: True)
    monkeypatch.setattr(forks, "_spare_cores", lambda: 1)
    assert sg.compare("healpix", **SETTINGS)["separation"].tolist() == expected
