"""The vertices of PLY, OFF and STL meshes, through trimesh."""

import io
import re

import numpy as np

from skygrids.formats.tables.source import Source, import_extra, library_errors
from skygrids.formats.tables.table import Table, with_roles
from skygrids.support.arrays import Floats

_STL_HEADER, _STL_TRIANGLE = 84, 50  # bytes


def _table(vertices: Floats, kind: str) -> list[Table]:
    x, y, z = np.reshape(vertices, (-1, 3)).T
    return [Table(with_roles(x=x, y=y, z=z), kind, place="vertex")]


def is_ply(content: bytes) -> bool:
    return bool(re.match(rb"ply\s+(?:comment .*\s+)*format ", content[:4096]))


def parse_ply(source: Source) -> list[Table]:
    kind = "a PLY mesh"
    ply = import_extra("trimesh.exchange.ply", kind)
    declared = re.search(rb"^element\s+vertex\s+(\d{1,18})", source.content[: 2**16], re.M)
    count = int(declared[1]) if declared else 0
    source.require_within_limit(12 * count)
    with library_errors(kind):
        mesh = ply.load_ply(io.BytesIO(source.content), fix_texture=False, skip_materials=True)
        vertices = np.array(mesh.get("vertices", []), float)
    if len(vertices) != count:
        raise ValueError(f"it is {kind} that promises {count} vertices, but {len(vertices)} follow")
    return _table(vertices, kind)


def is_off(text: str) -> bool:
    return bool(
        re.match(r"(?:[ \t]*(?:#.*)?\n)*[ \t]*C?N?OFF\s*(?:#.*\s+)*\d+\s+\d", text[: 2**16])
    )


def parse_off(source: Source) -> list[Table]:
    kind = "an OFF mesh"
    off = import_extra("trimesh.exchange.off", kind)
    with library_errors(kind):
        vertices = off.load_off(io.BytesIO(source.text.encode()))["vertices"]
    return _table(vertices, kind)


def is_stl(content: bytes) -> bool:
    """The binary form has no mark, but its count of triangles gives its length."""
    count = int.from_bytes(content[80:_STL_HEADER], "little")
    is_binary = count > 0 and len(content) == _STL_HEADER + _STL_TRIANGLE * count
    return is_binary or bool(re.match(rb"\s*solid\b.*\s+facet\b", content[:4096], re.I))


def parse_stl(source: Source) -> list[Table]:
    kind = "an STL mesh"
    stl = import_extra("trimesh.exchange.stl", kind)
    with library_errors(kind):
        mesh = stl.load_stl(io.BytesIO(source.content))
        solids = mesh["geometry"].values() if "geometry" in mesh else [mesh]
        corners = np.concatenate([np.array(solid["vertices"], float) for solid in solids]) + 0.0
    _, first = np.unique(corners, axis=0, return_index=True)  # each triangle repeats its corners
    return _table(corners[np.sort(first)], kind)
