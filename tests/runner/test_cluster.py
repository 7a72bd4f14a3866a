"""A real Dask scheduler and workers, on loopback."""

import contextlib
import json
import queue
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import skygrids as sg
from helpers.paths import ROOT
from helpers.runs import entries, finish, wait_until
from skygrids.runner import cluster, sources, tasks
from skygrids.runner.store import Store
from skygrids.support.errors import RunError

distributed = pytest.importorskip("distributed")

EXPERIMENT = """
schemes = ["icosahedron", "healpix"]
npix = [1e3, 1e4, 1e5]
grids = ["points.txt", "healpix:2000", "quadcube:side=4000"]
metrics = ["covering_radius", "mean_distance", "area_std", "native_area_std"]
figures = []
"""


@contextlib.contextmanager
def running_cluster(folder, workers, *options):
    """The address and the processes, scheduler first. They cannot see the run's files."""
    quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    file = folder / "scheduler.json"
    processes = [
        subprocess.Popen(
            [*dask, "scheduler", *local, "--port", "0", "--scheduler-file", file], **quiet
        )
    ]
    try:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny", *options]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(workers)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def dask_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), 2) as (address, processes):
        yield address, processes[1:]


def test_the_table_is_the_local_one_though_a_worker_is_killed(cli, dask_cluster):
    address, workers = dask_cluster
    Path("e.toml").write_text(EXPERIMENT)
    Path("points.txt").write_text("1 0 0\n0 1 0\n0 0 1\n-1 -1 -1\n")
    command = [
        sys.executable,
        "-m",
        "skygrids",
        "run",
        "e.toml",
        "--out",
        "out",
        "--scheduler",
        address,
    ]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: len(entries()) >= 3 or process.poll() is not None)
    workers[0].kill()
    assert len(entries()) < 18
    finish(process)
    cli("run", "e.toml", "--out", "local")
    assert Path("out/results.csv").read_bytes() == Path("local/results.csv").read_bytes()


def test_huge_grids_are_split():
    def parts(kind, spec):
        return len(cluster._blocks(tasks.Task(kind, sources.from_grid(sg.grid(spec)))))

    assert parts("cells", "healpix:2000") > 1 and parts("native", "quadcube:side=4000") > 1
    assert parts("cells", "healpix:100") == parts("window", "healpix:2000") == 1


def test_a_worker_of_another_release_refuses():
    with pytest.raises(RuntimeError, match="another skygrids"):
        cluster._on_worker(("0.0", {}), None, None)


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        errors = cli("compare", "healpix:2", "--scheduler", address, status=2).stderr
    assert f"cannot reach a Dask scheduler at {address}" in errors and len(errors.splitlines()) == 1
    assert not list(Path().iterdir())


def run_on(address, out):
    grids = [f"healpix:{side}" for side in range(1, 9)]
    return sg.compare(grids, metrics=["separation"], figures=[], out=out, scheduler=address)


@pytest.mark.parametrize(
    ("victim", "how", "message"),
    [
        (1, signal.SIGKILL, "last Dask worker is gone"),
        (0, signal.SIGKILL, "lost the connection"),
        (0, signal.SIGSTOP, "lost the connection"),
    ],
)
def test_a_run_stops_with_its_cluster(tmp_path, monkeypatch, capfd, caplog, victim, how, message):
    monkeypatch.setattr(cluster, "GRACE_SECONDS", 1)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    sg.compare("healpix:1", metrics=["separation"], figures=[], out=tmp_path / "out")
    put_run = Store.put_run

    def submit_endless(task, client, after):
        return [client.submit(abs, 1, pure=False, resources={"absent": 1})]

    def begin_then_fail(*arguments):
        put_run(*arguments)
        processes[victim].send_signal(how)

    monkeypatch.setattr(cluster, "_submit", submit_endless)
    monkeypatch.setattr(Store, "put_run", begin_then_fail)
    with (
        running_cluster(tmp_path, 1) as (address, processes),
        pytest.raises(RunError, match=message),
    ):
        run_on(address, tmp_path / "out")
    assert len(entries(tmp_path / "out")) == 1
    assert "Traceback" not in capfd.readouterr().err + caplog.text


def test_a_worker_may_return_within_the_grace_period(monkeypatch):
    arrived, counts = queue.SimpleQueue(), [False, False, True]

    def has_workers(client):
        if present := counts.pop(0):
            arrived.put("result")
        return present

    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.001)
    monkeypatch.setattr(cluster, "_has_workers", has_workers)
    assert cluster._next_arrival(arrived, None) == "result"


def test_a_cluster_without_skygrids(tmp_path):
    (tmp_path / "skygrids.py").write_text("raise ImportError('not here')")  # hides the real one
    with running_cluster(tmp_path, 1) as (address, processes):
        with pytest.raises(RunError, match=r"cannot import skygrids \(not here\)"):
            run_on(address, tmp_path / "out")
        assert all(process.poll() is None for process in processes)


def test_a_workers_memory_limit_is_honoured(tmp_path):
    def available_in_a_thread(task):
        from skygrids.support import memory, threads

        return threads.interruptible(memory.available_memory)

    task = type("Probe", (), {"compute": available_in_a_thread})()
    with (
        running_cluster(tmp_path, 1, "--memory-limit", "900MB") as (address, _),
        cluster.connect(address) as client,
    ):
        future = client.submit(cluster._on_worker, cluster._release(), task, None)
        assert 0 < future.result(timeout=120) < 855e6


def test_the_manuals_worker_gets_most_of_the_memory():
    from distributed.system import MEMORY_LIMIT
    from distributed.worker_memory import parse_memory_limit

    manual = (ROOT / "docs/runs.md").read_text(encoding="utf-8")
    (limit,) = re.findall(r"(?m)^dask worker .*--memory-limit (\S+)", manual)
    assert parse_memory_limit(limit, 1, 64, logger=None) > 0.8 * MEMORY_LIMIT
