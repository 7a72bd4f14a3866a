"""Threads, forks and Ctrl-C."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import skygrids as sg
from helpers.processes import python
from skygrids.support import threads


def everything(grid, vectors):
    record = sg.measure(grid)
    arrays = record.window, sg.pixel_areas(grid), grid.vec2pix(*vectors.T), grid.nearest(*vectors.T)
    return record, [array.tobytes() for array in arrays]


@pytest.mark.parametrize("scheme", ["icosahedron", "quadcube", "healpix", "points"])
def test_results_are_the_same_bits_for_any_thread_count(scheme, directions, monkeypatch):
    vectors, found = directions(300_000), []
    for count in (1, 2, 7):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        grid = (
            sg.PointSet(vectors[:50_000]) if scheme == "points" else sg.grid(scheme, npix=600_000)
        )
        found.append(everything(grid, vectors))
    assert found[0] == found[1] == found[2]


def test_callers_threads(directions):
    vectors = directions(70_000)
    grids = [sg.Icosahedron(20), sg.PointSet(vectors[:20_000]), sg.QuadCube(7)]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda grid: everything(grid, vectors), grids * 2))
    assert together == [everything(grid, vectors) for grid in grids] * 2


def test_the_thread_cap(monkeypatch):
    monkeypatch.setenv("SKYGRIDS_THREADS", "1")
    assert threads.thread_count() == 1
    monkeypatch.setenv("SKYGRIDS_THREADS", "lots")
    with pytest.raises(ValueError, match="SKYGRIDS_THREADS"):
        sg.Healpix(1).pix2vec(np.zeros(500_000, int))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_works():
    process = python("""
        import multiprocessing, threading
        import numpy as np
        def work(seed):
            points = sg.PointSet(np.random.default_rng(seed).normal(size=(40_000, 3)))
            return sg.measure(sg.Icosahedron(40)), sg.covering_radius(points)
        expected = work(0)
        busy = threading.Thread(target=lambda: [work(1) for _ in range(5)])
        busy.start()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(work, [0, 0]).get(120) == [expected] * 2)
        busy.join()
    """)
    assert process.communicate(timeout=300)[0] == "True\n"


@pytest.mark.parametrize(
    "job", ["sg.covering_radius(sg.Healpix(100_000))", "sg.window_function(sg.QuadCube(2), 60_000)"]
)
def test_ctrl_c_ends_a_job_of_hours(job):
    process = python(f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sg.measure(sg.Healpix(8)), sg.measure(sg.QuadCube(2))
        threading.Timer(1, os.kill, (os.getpid(), {int(signal.SIGINT)})).start()
        try:
            {job}
        except KeyboardInterrupt:
            print(sg.Healpix(1).vec2pix(0, 0, 1), flush=True)
            os._exit(0)
    """)
    try:
        assert process.communicate(timeout=90)[0] == "0\n"
    finally:
        process.kill()
