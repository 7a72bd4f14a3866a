"""Threads, forks and Ctrl-C."""

import os
import signal
import subprocess
import sys
import textwrap
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import skygrids as sg
from skygrids.support import forks, threads
from skygrids.support.quiet import quietly


def python(script, **environment):
    command = [sys.executable, "-c", "import skygrids as sg\n" + textwrap.dedent(script)]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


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


def test_files_from_several_threads(tmp_path):
    """In a process of its own, since the fault was a crash."""
    process = python(f"""
        import os, warnings
        from concurrent.futures import ThreadPoolExecutor
        import netCDF4, numpy as np
        from skygrids.formats.export import export_grid
        os.chdir({str(tmp_path)!r})
        grid = sg.QuadCube(4)
        with netCDF4.Dataset("points.nc", "w") as file:
            file.createDimension("n", grid.npix), file.createDimension("c", 3)
            file.createVariable("points", "f8", ["n", "c"], zlib=True)[:] = grid.centers()
        sg.write_map("map.fits", sg.SkyMap(grid, np.ones(grid.npix)))
        def work(i):
            export_grid(grid, f"{{i}}.nc", None, None, True)
            total = sum(sg.read_map("map.fits").values.sum() for _ in range(20))
            return total, sg.read_points("points.nc" if i % 4 else f"{{i}}.nc").npix
        expected, filters = work(8), list(warnings.filters)
        with ThreadPoolExecutor(4) as pool:
            print(list(pool.map(work, range(8))) == [expected] * 8, warnings.filters == filters)
    """)
    assert process.communicate(timeout=300)[0] == "True True\n"


def test_only_the_quiet_thread_loses_its_warnings():
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        with quietly():
            warnings.warn("hidden", stacklevel=1)
            pool.submit(warnings.warn, "another thread's").result()
        warnings.warn("later", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["another thread's", "later"]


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


def test_forked_work_keeps_its_order_and_survives_a_child(monkeypatch):
    monkeypatch.setattr(forks, "_spare_cores", lambda: 2)
    parent = os.getpid()
    assert forks.map_forks(lambda i: i * i, range(300), "squares") == [i * i for i in range(300)]
    assert forks.map_forks(lambda i: i if os.getpid() == parent else os._exit(1), range(9), "") == [
        *range(9)
    ]
    with pytest.raises(ZeroDivisionError):
        forks.map_forks(lambda i: 1 / i, [3, 2, 1, 0], "")
