"""Tables from named arrays, as NumPy, MATLAB, HDF5 and JSON files hold them."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skygrids.formats.tables import tokens, units
from skygrids.formats.tables.table import Column, IsKnown, Table, from_columns_of, is_too_wide
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

_WIDEST_SET = 5  # columns; a wider matrix beside a narrow one is something else
_MOST_SETS = 10_000
DEEPEST = 20
_MOST_PAIRINGS = 10**5  # of a matrix with a vector that may belong to it


def floats(array: Any) -> Floats:
    """With NaN for what is masked."""
    return np.ma.filled(np.ma.asarray(array).astype(np.float64), np.nan)


def is_real(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.dtype.kind in "iuf" and array.size > 0


def to_column(heading: str, array: NDArray[Any], unit: str = "") -> Column:
    """From numbers, or from text that may spell them."""
    if array.dtype.kind in "iuf":
        return Column(floats(array), heading, unit, notations={tokens.PLAIN})

    def spelled(items: NDArray[Any]) -> list[str]:
        return [
            "" if item is None else item.decode("latin-1") if isinstance(item, bytes) else str(item)
            for item in items.tolist()
        ]

    sample = spelled(array[:: len(array) // 500 + 1])
    column = Column(np.broadcast_to(np.nan, len(array)), heading, unit)
    column.is_text = not tokens.hold_numbers(sample)
    if not column.is_text or tokens.hold_signs(sample):
        column.values = tokens.convert(spelled(array), column.notations, signs=column.is_text)
    return column


def from_records(fields: list[tuple[str, NDArray[Any], str]], kind: str) -> Table:
    """From the (heading, values, unit) of a table's columns, some of which may hold vectors."""
    arrays = [array for _, array, _ in fields]
    if arrays and all(len(array) == 1 for array in arrays) and any(a.size > 4 for a in arrays):
        longest = max(array.size for array in arrays)  # one row holds whole arrays, as IDL writes
        fields = [
            (name, a[0], unit) for name, a, unit in fields if a.size >= longest / 4 and a.ndim > 1
        ]
        fields = [field for field in fields if len(field[1]) == len(fields[0][1])]
    columns = []
    for heading, array, unit in fields:
        array = array.reshape(len(array)) if array.size == len(array) else array
        if array.ndim == 1:
            columns.append(to_column(heading, array, unit))
        elif array.ndim == 2 and array.shape[1] <= 4 and is_real(array):
            columns += [Column(floats(part), unit=unit) for part in array.T]
    has_matrix = not all(column.heading for column in columns)
    for column in columns:
        column.is_apart = has_matrix and bool(column.heading)
    return Table(columns, kind)


def from_matrix(matrix: NDArray[Any], kind: str) -> Table:
    values = floats(matrix).reshape(len(matrix), -1)
    if is_too_wide(*values.shape):
        return from_columns_of(values, kind)
    if values.shape[1] > 10_000:
        raise InputError(f"it holds an array of shape {matrix.shape}, which is no list of points")
    return Table([Column(column) for column in values.T], kind)


def from_variables(variables: Mapping[str, Any], kind: str, known: IsKnown) -> list[Table]:
    """Every set of points among arrays, and among the structs and cells that hold more."""
    tables = list(itertools.islice(_sets(variables, "", kind, known, 0), _MOST_SETS + 1))
    if len(tables) > _MOST_SETS:
        raise InputError(f"it holds more than {_MOST_SETS} sets; save the one you want apart")
    if not tables:
        listed = [f"{name} {value.shape}" for name, value in variables.items() if is_real(value)]
        raise InputError(
            "no table of points can be made from what it holds: "
            + (", ".join(listed[:20]) or "no real numbers")
        )
    tables = [table for table in tables if not _is_triangulation(table)] or tables
    outermost = [table for table in tables if not set(table.name) & set(".{")]
    if len(outermost) == 1:
        outermost[0].preferred = True
    return tables


def _is_triangulation(table: Table) -> bool:
    own = [column.values for column in table.columns if not column.heading]
    return bool(own) and all(np.all((values == np.round(values)) & (values >= 0)) for values in own)


def _is_text(array: Any) -> bool:
    """Such as numbers with "n/a" among them, spelled angles, or hemispheres."""
    return isinstance(array, np.ndarray) and array.dtype.kind in "OSU" and array.ndim == 1


def _stated_unit(variables: Mapping[str, Any]) -> str:
    stated = variables.get("units", variables.get("unit"))
    stated = stated.item() if isinstance(stated, np.ndarray) and stated.size == 1 else stated
    return units.for_all_angles(stated) if isinstance(stated, str) else ""


def _sets(
    variables: Mapping[str, Any], path: str, kind: str, known: IsKnown, depth: int
) -> Iterator[Table]:
    if depth > DEEPEST:
        return
    arrays = {name: value for name, value in variables.items() if is_real(value)}
    texts = {name: value for name, value in variables.items() if _is_text(value)}
    for table in _sets_of_arrays(arrays, texts, kind, known):
        for column in table.columns:
            column.unit = _stated_unit(variables)
        table.name = ".".join(filter(None, [path, table.name])).replace(".{", "{")
        table.kind = f"{table.name!r} in {table.kind}" if table.name else table.kind
        yield table
    for name, value in variables.items():
        inner = f"{path}.{name}".lstrip(".").replace(".{", "{")
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        if isinstance(value, Mapping):
            yield from _sets(value, inner, kind, known, depth + 1)
        elif isinstance(value, list):
            for number, item in enumerate(value, 1):
                yield from _sets({f"{{{number}}}": item}, inner, kind, known, depth + 1)


def _sets_of_arrays(
    arrays: dict[str, NDArray[Any]], texts: dict[str, NDArray[Any]], kind: str, known: IsKnown
) -> list[Table]:
    vectors = {name: a.ravel() for name, a in arrays.items() if a.size == max(a.shape, default=1)}
    texts = {name: array for name, array in texts.items() if len(array) > 1}
    if named := _named_sets(arrays | texts, vectors, kind, known):
        return named
    matrices: dict[str, NDArray[Any]] = {}
    for name, array in arrays.items():
        if array.ndim == 3 and array.shape[2] in (2, 3, 4) and len(array) <= _MOST_SETS:
            matrices |= {f"{name}{{{k}}}": layer for k, layer in enumerate(array, 1)}
        elif (array.ndim == 2 and min(array.shape) > 1) or (
            array.shape == (1, 3) and len(arrays) <= 2
        ):
            matrices[name] = array
    narrow = {name: a for name, a in matrices.items() if min(a.shape) <= _WIDEST_SET}
    if len(matrices) * (len(vectors) + len(texts)) > _MOST_PAIRINGS:
        raise InputError("it holds too many arrays; save the set that you want apart")
    tables = []
    for name, matrix in (narrow or matrices).items():
        lengths = {len(vector) for other, vector in vectors.items() if other != name}
        rows, width = matrix.shape
        by_columns = (
            width > rows > 1 and rows not in lengths and (width in lengths or rows < 5 < width)
        )
        table = from_columns_of(floats(matrix), kind) if by_columns else from_matrix(matrix, kind)
        fitting = {n: v for n, v in (vectors | texts).items() if n != name and len(v) == len(table)}
        table.columns += [replace(to_column(n, v), is_apart=True) for n, v in fitting.items()]
        table.name = name
        if len(matrices) == 1:
            table.other_arrays = {
                n: len(v) for n, v in vectors.items() if n not in (name, *fitting)
            }
        tables.append(table)
    long = {name: vector for name, vector in vectors.items() if len(vector) > 1} or vectors
    if not tables and len(set(map(len, long.values()))) == 1 and max(map(len, long.values())) > 1:
        tables = [Table([to_column(name, vector) for name, vector in long.items()], kind)]
    return tables


def _named_sets(
    arrays: dict[str, NDArray[Any]], vectors: dict[str, NDArray[Any]], kind: str, known: IsKnown
) -> list[Table]:
    """A table for each shape that two arrays with known names share, meshgrids included."""
    shapes = {name: (a.size,) if name in vectors else a.shape for name, a in arrays.items()}
    tables = []
    for shape in dict.fromkeys(shapes.values()):
        members = [name for name in arrays if shapes[name] == shape]
        is_list = len(shape) == 2 and min(shape) <= 3
        are_settings = shape == (1,) and len(members) < len(arrays)  # scalars beside the data
        if sum(map(known, members)) > 1 and not is_list and not are_settings:
            table = Table([to_column(name, arrays[name].ravel()) for name in members], kind)
            table.other_arrays = {n: a.size for n, a in arrays.items() if shapes[n] != shape}
            if sum(known(members[i]) for i in table.numeric) > 1:
                tables.append(table)
    if len(tables) > 1:
        for table in tables:
            table.name = ",".join(column.heading for column in table.columns)
            table.other_arrays = {}
    return tables
