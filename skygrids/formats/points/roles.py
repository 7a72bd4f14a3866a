"""The one place that decides what columns mean: the user's flags, else the file, else its values."""

import numpy as np

from skygrids.formats.points import names, weights
from skygrids.formats.points.by_flags import read_by_flags
from skygrids.formats.points.by_headings import read_by_headings
from skygrids.formats.points.by_values import read_by_values
from skygrids.formats.points.options import ReadOptions
from skygrids.formats.points.parts import complete_coordinates
from skygrids.formats.points.reading import Reading
from skygrids.formats.points.shapes import with_a_row_a_point
from skygrids.formats.tables.table import Table


def _without_imaginary_rows(table: Table) -> Table:
    """A layout of loudspeakers may close its hull with some that it marks as not there."""
    for i, column in enumerate(table.columns):
        if names.compact(column.heading) not in ("isimaginary", "imaginary"):
            continue
        marked = column.values == 1
        if 0 < marked.sum() < len(table) and not np.nan_to_num(column.values[~marked]).any():
            table.remarks.append(
                f"{marked.sum()} marked imaginary in {table.label(i)} skipped, "
                f"from {table.where(int(marked.argmax()))}"
            )
            return table.only_rows(np.flatnonzero(~marked))
    return table


def choose_reading(table: Table, flags: ReadOptions) -> Reading:
    table = _without_imaginary_rows(table)
    complete_coordinates(table, flags)
    table = with_a_row_a_point(table, flags)
    if flags.words:
        reading = read_by_flags(table, flags)
        if len(flags.words) < len(table.numeric):
            table.remarks += weights.mentions_of_unused(reading)  # the user chose, so no warning
        return reading
    if reading_by_headings := read_by_headings(table, flags.units):
        return weights.declared(reading_by_headings)
    return read_by_values(table, flags.units)
