"""The one place that decides what columns mean: the user's flags, else the file, else its values."""

from skygrids.formats.points import weights
from skygrids.formats.points.by_flags import read_by_flags
from skygrids.formats.points.by_headings import read_by_headings
from skygrids.formats.points.by_values import read_by_values
from skygrids.formats.points.parts import complete_coordinates
from skygrids.formats.points.reading import Reading
from skygrids.formats.points.request import Request
from skygrids.formats.points.shapes import with_a_row_a_point
from skygrids.formats.tables.table import Table


def choose_reading(table: Table, request: Request) -> Reading:
    complete_coordinates(table)
    table = with_a_row_a_point(table, request)
    if request.words:
        reading = read_by_flags(table, request)
        if len(request.words) < len(table.numeric):
            warned = len(table.cautions)
            weights.mention_unused(reading)
            table.remarks += table.cautions[warned:]  # the user chose, so this is no warning
            del table.cautions[warned:]
        return reading
    if reading_by_headings := read_by_headings(table, request.units):
        return weights.declared(reading_by_headings)
    return read_by_values(table, request.units)
