"""Tables that do not have a row a point: one long run of numbers, or a row a coordinate."""

from dataclasses import replace

import numpy as np

from skygrids.formats.points import evidence
from skygrids.formats.points.options import ReadOptions
from skygrids.formats.tables.table import Column, Table, from_columns_of
from skygrids.support.errors import InputError


def with_a_row_a_point(table: Table, flags: ReadOptions) -> Table:
    numeric = table.numeric
    if not numeric:
        raise InputError("it has no column of numbers")
    headed = sum(flags.knows(c.heading) or bool(c.role) for c in table.columns) > 1
    if headed or any(column.is_apart for column in table.columns):
        return table
    rows, width, wanted = len(table), len(numeric), len(flags.words)
    if width == 1 or (rows == 1 and width > 5):
        return _regrouped(table, wanted)
    if not 1 < rows < 5 or width < 3 or (wanted == width and width > 3):
        return table
    values = table.matrix(numeric)
    as_points = any(evidence.one_length(values[:, k : k + 3]) for k in range(min(width - 2, 2)))
    as_coordinates = rows > 2 and evidence.one_length(values[:3].T)
    if width > 5:
        is_labelled = any(c.heading for c in table.columns) and not as_coordinates
        turn = not is_labelled and (as_coordinates or not as_points or rows == 2)
    else:  # so few columns may be the coordinates, an index and a weight
        turn = rows == 3 and as_coordinates and not as_points
    if not turn:
        return table
    for i in numeric:
        if not np.isnan(table.columns[i].values).all():  # FSL's b = 0
            table.require_numbers(i, "a coordinate")
    turned = from_columns_of(values, table.kind)
    return replace(turned, remarks=table.remarks, cautions=table.cautions)


def _regrouped(table: Table, wanted: int) -> Table:
    numeric = table.numeric
    for i in numeric:
        table.require_numbers(i, "a number")
    flat, places = table.matrix(numeric).ravel(), table.places.repeat(len(numeric))
    if flat[0] > 1 and flat[0] * 3 == len(flat) - 1:  # it opens with its count
        flat, places = flat[1:], places[1:]
        table.remarks.append("its first number taken as the count")
    for group in [wanted] if wanted else [3, 4]:
        if len(flat) % group == 0:
            values = flat.reshape(-1, group)
            if wanted or evidence.one_length(values[:, :3]):
                table.remarks.append(f"its numbers taken {group} at a time")
                columns = [Column(column) for column in values.T]
                return replace(table, columns=columns, places=places[::group], unplaced_headings=[])
    cure = "unit vectors; if none is missing, give --columns, such as x,y,z"
    raise InputError(
        f"its {len(flat)} numbers do not group into whole {'points' if wanted else cure}"
    )
