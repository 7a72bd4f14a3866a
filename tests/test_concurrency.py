"""Threads, forks, Ctrl-C and the kernel cache."""

import os
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import skygrids as sg
from skygrids.sphere import threads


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


def test_kernels_work_where_no_cache_can_be_written():
    """Permissions do not stop root, so the refusal is injected where Numba tries a folder."""
    process = python("""
        from numba.core import caching
        def refuse(self):
            raise PermissionError("read-only")
        caching._CacheLocator.ensure_cache_path = refuse
        print(sg.QuadCube(1).vec2pix(1.0, 0.0, 0.0))
    """)
    assert process.communicate()[0] == "1\n"


def test_the_cache_is_used_and_survives_damage(tmp_path):
    script = """
        from skygrids.sphere import progress
        class Listener(progress.Listener):
            def compiling(self):
                print("compiling")
        with progress.listening(Listener()):
            print(sg.QuadCube(1).vec2pix(1.0, 0.0, 0.0))
    """

    def output():
        return python(script, NUMBA_CACHE_DIR=str(tmp_path)).communicate()[0].split()

    assert [output(), output()] == [["compiling", "1"], ["1"]]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:50])
    assert [output(), output()] == [["compiling", "1"], ["1"]]
