"""What a container, a batch system, `ulimit` or Dask allows this process."""

import contextlib
import contextvars
import functools
import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

ROOT = Path("/")

# For each version of cgroups: the limit, the use, and the parts of the use that can be reclaimed.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "active_file inactive_file slab_reclaimable"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file total_inactive_file"),
)
_DASK_KILLS_AT = 0.95  # the default of distributed.worker.memory.terminate

_dask_limit = contextvars.ContextVar("dask_limit", default=math.inf)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _number(text: str, default: float = math.inf) -> float:
    """An absent file, "max" and -1 all give the default."""
    return int(text) if text.strip().isdecimal() else default


def _unescape(word: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), word)


def _mounts(controller: str) -> Iterator[tuple[str, str]]:
    """The group at the top of each mount of a hierarchy, and its place. "" is version 2."""
    for line in _text(ROOT / "proc/self/mountinfo").splitlines():
        with contextlib.suppress(ValueError):
            mount, system = line.split(" - ")
            top, place = mount.split()[3:5]
            kind, *_, options = system.split()
            version_1 = kind == "cgroup" and controller in options.split(",")
            if version_1 or (kind == "cgroup2" and not controller):
                yield _unescape(top), _unescape(place)
    yield "/", f"/sys/fs/cgroup/{controller}"  # some sandboxes do not list their mounts


def _groups(controller: str) -> set[Path]:
    """The folders of this process's cgroup and of all its visible ancestors."""
    folders = set()
    for line in (_text(ROOT / "proc/self/cgroup") or f"0::/\n1:{controller}:/").splitlines():
        names, _, path = line.partition(":")[2].partition(":")
        group = PurePosixPath(path)
        if (names and controller not in names.split(",")) or ".." in group.parts:
            continue  # another controller's, or outside our namespace
        for top, place in _mounts(controller if names else ""):
            if group.is_relative_to(top):
                below = group.relative_to(top)
                folders |= {ROOT / place.lstrip("/") / step for step in (below, *below.parents)}
    return folders


def cgroup_room(resident: int) -> float:
    """Bytes left in the tightest cgroup. `resident` stands in for a use that cannot be read."""
    room = math.inf
    for folder in _groups("memory"):
        for limit_file, use_file, reclaimable in _MEMORY_FILES:
            if not (stated := _text(folder / limit_file)):
                continue
            lines = _text(folder / "memory.stat").splitlines()
            stat = dict(line.partition(" ")[::2] for line in lines)
            # Version 1 also tells the limit of ancestors that a container hides.
            limit = min(_number(stated), _number(stat.get("hierarchical_memory_limit", "")))
            cache = sum(_number(stat.get(key, ""), 0) for key in reclaimable.split())
            used = _number(_text(folder / use_file), resident + cache) - cache
            room = min(room, limit - max(used, 0))
    return room


def rlimit_room(mapped: int, data: int) -> float:
    """Bytes left under `ulimit -v` and `ulimit -d`, given what counts against each."""
    if sys.platform != "linux":  # macOS does not hold mappings to them
        return math.inf
    import resource

    room = math.inf
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room = min(room, limit - used)
    return room


def dask_limit() -> float:
    """The resident bytes at which Dask kills the worker that runs this task.

    Dask tells only the task's own thread. Threads split off after a call there inherit the answer.
    """
    if get_worker := getattr(sys.modules.get("distributed"), "get_worker", None):
        with contextlib.suppress(ValueError):  # not a task's thread
            _dask_limit.set(_DASK_KILLS_AT * (get_worker().memory_manager.memory_limit or math.inf))
    return _dask_limit.get()


@functools.cache
def cpu_quota() -> int | None:
    """The cores' worth of time that the tightest cgroup grants, rounded up. Read once."""
    cores = math.inf
    for folder in _groups("cpu"):
        quota, _, period = _text(folder / "cpu.max").partition(" ")
        if not quota:
            quota, period = _text(folder / "cpu.cfs_quota_us"), _text(folder / "cpu.cfs_period_us")
        if microseconds := _number(period, 0):
            cores = min(cores, _number(quota) / microseconds)
    return max(1, math.ceil(cores)) if cores < math.inf else None
