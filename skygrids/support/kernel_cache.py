"""Where compiled kernels are kept.

Numba notices edits to a kernel's own file alone, and reuses file names, so that a failed write
leaves old code under a new index. Here each kernel has a folder named by all that its machine code
depends on. Whatever is in that folder is right, and unlike processors never share one.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (skygrids[\w.]*) import (\([^)]*\)|.*)", re.M)
_KEPT_SECONDS = 30 * 86_400  # for a kernel's other versions, which other machines may be using
# Numba's settings that change the code that it makes.
_SETTINGS = ["CPU_NAME", "CPU_FEATURES", "OPT", "ENABLE_AVX", "BOUNDSCHECK", "DEBUGINFO_DEFAULT"]
_SETTINGS += ["LOOP_VECTORIZE", "SLP_VECTORIZE"]


@functools.cache
def _source(module: str) -> str:
    """Nothing for a package, whose `__init__` only forwards names, or for what is no module."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@functools.cache
def _sources_digest(module: str) -> str:
    """Of a module and all that it imports from the package, whose code a kernel may inline."""
    reached = [module]
    for name in reached:
        for origin, imported in _IMPORT.findall(_source(name)):
            named = [origin, *(f"{origin}.{word}" for word in re.findall(r"\w+", imported))]
            reached += [new for new in named if new not in reached and _source(new)]
    return hashlib.sha256("".join(map(_source, sorted(reached))).encode()).hexdigest()


@functools.cache
def _machine() -> str:
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    versions = [sys.version, numba.__version__, llvmlite.__version__]
    return " ".join(
        [binding.get_process_triple(), binding.get_host_cpu_name(), features, *settings, *versions]
    )


@functools.cache
def _root() -> Path | None:
    """The first of the user's choice, the package and the user's cache that can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in filter(None, [numba.config.CACHE_DIR, _PACKAGE / "__pycache__", home]):
        root = Path(parent, "skygrids-kernels").absolute()
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


def folder_for(name: str, modules: tuple[str, ...]) -> Path | None:
    """For the kernel of that name, whose code comes from `modules`. None if nothing is writable."""
    root = _root()
    if root is None or not all(map(_source, modules)):
        return None
    digest = hashlib.sha256(" ".join([_machine(), *map(_sources_digest, modules)]).encode())
    return root / f"{name}-{digest.hexdigest()[:20]}"


def drop_old_versions(folder: Path) -> None:
    for other in folder.parent.glob(f"{folder.name.rpartition('-')[0]}-*"):
        with contextlib.suppress(OSError):
            if other != folder and time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(other)


def is_empty() -> bool:
    """Whether this machine has yet to compile the kernels that nearly all metrics need."""
    folder = folder_for("skygrids.sphere.voronoi._measure_small", ("skygrids.sphere.voronoi",))
    return folder is not None and not folder.exists()
