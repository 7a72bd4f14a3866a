"""Refuse a job that cannot fit, before it starts."""

import contextlib
from pathlib import Path

_ALWAYS_FITS = 2**27
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(ValueError, MemoryError):
    """A job needs more memory than there is."""


def available_memory() -> float:
    """Bytes that this process can still have, within its container's limit."""
    import psutil

    available = psutil.virtual_memory().available
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            limit = int(Path(path).read_text())
            available = min(available, limit - psutil.Process().memory_info().rss)
    return float(available)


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
