"""Files of points, in three steps.

`formats.tables` gives named columns, `roles` decides what they mean, and `verification` checks it.
"""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from skygrids.formats.files import PathLike, naming
from skygrids.formats.points import repeats
from skygrids.formats.points.model_cells import with_cells
from skygrids.formats.points.options import check_flags
from skygrids.formats.points.roles import choose_reading
from skygrids.formats.points.selection import select_table
from skygrids.formats.points.verification import Points, verified_points
from skygrids.formats.tables import read_tables
from skygrids.formats.wording import counted
from skygrids.grids.points import PointSet
from skygrids.sphere.duplicates import DuplicatePointsError
from skygrids.support import checks, progress
from skygrids.support.errors import InputError

MOST_BYTES = 2**30

_GRADIENT_NAMES = re.compile(r"bvec|grad|\.(?:b|scheme|dvs|dir)(?:\.(?:gz|bz2|xz))?$|tensor", re.I)


def read_points(
    path: PathLike,
    columns: str | Sequence[str] | None = None,
    units: str | Sequence[str] | None = None,
    *,
    select: str | int | None = None,
    merge: bool = False,
    antipodal: bool = False,
) -> PointSet:
    """The PointSet in the file at `path`: text, a table, arrays, a mesh, a model grid or GeoJSON.

    Where the file leaves doubt, `columns` says what its columns hold, as in "lon,colat,w", or which
    headings to use. `units` are those of its angles: "deg", "rad", or one each, as in "hour,deg".
    `select` picks one of several sets, by name or by number from 1. `merge` joins repeated points,
    and `antipodal` adds the opposite of each. A model's mesh keeps its polygons as native cells.

    >>> import numpy as np
    >>> import skygrids as sg
    >>> np.savetxt("points.txt", [[0, 90], [0, 0], [90, 0]])
    >>> sg.read_points("points.txt", columns="lon,lat", units="deg", antipodal=True).npix
    6
    """
    flags = check_flags(columns, units, select)
    merge, antipodal = checks.flag(merge, "merge"), checks.flag(antipodal, "antipodal")
    # Files may hold any number, and what overflows is refused by the checks that follow.
    with naming(path), np.errstate(all="ignore"):
        table = select_table(read_tables(path, MOST_BYTES, flags.knows), flags.select)
        if not merge:
            repeats.refuse_endless(table)
        reading = choose_reading(table, flags)
        table = reading.table
        are_axes = bool(_GRADIENT_NAMES.search(Path(path).name)) or "gradient" in table.kind
        points = verified_points(reading, flags, are_axes or table.place == "column")
        if merge:
            points = repeats.merged(points, reading)
        if antipodal:
            points = repeats.with_antipodes(points, reading)
        grid = with_cells(_point_set(points, table.place), reading, flags)
    notes = [f"{counted(grid.npix, 'point')} from {table.kind}", f"columns {reading}"]
    notes += table.remarks
    if points.weights is not None:
        notes.append(f"weights that sum to {sum(points.weights.tolist()):.6g}, scaled to 4 pi")
    progress.note(f"Read {path}: {'; '.join(dict.fromkeys(notes))}")
    if not antipodal and repeats.leaves_a_hemisphere_empty(grid.centers()):
        progress.note(
            "About a hemisphere is empty. If these are axes, --antipodal adds their opposites."
        )
    elif not antipodal and re.search("bvec", Path(path).name):
        progress.note("Gradient directions are axes: --antipodal adds their opposites.")
    for caution in dict.fromkeys(table.cautions):
        warnings.warn(f"{path}: {caution}", stacklevel=2)
    return grid


def _point_set(points: Points, place: str) -> PointSet:
    try:
        return PointSet(points.vectors, points.weights)
    except DuplicatePointsError as error:
        pairs = [(int(points.places[i]), int(points.places[j])) for i, j in error.pairs]
        plural = "vertices" if place == "vertex" else f"{place}s"
        raise InputError(
            f"{DuplicatePointsError(pairs, plural)}, or give --merge to join them and add their weights"
        ) from None
