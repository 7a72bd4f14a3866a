"""Limits set on the process: cgroups (as fake trees), ulimit and Dask."""

import math
import os

import pytest

from helpers.processes import MB, linux, under_ulimit
from skygrids.support import limits, memory, threads


@pytest.fixture
def tree(tmp_path, monkeypatch):
    def plant(cgroup, groups, mounts="", under="sys/fs/cgroup"):
        texts = {"proc/self/cgroup": cgroup, "proc/self/mountinfo": mounts}
        for name, text in (texts | {f"{under}/{key}": groups[key] for key in groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(limits, "ROOT", tmp_path)
    limits.cpu_quota.cache_clear()
    yield plant
    limits.cpu_quota.cache_clear()


def test_the_fullest_ancestor_counts_in_version_2(tree):
    groups = {
        "slurm/memory.max": 90 * MB,
        "slurm/memory.current": 85 * MB,
        "slurm/memory.stat": f"file {30 * MB}\ninactive_file {15 * MB}\nactive_file {5 * MB}",
        "slurm/job/memory.max": 50 * MB,
        "slurm/job/memory.current": 10 * MB,
        "slurm/job/step/memory.max": "max",
        "other/memory.max": 1,
    }
    tree("0::/slurm/job/step", groups)
    assert memory.available_memory() == 25 * MB
    tree("0::/slurm/job/step", {"slurm/job/memory.current": 51 * MB})
    assert memory.available_memory() == 0


def test_version_1_mounted_elsewhere_from_below_its_root(tree):
    groups = {
        "job/memory.limit_in_bytes": 50 * MB,
        "job/memory.usage_in_bytes": 40 * MB,
        "job/memory.stat": f"inactive_file 1\ntotal_inactive_file {20 * MB}",
        "job/step/memory.limit_in_bytes": 2**63 - 4096,
    }
    mounts = r"36 32 0:33 /box /my\040groups rw shared:1 - cgroup cgroup rw,memory"
    tree("5:cpu:/\n4:memory:/box/job/step\n0::/", groups, mounts, "my groups")
    assert memory.available_memory() == 30 * MB


@pytest.mark.parametrize("cgroup", ["", "nonsense", "0::/../outside", "0::/absent"])
def test_unreadable_groups_set_no_limit(tree, cgroup):
    tree(cgroup, {"memory.max": "?", "cpu.max": "5 0", "../outside/memory.max": 1}, "x - y")
    assert limits.cgroup_room(0) == math.inf and limits.cpu_quota() is None


@pytest.mark.parametrize("version", [1, 2])
def test_a_quota_caps_the_threads_and_is_read_once(tree, monkeypatch, version):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("SKYGRIDS_THREADS", raising=False)
    if version == 2:
        tree("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"})
    else:
        groups = {"cpu/a/cpu.cfs_quota_us": 125000, "cpu/a/b/cpu.cfs_quota_us": -1}
        groups |= {"cpu/a/cpu.cfs_period_us": 50000, "cpu/a/b/cpu.cfs_period_us": 100000}
        tree("3:cpuset:/\n2:cpu,cpuacct:/a/b", groups)
    assert threads.thread_count() == 3
    tree("0::/", {})
    monkeypatch.setenv("SKYGRIDS_THREADS", "8")
    assert threads.thread_count() == 3


@linux
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_what_is_said_to_be_available_under_ulimit_can_be_had(flag):
    script = (
        "from skygrids.support.memory import available_memory\n"
        "held = bytes(200_000_000)\n"
        "room = int(available_memory())\n"
        "print(len(bytes(room - 5_000_000)))"
    )
    assert 100 * MB < int(under_ulimit(flag, 500_000, "-c", script)) < 312 * MB
