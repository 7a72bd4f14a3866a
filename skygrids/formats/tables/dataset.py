"""An open NetCDF file."""

import re
from typing import Any

import numpy as np

from skygrids.formats.tables.libraries import library_errors
from skygrids.formats.tables.table import Column, Table
from skygrids.formats.tables.variables import floats
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

KIND = "a NetCDF file"


def attribute(holder: Any, name: str) -> str:
    return str(holder.getncattr(name)).strip() if name in holder.ncattrs() else ""


class Dataset:
    def __init__(self, file: Any) -> None:
        self.file, self.variables = file, file.variables

    def read(self, variable: Any) -> Floats:
        with library_errors(KIND):
            return floats(variable[...])

    def angles(self, lon: Any, lat: Any, kind: str, unit: str = "") -> Table:
        """Two axes of different dimensions span a grid."""
        values = [self.read(lon), self.read(lat)]
        if lon.dimensions != lat.dimensions and lon.ndim == lat.ndim == 1:
            values = list(np.meshgrid(*values))
        if values[0].shape != values[1].shape:
            raise InputError(f"{lon.name} and {lat.name} differ in shape")
        columns = [
            Column(array.ravel(), variable.name, attribute(variable, "units") or unit, role)
            for array, variable, role in zip(values, (lon, lat), ("lon", "lat"), strict=True)
        ]
        for name, variable in self.variables.items():
            is_alike = variable.dimensions == lon.dimensions and variable.size == values[0].size
            if is_alike and re.search("area|weight", name, re.I):
                columns.append(Column(self.read(variable).ravel(), name))
        return Table(columns, kind, place="point")
