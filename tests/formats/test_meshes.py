"""Models' meshes, which keep their own cells, and SCRIP files."""

import pickle
import shutil
import subprocess

import healpy
import netCDF4
import numpy as np
import pytest

import skygrids as sg
from skygrids.testing import check_pixelization

CUBE = sg.QuadCube(side=4, projection="equiangular")


def lonlat(vectors):
    return np.reshape(healpy.vec2ang(vectors.reshape(-1, 3), lonlat=True), (2, *vectors.shape[:-1]))


def write(path, variables):
    with netCDF4.Dataset(path, "w") as file:
        for name, (values, attributes) in variables.items():
            values = np.asarray(values)
            for size in set(values.shape) - {len(d) for d in file.dimensions.values()}:
                file.createDimension(f"n{size}", size)
            variable = file.createVariable(name, values.dtype, [f"n{n}" for n in values.shape])
            variable[...] = values
            variable.setncatts(attributes)
    return path


def layout(kind, centres, corners):
    """From (N, 3) and (N, K, 3)."""
    _, first, faces = np.unique(corners.reshape(-1, 3).round(9) + 0.0, True, True, axis=0)
    faces, nodes = faces.reshape(corners.shape[:2]), lonlat(corners.reshape(-1, 3)[first])
    centres, corners, deg, rad = lonlat(centres), lonlat(corners), {"units": "degrees"}, {}

    def pair(name, angles, attributes):
        values = angles if attributes else np.radians(angles)
        return {
            name.format(axis): (row, attributes)
            for axis, row in zip(("lon", "lat"), values, strict=True)
        }

    if kind.startswith("SCRIP"):
        corners = corners.astype("f4") if "32" in kind else corners
        corners = corners[:, :, ::-1] if "clockwise" in kind else corners
        return pair("grid_center_{}", centres, deg) | pair("grid_corner_{}", corners, deg)
    if kind == "MPAS":  # whose padding may be any vertex
        cells = {"verticesOnCell": (np.c_[faces + 1, faces[::-1, 0] + 1], {})}
        cells["nEdgesOnCell"] = np.full(len(faces), faces.shape[1]), {}
        return pair("{}Cell", centres, rad) | pair("{}Vertex", nodes, rad) | cells
    if kind == "ICON":
        return (
            pair("c{}", centres, rad)
            | pair("v{}", nodes, rad)
            | {"vertex_of_cell": (faces.T + 1, {})}
        )
    if kind == "ICON by corners":
        return pair("c{}", centres, rad) | pair("c{}_vertices", corners, rad)
    topology = {"cf_role": "mesh_topology", "node_coordinates": "node_lon node_lat"}
    topology |= {"face_coordinates": "face_lon face_lat", "face_node_connectivity": "faces"}
    tables = {
        "mesh": (0, topology),
        "faces": (np.c_[faces + 1, 0 * faces[:, 0] - 9], {"start_index": 1}),
    }
    return pair("face_{}", centres, deg) | pair("node_{}", nodes, deg) | tables


def cells_of(grid):
    return grid.centers(), grid.boundaries(np.arange(grid.npix)).transpose(0, 2, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "variable", "error"),
    [("mesh.QU.1920km.151026.nc", "areaCell", 1e-7), ("outCSne8.nc", "grid_area", 1e-12)],
)
def test_real_meshes_have_their_stored_areas(shared, name, variable, error):
    mesh = sg.read_points(shared / "data/meshes" / name)
    with netCDF4.Dataset(shared / "data/meshes" / name) as file:
        np.testing.assert_allclose(sg.pixel_areas(mesh, "native"), file[variable][:], error)
    check_pixelization(mesh)


@pytest.mark.parametrize(
    "kind",
    ["SCRIP", "SCRIP clockwise", "SCRIP in float32", "MPAS", "ICON", "ICON by corners", "UGRID"],
)
def test_each_layout_gives_the_models_cells(kind, tmp_path, directions):
    mesh = sg.read_points(write(tmp_path / "mesh.nc", layout(kind, *cells_of(CUBE))))
    points, error = directions(5000).T, 1e-5 if "32" in kind else 1e-12
    assert np.array_equal(mesh.vec2pix(*points), CUBE.vec2pix(*points))
    assert not np.array_equal(mesh.nearest(*points), CUBE.vec2pix(*points))
    np.testing.assert_allclose(
        sg.pixel_areas(mesh, "native"), sg.pixel_areas(CUBE, "native"), error
    )
    np.testing.assert_allclose(
        sg.overlaps(mesh, "ivea:2").toarray(), sg.overlaps(CUBE, "ivea:2").toarray(), atol=1e-6
    )


def test_centres_outside_their_cells(tmp_path, directions):
    centres, corners = cells_of(CUBE)
    centres[5] = 1.2 * corners[5, 0] - 0.2 * centres[5]
    mesh = sg.read_points(write(tmp_path / "mesh.nc", layout("SCRIP", centres, corners)))
    points = directions(20_000).T
    assert np.array_equal(mesh.vec2pix(*points), CUBE.vec2pix(*points))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda centres, corners: (centres[20:], corners[20:]), "cover only"),
        (lambda centres, corners: (centres, np.roll(corners, 48, axis=0)), "only its centres"),
        (lambda centres, corners: (centres, corners + 0.02 * centres[:, None]), "gaps|cover only"),
    ],
)
def test_cells_that_do_not_tile_the_sphere_leave_their_centres(damage, words, tmp_path, capsys):
    points = sg.read_points(write(tmp_path / "mesh.nc", layout("SCRIP", *damage(*cells_of(CUBE)))))
    note = capsys.readouterr().err
    assert type(points) is sg.PointSet and any(part in note for part in words.split("|"))


def test_a_mesh_outlives_pickles_and_map_files(tmp_path):
    mesh = sg.read_points(write(tmp_path / "mesh.nc", layout("MPAS", *cells_of(CUBE))))
    sg.write_map(tmp_path / "map.fits", sg.SkyMap(mesh, np.ones(96)))
    assert pickle.loads(pickle.dumps(mesh)) == mesh == sg.read_map(tmp_path / "map.fits").grid
    assert mesh != sg.PointSet(mesh.centers())


@pytest.mark.parametrize(
    ("spec", "error"),
    [("s2:2", 1e-12), ("bisected:2", 1e-12), ("h3:0", 1e-12), ("lebedev:13", 1e-12)]
    + [(curved, 0.3) for curved in ("octahedral:4", "eq:100", "lonlat:8", "healpix:4", "ivea:2")],
)
def test_scrip_reads_back(spec, error, cli):
    assert ("curved sides" in cli("export", spec, "grid.nc").output) == (error > 0.1)
    grid, mesh = sg.grid(spec), sg.read_points("grid.nc")
    assert mesh.spec.startswith("Mesh")
    np.testing.assert_allclose(mesh.centers(), grid.centers(), atol=3e-15)
    np.testing.assert_allclose(mesh.weights, sg.quadrature_weights(grid), 1e-13)
    np.testing.assert_allclose(
        sg.pixel_areas(mesh, "native"), sg.pixel_areas(grid, "native"), error
    )
    check_pixelization(mesh)


def test_a_newer_scrip_file_is_refused(cli):
    cli("export", "s2:1", "grid.nc")
    with netCDF4.Dataset("grid.nc", "a") as file:
        file.skygrids = np.int32(2)
    assert "upgrade" in cli("measure", "grid.nc", status=2).output


@pytest.mark.skipif(not shutil.which("cdo"), reason="cdo is not installed")
def test_cdo_remaps_between_exported_grids_as_regrid_does(cli):
    cli("export", "s2:3", "old.nc")
    cli("export", "bisected:2", "new.nc")
    subprocess.run(["cdo", "-s", "-f", "nc", "-b", "F64", "random,old.nc", "a.nc"], check=True)
    subprocess.run(["cdo", "-s", "-b", "F64", "remapcon,new.nc", "a.nc", "b.nc"], check=True)
    with netCDF4.Dataset("a.nc") as old, netCDF4.Dataset("b.nc") as new:
        ours = sg.regrid(sg.SkyMap(sg.grid("s2:3"), old["random"][:]), "bisected:2")
        np.testing.assert_allclose(ours.values, new["random"][:], atol=1e-7)
