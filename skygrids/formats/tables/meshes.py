"""The vertices of PLY, OFF and STL meshes, through trimesh."""

import io
import re

import numpy as np

from skygrids.formats.tables.content import FileContent
from skygrids.formats.tables.libraries import apart, library_errors
from skygrids.formats.tables.table import Table, with_roles
from skygrids.support.arrays import Floats
from skygrids.support.errors import InputError

_STL_HEADER, _STL_TRIANGLE, _PLY_VERTEX = 84, 50, 12  # bytes
_PLY, _OFF, _STL = "a PLY mesh", "an OFF mesh", "an STL mesh"


def _table(vertices: Floats, kind: str) -> list[Table]:
    x, y, z = np.reshape(vertices, (-1, 3)).T
    return [Table(with_roles(x=x, y=y, z=z), kind, place="vertex")]


def is_ply(content: bytes) -> bool:
    return bool(re.match(rb"ply\s++(?:comment .*+\s++)*+format ", content[:4096]))


@apart(_PLY, "trimesh")
def parse_ply(source: FileContent) -> list[Table]:
    from trimesh.exchange import ply

    declared = re.search(rb"^element\s++vertex\s++(\d{1,18})", source.content[: 2**16], re.M)
    count = int(declared[1]) if declared else 0
    if count * _PLY_VERTEX > source.limit:
        raise MemoryError
    with library_errors(_PLY):
        mesh = ply.load_ply(io.BytesIO(source.content), fix_texture=False, skip_materials=True)
        vertices = np.array(mesh.get("vertices", []), float)
    if len(vertices) != count:
        raise InputError(f"it is {_PLY} that promises {count} vertices, but {len(vertices)} follow")
    return _table(vertices, _PLY)


def is_off(text: str) -> bool:
    return bool(re.match(r"\s*+(?:#.*+\s++)*+C?N?OFF\s*+(?:#.*+\s++)*+\d++\s++\d", text[: 2**16]))


@apart(_OFF, "trimesh")
def parse_off(source: FileContent) -> list[Table]:
    from trimesh.exchange import off

    with library_errors(_OFF):
        vertices = off.load_off(io.BytesIO(source.text.encode()))["vertices"]
    return _table(vertices, _OFF)


def is_stl(content: bytes) -> bool:
    """The binary form has no mark, but its count of triangles gives its length."""
    count = int.from_bytes(content[80:_STL_HEADER], "little")
    is_binary = count > 0 and len(content) == _STL_HEADER + _STL_TRIANGLE * count
    return is_binary or bool(
        re.match(rb"\s*+solid\b(?:.*\sfacet|.*+\s++facet)\b", content[:4096], re.I)
    )


@apart(_STL, "trimesh")
def parse_stl(source: FileContent) -> list[Table]:
    from trimesh.exchange import stl

    with library_errors(_STL):
        mesh = stl.load_stl(io.BytesIO(source.content))
        solids = mesh["geometry"].values() if "geometry" in mesh else [mesh]
        corners = np.concatenate([np.array(solid["vertices"], float) for solid in solids]) + 0.0
    _, first = np.unique(corners, axis=0, return_index=True)  # each triangle repeats its corners
    return _table(corners[np.sort(first)], _STL)
