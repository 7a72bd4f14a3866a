"""Points in NumPy, MATLAB and FITS files."""

import io
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skygrids.formats import fits
from skygrids.formats.points import names
from skygrids.formats.points.table import RawTable

FITS_FORMAT = 1


def _is_real(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.dtype.kind in "iuf" and array.size > 0


def _from_array(array: NDArray[Any], kind: str) -> RawTable:
    if array.dtype.names:
        return _from_variables({name: array[name] for name in array.dtype.names}, kind)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise ValueError(
            f"it holds a {array.dtype} array of shape {array.shape}, not rows of real numbers"
        )
    return RawTable(
        array.astype(np.float64)[:, None] if array.ndim == 1 else array.astype(np.float64), kind
    )


def _from_variables(variables: dict[str, Any], kind: str) -> RawTable:
    """From named columns of one length, or from one matrix and perhaps its weights."""
    arrays = {name: array for name, array in variables.items() if _is_real(array)}
    columns = {
        name: array.ravel()
        for name, array in arrays.items()
        if array.size == max(array.shape, default=1)
    }
    named = {
        name: array for name, array in columns.items() if names.role_of(name) not in (None, "skip")
    }
    weights = next((array for name, array in named.items() if names.role_of(name) == "w"), None)
    matrices = {
        name: array
        for name, array in arrays.items()
        if (array.ndim == 2 and 2 <= min(array.shape) <= 5) or array.shape == (1, 3)
    }
    if len(named) - (weights is not None) < 2 and matrices:
        # Whole numbers beside the points are a triangulation.
        fractional = {
            name: array for name, array in matrices.items() if (array != np.round(array)).any()
        }
        if len(chosen := fractional or matrices) > 1:
            raise ValueError(
                f"it holds several arrays that could be the points: {', '.join(chosen)}; keep one"
            )
        ((name, matrix),) = chosen.items()
        if weights is not None and len(weights) not in matrix.shape:
            raise ValueError(
                f"it holds {len(weights)} weights, but {name} has the shape {matrix.shape}"
            )
        matrix = matrix.T if weights is not None and len(weights) != len(matrix) else matrix
        return RawTable(matrix.astype(np.float64), f"{name!r} in {kind}", weights=weights)
    lengths = {len(array) for array in (named or columns).values()}
    if len(lengths) != 1:
        listed = (
            ", ".join(f"{name} {array.shape}" for name, array in arrays.items()) or "no numbers"
        )
        raise ValueError(f"no table of points can be made from what it holds: {listed}")
    columns = {name: array for name, array in columns.items() if len(array) in lengths}
    return RawTable(
        np.stack(list(columns.values()), axis=1).astype(np.float64), kind, list(columns)
    )


def parse_npy(content: bytes) -> RawTable:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header raises whatever parsing it raises
        raise ValueError(f"it is a NumPy file that cannot be read: {error}") from None
    return _from_array(array, "a NumPy array")


def parse_npz(content: bytes, limit: int) -> RawTable:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise ValueError("if it is a spreadsheet, save it as CSV")
        if sum(member.file_size for member in members) > limit:
            raise ValueError(f"it unpacks to more than the limit of {limit / 2**20:g} MiB")
        variables = dict(np.load(io.BytesIO(content), allow_pickle=False))
    except Exception as error:
        raise ValueError(
            f"it is a zip archive that cannot be read as NumPy's .npz: {error}"
        ) from None
    return _from_variables(variables, "a NumPy archive")


def parse_mat(content: bytes) -> RawTable:
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(content))
    except NotImplementedError:
        raise ValueError("it is a MATLAB 7.3 file; save it with save(..., '-v7')") from None
    except Exception as error:
        raise ValueError(f"it is a MATLAB file that is damaged or cut short: {error}") from None
    return _from_variables(variables, "a MATLAB file")


def parse_fits(content: bytes, path: object) -> RawTable:
    with fits.open_fits(content, path) as hdus:
        for hdu in fits.tables_in(hdus)[:1]:
            if "PIXTYPE" in hdu.header:
                raise ValueError("it is a sky map, not a list of points")
            fits.check_format(hdu.header, FITS_FORMAT, path)
            headings = [
                f"{c.name} ({c.unit})" if names.unit_of(c.unit or "") else c.name
                for c in hdu.columns
            ]
            columns = {heading: np.array(hdu.data.field(i)) for i, heading in enumerate(headings)}
            return _from_variables(columns, "a FITS table")
        for hdu in hdus:
            if hdu.data is not None:
                return _from_array(np.array(hdu.data), "a FITS image")
    raise ValueError("it is a FITS file with no table or image")
