"""Refuse a job that cannot fit, before it starts."""

from skygrids.support import limits
from skygrids.support.errors import InputError

_ALWAYS_FITS = 2**27


class TooLargeError(InputError, MemoryError):
    """A job needs more memory than there is."""


def shared_memory() -> float:
    """Bytes that this process and its children can still have together."""
    import psutil

    room = limits.cgroup_room(psutil.Process().memory_info().rss)
    return float(max(0, min(psutil.virtual_memory().available, room)))


def available_memory() -> float:
    """Bytes that this process can still have, within every limit set on it."""
    import psutil

    used = psutil.Process().memory_info()
    own = limits.rlimit_room(used.vms, getattr(used, "data", 0)), limits.dask_limit() - used.rss
    return float(max(0, min(shared_memory(), *own)))


def format_bytes(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB", "PB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size / 1000:.3g} EB"


def require_memory(size: float, job: str, cure: str = "use a smaller grid") -> None:
    if size > _ALWAYS_FITS and size > (available := available_memory()):
        raise TooLargeError(
            f"{job} needs about {format_bytes(size)} of memory, "
            f"and {format_bytes(available)} is available; {cure}"
        )
