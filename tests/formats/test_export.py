"""Exporting grids."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import skygrids as sg

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # test_point_roles checks those


@pytest.mark.parametrize("extension", ["csv", "npy", "fits", "geojson"])
@pytest.mark.parametrize(
    "spec", ["fibonacci:1", "fibonacci:3", "fibonacci:4", "gauss-legendre:5", "ivea:2"]
)
def test_exports_read_back(cli, spec, extension):
    name, grid = f"out.{extension}", sg.grid(spec)
    cli("export", spec, name)
    back = sg.read_points(name)
    np.testing.assert_allclose(
        back.centers(), grid.centers(), rtol=0, atol=1e-15 * (extension == "geojson")
    )
    np.testing.assert_allclose(back.weights, sg.quadrature_weights(grid), rtol=1e-15)
    assert "--overwrite" in cli("export", "healpix:1", name, status=2).stderr
    cli("export", "healpix:1", name, "--overwrite")
    assert sg.read_points(name).npix == 12 and len(list(Path().iterdir())) == 1


@pytest.mark.parametrize(
    "spec",
    [
        *(
            "icosahedron:1",
            "icosahedron:frequency=6",
            "ivea:3",
            "cobe:1",
            "cobe:3",
            "cobe:side=3",
            "healpix:1",
        ),
        *(
            "healpix:4",
            "gauss-legendre:1",
            "gauss-legendre:6",
            "h3:0",
            "fibonacci:1",
            "fibonacci:2",
            "fibonacci:3",
        ),
        *("fibonacci:150", "lunes.txt"),
    ],
)
def test_geojson_cells_are_valid_and_tile_the_map(cli, spec, rng):
    Path("lunes.txt").write_text("1 0 0\n0 1 0\n-1 0 0\n")
    grid = sg.read_points(spec) if spec == "lunes.txt" else sg.grid(spec)
    cli("export", spec, "cells.geojson")
    cells = [
        shapely.geometry.shape(f["geometry"])
        for f in json.loads(Path("cells.geojson").read_text())["features"]
    ]
    assert all(cell.is_valid and shapely.box(-180, -90, 180, 90).covers(cell) for cell in cells)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(cells))
    assert sum(cell.area for cell in cells) == pytest.approx(360 * 180, rel=1e-6)
    lon, lat = rng.uniform(-180, 180, 3000), rng.uniform(-90, 90, 3000)
    assert (
        shapely.contains_xy(np.array(cells)[grid.ang2pix(lon, lat, lonlat=True)], lon, lat).mean()
        > 0.995
    )
