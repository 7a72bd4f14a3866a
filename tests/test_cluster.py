"""A real Dask scheduler and workers, on loopback."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from test_store import entries, finish, wait_until

import skygrids as sg
from skygrids.runner import cluster, sources, tasks

distributed = pytest.importorskip("distributed")

EXPERIMENT = """
schemes = ["icosahedron", "healpix"]
npix = [1e3, 1e4, 1e5]
grids = ["points.txt", "healpix:2000", "quadcube:side=4000"]
metrics = ["covering_radius", "mean_distance", "area_std", "native_area_std"]
figures = []
"""


@pytest.fixture
def dask_cluster(tmp_path_factory):
    """The workers' folder is not the run's, so they cannot see its files."""
    folder = tmp_path_factory.mktemp("cluster")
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
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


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
