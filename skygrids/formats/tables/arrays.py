"""NumPy and MATLAB files."""

import io
from typing import Any

import numpy as np

from skygrids.formats.tables import hdf5
from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Table
from skygrids.formats.tables.variables import from_matrix, from_records, from_variables
from skygrids.support.errors import InputError

_MAT_HEADER = 128
_MAT_KIND = "a MATLAB file"
_MAT_USER_BLOCK = 512  # bytes before the HDF5 of version 7.3


@apart("a NumPy file")
def parse_npy(source: FileContent) -> list[Table]:
    with library_errors("a NumPy file"):
        array = np.load(io.BytesIO(source.content), allow_pickle=False)
    if array.dtype.names and array.ndim:
        return [from_records([(n, array[n], "") for n in array.dtype.names], "a NumPy array")]
    if array.dtype.kind in "iuf" and array.ndim == 3:
        return from_variables({"set": array}, "a NumPy array", source.known)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"it holds a {array.dtype} array of shape {array.shape}, not rows of real numbers"
        )
    return [from_matrix(array, "a NumPy array")]


@apart("a NumPy archive")
def parse_npz(source: FileContent) -> list[Table]:
    with library_errors("a NumPy archive"):
        variables = dict(np.load(io.BytesIO(source.content), allow_pickle=False))
    return from_variables(variables, "a NumPy archive", source.known)


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB ") and content[126:_MAT_HEADER] in (b"IM", b"MI")


def is_hdf5_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB ") and content.startswith(hdf5.MAGIC, _MAT_USER_BLOCK)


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


@apart(_MAT_KIND, "scipy.io")
def parse_mat(source: FileContent) -> list[Table]:
    from scipy.io import loadmat

    with library_errors(_MAT_KIND):
        loaded = loadmat(io.BytesIO(source.content))
    with library_errors(_MAT_KIND, RecursionError):  # cells may nest to any depth
        variables = {name: _plain(v) for name, v in loaded.items() if not name.startswith("__")}
    return from_variables(variables, _MAT_KIND, source.known)


def _numbers_in(group: Any) -> dict[str, Any]:
    """MATLAB stores arrays transposed, text as integers, and cells under names that open with #."""
    group.set_auto_maskandscale(False)
    with library_errors(_MAT_KIND):
        arrays = {
            name: np.transpose(variable[...])
            for name, variable in group.variables.items()
            if getattr(variable, "MATLAB_class", "") not in ("char", "logical")
            and not {"MATLAB_empty", "MATLAB_object_decode"} & set(variable.ncattrs())
        }
        structs = {
            name: inner
            for name, inner in group.groups.items()
            if not name.startswith("#") and "MATLAB_sparse" not in inner.ncattrs()
        }
    return arrays | {name: _numbers_in(inner) for name, inner in structs.items()}


@apart(_MAT_KIND, "netCDF4")
def parse_hdf5_mat(source: FileContent) -> list[Table]:
    with hdf5.open_file(source.content, _MAT_KIND) as file:
        variables, has_cells = _numbers_in(file), "#refs#" in file.groups
    unread = "cells, objects and arrays of structs are read only if saved with save(..., '-v7')"
    try:
        tables = from_variables(variables, _MAT_KIND, source.known)
    except InputError as error:
        if not has_cells:
            raise
        raise InputError(f"{error}; {unread}") from None
    if has_cells:
        for table in tables:
            table.cautions.append(unread)
    return tables
