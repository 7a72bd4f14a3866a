"""Full disks, file systems without locks, absurd numbers, kills, and batch systems' settings."""

import contextlib
import errno
import fcntl
import math
import os
import resource
import signal
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import psutil
import pytest

import skygrids as sg
from skygrids import comparison
from skygrids.cli import errors
from skygrids.formats import export, files, maps
from skygrids.grids import registry
from skygrids.maps import regrid
from skygrids.placement import improve
from skygrids.runner.store import Store
from skygrids.runner.tasks import Task
from skygrids.support.threads import thread_count

linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")
two_cores = pytest.mark.skipif(thread_count() < 2, reason="it needs two cores")

GRID = sg.Healpix(4)
SKY = sg.SkyMap(GRID, np.random.default_rng(0).normal(size=GRID.npix))
COMPARE = ["compare", "healpix:2", "--figures", "none", "--metrics", "covering_radius", "--out"]


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_run_without_locks_works_and_says_so_once(cli, monkeypatch, number):
    def refuse(descriptor, how):
        raise OSError(number, os.strerror(number))

    assert "no locks" not in cli(*COMPARE, "locked").stderr
    monkeypatch.setattr(fcntl, "flock", refuse)
    assert cli(*COMPARE, "out").stderr.count("no locks") == 1
    assert Path("out/results.csv").read_text() == Path("locked/results.csv").read_text()
    cli("plot", "out")


def test_a_store_is_held_while_it_is_written(tmp_path):
    store = Store(tmp_path)
    with store.writing(), open(store.folder / "lock") as other, pytest.raises(BlockingIOError):
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextlib.contextmanager
def room_for(size):
    """A limit on file size fails a write partway, as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


WRITES = [["export", "healpix:4", f"out{suffix}"] for suffix in export._WRITERS]
WRITES += [["convert", "in.fits", "--to", "healpix:8", f"out.fits{end}"] for end in ("", ".gz")]
WRITES += [["plot", "in.fits", "--out", f"out.{kind}"] for kind in ("png", "pdf")]


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("words", WRITES, ids=lambda words: f"{words[0]} {words[-1]}")
def test_a_disk_that_fills_at_any_byte_keeps_the_old_file(cli, monkeypatch, words):
    monkeypatch.delattr(os, "posix_fallocate", raising=False)  # it fills after the first check
    sg.write_map("in.fits", SKY)
    cli(*words)
    out = Path(words[-1])
    size = out.stat().st_size
    out.write_bytes(b"old")
    for room in [size - 100] if words[0] == "plot" else [*range(1, size, size // 7), size - 1]:
        with room_for(room):
            result = cli(*words, "--overwrite", status=1)
        assert f"{out}: File too large; make room" in result.stderr
        assert out.read_bytes() == b"old" and sorted(os.listdir()) == ["in.fits", out.name]


@pytest.mark.parametrize(
    "words", [["schemes"], ["measure", "healpix:1", "--metrics", "separation", "--json"]]
)
def test_printing_to_a_full_disk(tmp_path, words):
    with open(tmp_path / "printed", "w") as printed, room_for(10):
        done = subprocess.run(
            [sys.executable, "-B", "-m", "skygrids", *words],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
        )
    assert done.returncode == 1 and done.stderr.endswith("make room, then repeat the command\n")


@pytest.fixture
def no_work(cli, monkeypatch):
    sg.write_map("in.fits", SKY)
    cli(*COMPARE, "old")
    steps = [(improve, "improve"), (export, "quadrature_weights"), (regrid, "regrid")]
    for owner, name in [*steps, (Task, "compute"), (comparison, "write_outputs")]:
        monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail("the work began"))


COMMANDS = [
    ["optimize", "500", "old/a.csv"],
    ["export", "healpix:8", "old/a.npy"],
    ["convert", "in.fits", "--to", "healpix:8", "old/a.fits"],
    ["plot", "in.fits", "--out", "old/a.png"],
    [*COMPARE[:1], "ivea:2", *COMPARE[2:], "old"],
    ["plot", "old"],
]


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_folder_that_takes_no_file_is_found_before_the_work(cli, no_work, monkeypatch, words):
    def guarded(path, flags, *rest, usual=os.open):  # a mode would not stop root
        if flags & os.O_CREAT and Path(path).parent.name == "old":
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
        return usual(path, flags, *rest)

    monkeypatch.setattr(maps, "read_fields", lambda *_: pytest.fail("the work began"))
    with room_for(0):
        assert "make room" in cli(*words, status=1).stderr
    monkeypatch.setattr(os, "open", guarded)
    shown = cli(*words, status=2).stderr
    assert "Permission denied" in shown and files.TEMPORARY_SUFFIX not in shown


@linux
@pytest.mark.parametrize("words", COMMANDS[:3], ids=" ".join)
def test_too_little_room_is_found_before_the_work(cli, no_work, words):
    with room_for(5000):
        assert "make room" in cli(*words, status=1).stderr
    assert not list(Path("old").glob(".*"))


def test_other_hopeless_outputs_are_found_before_the_search(cli, no_work, monkeypatch):
    Path("lost.csv").symlink_to("absent/a.csv")
    assert "No such file" in cli("optimize", 9, "lost.csv", "--overwrite", status=2).stderr
    assert "too long" in cli("optimize", 9, "a" * 300 + ".csv", status=2).stderr
    monkeypatch.setattr(export, "MOST_CELLS", 8)
    assert "GeoJSON is limited" in cli("optimize", 9, "a.geojson", status=2).stderr
    Path().chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert "not permitted" in cli("optimize", 9, "in.fits", "--overwrite", status=2).stderr


def compare(*grids, **settings):
    return sg.compare(*grids or [GRID], **{"metrics": ["covering_radius"]} | settings)


TAKES_A_SIZE = {
    "nside": sg.Healpix,
    "side": lambda n: sg.QuadCube(side=n),
    "resolution": sg.Icosahedron,
    "npix": lambda n: sg.grid("healpix", n),
    "fold": sg.Symmetry,
    "step": lambda n: GRID.boundaries(0, n),
    "anafast": lambda n: sg.anafast(SKY, n),
    "smoothing": lambda n: sg.smoothing(SKY, 0.1, n),
    "map2alm": lambda n: sg.map2alm(GRID, SKY.values, n),
    "map2alm at once": lambda n: sg.map2alm(GRID, SKY.values, n, iter=0),
    "iter": lambda n: sg.map2alm(GRID, SKY.values, 2, iter=n),
    "harmonic": lambda n: sg.regrid(SKY, sg.QuadCube(2), "harmonic", lmax=n),
    "samples": lambda n: sg.regrid(SKY, sg.QuadCube(2), samples=n),
    "window": lambda n: sg.window_function(GRID, n),
    "pixel window": lambda n: sg.pixel_window(GRID, n),
    "weights": lambda n: sg.quadrature_weights(GRID, "optimal", n),
    "measure": lambda n: sg.measure(GRID, weights="optimal", degree=n),
    "points": sg.optimize,
    "design": lambda n: sg.optimize(12, "design", degree=n),
    "sizes": lambda n: compare("healpix", npix=n),
    "count": lambda n: compare("healpix", npix={"from": 1, "to": 9, "count": n}),
    "detail": lambda n: compare(detail_npix=n),
    "jobs": lambda n: compare(jobs=n),
    "sky": lambda n: compare(sky={"slope": -2, "lmax": n}),
    "rotations": lambda n: compare(sky={"slope": -2, "rotations": n}),
}


@pytest.mark.parametrize("call", TAKES_A_SIZE.values(), ids=TAKES_A_SIZE)
def test_absurd_sizes_are_bad_input(call):
    for size in (1e300, 10**400, -(10**400), 10**5000, Fraction(10**400), math.inf, math.nan):
        with pytest.raises(ValueError) as caught:
            call(size)
        message, status = errors.diagnose(caught.value)
        assert status == errors.BAD_INPUT and len(message) < 200


@pytest.mark.parametrize("size", ["1e300", "inf", "nan", str(10**400)])
def test_absurd_sizes_on_the_command_line(cli, size):
    sg.write_map("in.fits", SKY)
    for name in registry.BUILT_IN:
        cli("measure", f"{name}:{size}", status=2)
    convert = ["convert", "in.fits", "out.fits", "--to", "ivea:2"]
    for words in (
        [*convert, "--method", "harmonic", "--lmax"],
        [*convert, "--samples"],
        [*convert, "--order"],
        ["export", "ivea:2", "a.csv", "--weights", "optimal", "--degree"],
        ["optimize", "12", "a.csv", "--goal", "design", "--degree"],
        ["compare", "--npix"],
        ["compare", "--detail-npix"],
        ["compare", "--dry-run", "--degree"],
        ["choose", "--bandlimit"],
    ):
        cli(*words, size, status=2)


def test_a_seed_may_be_long():
    assert improve.check_request(5, "rms", None, None, 2**127).seed == 2**127


# Each child tells its number, and then holds the GIL for good, as compiled code may.
STUCK = """
import itertools, os, sys
from skygrids.support import forks

class Stuck:
    shared_work = None
    def compute(self):
        if os.getpid() != int(os.environ["FIRST"]):
            os.write(os.open(sys.argv[2], os.O_WRONLY), b"%d" % os.getpid())
        sum(itertools.repeat(0))

if __name__ == "__main__":
    os.environ["FIRST"] = str(os.getpid())
    if sys.argv[1] == "in_spare_fork":
        with forks.in_spare_fork(Stuck().compute):
            Stuck().compute()
    elif sys.argv[1] == "map_forks":
        forks.map_forks(Stuck.compute, [Stuck(), Stuck()], "")
    else:
        from skygrids.runner.processes import on_processes
        list(on_processes([Stuck()], 2))
"""


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


@linux
@two_cores
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("kind", ["in_spare_fork", "map_forks", "jobs"])
def test_children_end_with_a_killed_parent(tmp_path, kind, how):
    script, told = tmp_path / "stuck.py", tmp_path / "told"
    script.write_text(STUCK)
    told.touch()

    def comes_true(condition):
        return any(condition() or time.sleep(0.05) for _ in range(1200))

    parent, children = psutil.Popen([sys.executable, script, kind, told]), []
    try:
        assert comes_true(told.read_text)
        children = parent.children()
        assert int(told.read_text()) in [child.pid for child in children]
        parent.send_signal(how)
        assert comes_true(lambda: not any(map(is_alive, children)))
    finally:
        for process in filter(is_alive, [parent, *children]):
            process.kill()
        parent.wait()


@two_cores
def test_duccs_pool_under_dasks_environment():
    script = (
        "import ducc0, hashlib, numpy as np, skygrids as sg\n"
        "grid = sg.grid('gauss-legendre:64')\n"
        "alm = sg.map2alm(grid, np.random.default_rng(0).normal(size=grid.npix), 60)\n"
        "print(ducc0.misc.thread_pool_size(), hashlib.sha256(alm).hexdigest())"
    )
    usual = {key: value for key, value in os.environ.items() if "_NUM_THREADS" not in key}
    sizes, digests = zip(
        *(
            subprocess.check_output(
                [sys.executable, "-c", script], env=usual | {"OMP_NUM_THREADS": "1"} | cap
            ).split()
            for cap in ({}, {"SKYGRIDS_THREADS": "1"}, {"DUCC0_NUM_THREADS": "1"})
        ),
        strict=True,
    )
    assert list(map(int, sizes)) == [thread_count(), 1, 1] and len(set(digests)) == 1
