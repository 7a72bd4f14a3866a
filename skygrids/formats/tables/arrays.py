"""NumPy and MATLAB files."""

import io
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib
from typing import Any

import numpy as np

from skygrids.formats.tables.source import Source, library_errors
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.variables import from_matrix, from_records, from_variables

_MAT_HEADER = 128
_MAT_COMPRESSED = 15
_LOAD_MAT = """
import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())), sys.stdout.buffer)
"""


def parse_npy(source: Source) -> list[Table]:
    with library_errors("a NumPy file"):
        array = np.load(io.BytesIO(source.content), allow_pickle=False)
    if array.dtype.names and array.ndim:
        return [from_records([(n, array[n], "") for n in array.dtype.names], "a NumPy array")]
    if array.dtype.kind in "iuf" and array.ndim == 3:
        return from_variables({"set": array}, "a NumPy array", source.known)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            f"it holds a {array.dtype} array of shape {array.shape}, not rows of real numbers"
        )
    return [from_matrix(array, "a NumPy array")]


def parse_npz(source: Source) -> list[Table]:
    with library_errors("a zip archive"):
        members = zipfile.ZipFile(io.BytesIO(source.content)).infolist()
    source.require_within_limit(sum(member.file_size for member in members))
    with library_errors("a NumPy archive"):
        variables = dict(np.load(io.BytesIO(source.content), allow_pickle=False))
    return from_variables(variables, "a NumPy archive", source.known)


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB ") and content[126:_MAT_HEADER] in (b"IM", b"MI")


def _unpacked_size(content: bytes) -> int:
    """Of a MATLAB 5 file. Each variable opens with its type and size, also inside its packing."""
    tag = struct.Struct("<II" if content[126:_MAT_HEADER] == b"IM" else ">II")
    total, at = 0, _MAT_HEADER
    while at + tag.size <= len(content):
        kind, size = tag.unpack_from(content, at)
        at += tag.size
        inner = size
        if kind == _MAT_COMPRESSED:
            _, inner = tag.unpack(
                zlib.decompressobj().decompress(content[at : at + 1024], tag.size)
            )
        total, at = total + inner, at + size
    return total


def _plain(value: Any) -> Any:
    """Dicts for MATLAB's structs, and lists for its cells and arrays of structs."""
    if not isinstance(value, np.ndarray) or not value.dtype.hasobject:
        return value
    items = list(value.ravel(order="F"))
    if not value.dtype.names:
        return [_plain(item) for item in items]
    structs = [{name: _plain(item[name]) for name in value.dtype.names} for item in items]
    if len(structs) == 1:
        return structs[0]
    sizes = {
        name: {np.size(s[name]) if isinstance(s[name], np.ndarray) else 0 for s in structs}
        for name in value.dtype.names
    }
    if any(max(found, default=0) > 3 for found in sizes.values()):
        return structs
    # A struct for each point, as EEGLAB's channels are.
    return {
        name: np.array(
            [s[name].ravel() if s[name].size else [np.nan] * max(found) for s in structs]
        )
        for name, found in sizes.items()
        if len(found - {0}) == 1
        and all(isinstance(s[name], np.ndarray) and s[name].dtype.kind in "iuf" for s in structs)
    }


def _load_mat(content: bytes) -> dict[str, Any]:
    """In a process of its own, since a damaged type code makes SciPy's reader crash."""
    command = [sys.executable, "-P", "-W", "ignore", "-c", _LOAD_MAT]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise ValueError(said[-1] if said else "its structure is broken")
    return pickle.loads(done.stdout)


def parse_mat(source: Source) -> list[Table]:
    if source.content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file; save it with save(..., '-v7')")
    with library_errors("a MATLAB file"):
        size = _unpacked_size(source.content)
    source.require_within_limit(size)
    with library_errors("a MATLAB file"):
        loaded = _load_mat(source.content)
        variables = {name: _plain(v) for name, v in loaded.items() if not name.startswith("__")}
    return from_variables(variables, "a MATLAB file", source.known)
