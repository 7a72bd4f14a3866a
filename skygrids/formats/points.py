"""Files of points."""

import numpy as np

from skygrids.formats.files import PathLike, read_bytes
from skygrids.formats.text import decode
from skygrids.grids.points import PointSet


def read_points(path: PathLike) -> PointSet:
    """The points in a text file of `x y z [w]` rows."""
    lines = decode(read_bytes(path, 2**31), path, legacy=True).split("\n")
    table = np.loadtxt(lines, ndmin=2)
    if table.shape[1] not in (3, 4):
        raise ValueError(f"{path} has {table.shape[1]} columns, where x y z [w] are expected")
    return PointSet(table[:, :3], table[:, 3] if table.shape[1] == 4 else None)
