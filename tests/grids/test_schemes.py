"""Each scheme against its outside definition."""

import healpy
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord
from astropy.wcs import WCS

import skygrids as sg
from skygrids.grids import fibonacci
from skygrids.sphere.polygons import polygon_areas
from skygrids.sphere.vectors import angle_between

ARCSEC = np.radians(1 / 3600)


@pytest.mark.parametrize("resolution", [2, 13])
def test_icosahedron_has_tegmarks_centres_and_numbering(resolution, shared):
    table = np.loadtxt(shared / f"reference/icosahedron_r{resolution}_centres.txt")
    assert abs(sg.Icosahedron(resolution).centers() - table[:, 1:]).max() < 1e-6


def test_even_frequencies_end_with_sorted_edge_midpoints_and_vertices():
    vertices = sg.Icosahedron(1).centers()
    pairs = np.argwhere(np.triu(abs(vertices @ vertices.T - 5**-0.5) < 1e-9))
    midpoints = vertices[pairs].sum(axis=1)
    midpoints /= np.linalg.norm(midpoints, axis=1, keepdims=True)
    for frequency in (2, 8, 2**25 - 2):
        grid = sg.Icosahedron(frequency=frequency)
        last = grid.centers(np.arange(grid.npix - 42, grid.npix))
        np.testing.assert_allclose(last, np.vstack([midpoints, vertices]), atol=1e-15)


def test_equalization_matches_the_closed_form():
    """Face 0's interior, from the formulas with library functions rather than fitted ones."""
    n, root3 = 41, 3**0.5
    side = (9 * np.tan(np.pi / 5) ** 2 - 3) ** 0.5
    eta2 = side**2 * root3 / 4 / (np.pi / 5)
    corners = sg.Icosahedron(1).centers([0, 3, 4])
    weights = np.array([(n - m, m - k, k) for m in range(2, n) for k in range(1, m)]) / n
    low, middle, high = np.sort(weights).T
    y_equal, x_equal = (1 - 3 * low) * side / (2 * root3), (high - middle) * side / 2
    t = np.tan(root3 * y_equal**2 / (2 * eta2))
    y = np.sqrt(2 * t * (root3 + t)) / (root3 - t)
    x = x_equal * y * np.sqrt((1 + y**2) / (y_equal**2 * (1 + 4 * y**2) - x_equal**2 * y**2))
    low = (1 - 2 * root3 * y / side) / 3
    gnomonic = np.stack([low, (1 - low) / 2 - x / side, (1 - low) / 2 + x / side], axis=1)
    expected = np.take_along_axis(gnomonic, weights.argsort().argsort(), axis=1) @ corners
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    found = sg.Icosahedron(frequency=n).centers(np.arange(len(weights)))
    np.testing.assert_allclose(found, expected, atol=2e-15, rtol=0)


def test_hexagons_are_equal_and_pentagons_five_sixths():
    grid = sg.Icosahedron(3)
    areas = sg.pixel_areas(grid, "native") * (grid.npix - 2) / (4 * np.pi)
    np.testing.assert_allclose(areas, [1] * 240 + [5 / 6] * 12)
    corners = grid.boundaries(grid.npix - 1).T
    assert len(corners) == 6 and len(np.unique(corners, axis=0)) == 5


@pytest.mark.parametrize(
    "spec",
    [
        "icosahedron:frequency=4",
        "quadcube:2",
        "quadcube:side=7",
        "healpix:3",
        "isea:2",
        "ivea:3",
        "ivea:4,lattice=1",
        "icosahedron:2,projection=gnomonic",
        "icosahedron:2,lattice=2,projection=gnomonic",
        "quadcube:3,projection=qsc",
        "quadcube:3,projection=equiangular",
        "gauss-legendre:5",
    ],
)
def test_native_areas_are_those_inside_the_boundaries(spec):
    grid = sg.grid(spec)
    pixels = np.arange(grid.npix)
    coarse, fine = (polygon_areas(grid.centers(), grid.boundaries(pixels, s)) for s in (120, 240))
    np.testing.assert_allclose(sg.pixel_areas(grid, "native"), (4 * fine - coarse) / 3, rtol=1e-8)


@pytest.mark.parametrize(
    "grid",
    [sg.Icosahedron(1, projection=name) for name in ("tegmark", "gnomonic", "isea", "ivea")]
    + [sg.QuadCube(1, projection=name) for name in ("csc", "gnomonic", "equiangular", "qsc")],
    ids=str,
)
@pytest.mark.slow
def test_projections_invert_and_respect_their_stretch_bound(grid, rng):
    local = rng.normal(size=(3, 200_000))
    grid._fold(*local, np.empty(local.shape[1], np.int64))
    local /= np.linalg.norm(local, axis=0)
    plane = local.copy()
    grid._projection.flatten(*plane)
    back = plane.copy()
    grid._projection.lift(*back)
    assert abs(back - local).max() < 3e-15
    step = rng.normal(size=plane.shape) * 1e-8
    moved = plane + step
    grid._projection.lift(*moved)
    if isinstance(grid, sg.Icosahedron):  # weights to lengths, on a face of side 1.323
        step[:2] *= np.array([[1.32317 / 12**0.5], [1.32317 / 2]])
    stretch = np.hypot(*step[:2]) / np.linalg.norm(moved - back, axis=0)
    assert 0.85 * grid._projection.stretch < stretch.max() < 0.99 * grid._projection.stretch


def test_cube_has_cobes_centres(shared):
    table = np.loadtxt(
        shared / "data/cobe/cobe_res6_centres_and_dirbe.csv", delimiter=",", skiprows=1
    )
    sky = SkyCoord(table[:, 1] * units.deg, table[:, 2] * units.deg, frame="galactic")
    centres = sky.transform_to(BarycentricMeanEcliptic()).cartesian.xyz.value
    grid = sg.QuadCube(6)
    assert np.array_equal(grid.vec2pix(*centres), table[:, 0])
    assert angle_between(grid.centers(), centres.T).max() < 50 * ARCSEC


def wcs_plane(code, grid):
    """Where wcslib puts the centres of a row-numbered cube: (X, Y), a face at a time."""
    wcs = WCS(naxis=2)
    wcs.wcs.ctype = [f"RA---{code}", f"DEC--{code}"]
    x, y = wcs.wcs_world2pix(*grid.pix2ang(np.arange(grid.npix), lonlat=True), 1)
    origins = np.array([[0, 90], [0, 0], [90, 0], [180, 0], [270, 0], [0, -90]]).repeat(
        grid.side**2, 0
    )
    return ((np.stack([x, y], axis=1) - origins + 180) % 360 - 180) / 45


def lattice_plane(side):
    iy, ix = np.divmod(np.arange(6 * side**2) % side**2, side)
    return (2 * np.stack([ix, iy], axis=1) + 1) / side - 1


def test_cube_agrees_with_wcslib():
    found = wcs_plane("CSC", sg.QuadCube(side=41))
    np.testing.assert_allclose(found, lattice_plane(41), atol=1e-6)  # wcslib's CSC is float32


@pytest.mark.parametrize(("projection", "code"), [("qsc", "QSC"), ("gnomonic", "TSC")])
def test_other_cubes_agree_with_wcslib(projection, code):
    found = wcs_plane(code, sg.QuadCube(side=41, projection=projection))
    np.testing.assert_allclose(found, lattice_plane(41), atol=1e-11)


def test_the_equiangular_cube_is_even_along_the_equator():
    grid = sg.QuadCube(side=9, projection="equiangular")
    np.testing.assert_allclose(
        grid.pix2ang(2 * 81 + 36 + np.arange(9), True)[0], 50 + 10 * np.arange(9)
    )


@pytest.mark.parametrize(
    ("projection", "expected"),
    [
        ("tegmark", [2.3810, 2.4066, 2.4479, 2.4980]),
        ("isea", [2.3618, 2.3725, 2.2812, 2.2878]),
        ("ivea", [2.2706, 2.2703, 2.2502, 2.2499]),
    ],
)
def test_covering_radii_of_the_equal_area_icosahedra(projection, expected):
    sizes = [(25, 1), (99, 1), (14, 2), (57, 2)]
    grids = [sg.Icosahedron(frequency=n, projection=projection, lattice=k) for n, k in sizes]
    assert [g.npix for g in grids] == [6252, 98_012, 5882, 97_472]
    assert [round(sg.covering_radius(g) * g.npix**0.5, 4) for g in grids] == expected


@pytest.mark.slow
def test_fibonacci_is_the_golden_spiral():
    grid, index = sg.grid("fibonacci:6252"), np.arange(6252)
    expected = healpy.ang2vec(np.arccos(1 - (2 * index + 1) / 6252), index * np.pi * (3 - 5**0.5))
    np.testing.assert_allclose(grid.centers(), expected, atol=1e-11, rtol=0)
    assert round(sg.covering_radius(grid) * 6252**0.5, 3) == 2.728
    assert sg.measure(grid).bandlimit > sg.measure(sg.Icosahedron(13)).bandlimit
    for npix in [*range(1, 130), 1000, 46_368, 100_001]:
        grid = sg.grid("fibonacci", npix=npix)
        assert npix == 1 or sg.covering_radius(grid) * npix**0.5 < fibonacci._COVERING_BOUND
        pixels, plain = np.arange(npix), sg.PointSet(grid.centers())
        assert np.array_equal(
            np.sort(grid.neighbors(pixels), 0)[-7:], np.sort(plain.neighbors(pixels), 0)[-7:]
        )


@pytest.mark.parametrize("rings", [1, 2, 9, 40])
def test_gauss_legendre_is_exact_with_its_own_weights(rings):
    grid = sg.grid(f"gauss-legendre:{rings}")
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    np.testing.assert_allclose(grid.centers()[:: 2 * rings, 2], nodes[::-1], atol=1e-15)
    np.testing.assert_allclose(grid.weights[:: 2 * rings], weights * np.pi / rings)
    window = sg.window_function(grid, 2 * rings)
    assert window[1:-1].max() < 1e-22 and window[-1] > 1


def test_h3_is_the_h3_packages_grid():
    h3 = pytest.importorskip("h3")
    grid, cells = sg.grid("h3:1"), sorted(h3.uncompact_cells(h3.get_res0_cells(), 1))
    latitude, longitude = np.transpose([h3.cell_to_latlng(cell) for cell in cells])
    np.testing.assert_allclose(
        grid.centers(), healpy.ang2vec(longitude, latitude, True), atol=1e-15
    )
    np.testing.assert_allclose(
        sg.pixel_areas(grid, "native"), [h3.cell_area(c, "rads^2") for c in cells]
    )


def test_cube_pixels_nest(directions):
    vectors = directions(20_000).T
    finest = sg.QuadCube(27).vec2pix(*vectors)
    for resolution in (1, 6, 15, 26):
        assert np.array_equal(
            sg.QuadCube(resolution).vec2pix(*vectors), finest >> 2 * (27 - resolution)
        )


@pytest.mark.slow
@pytest.mark.parametrize(("nside", "nest"), [(1, False), (23, False), (64, True), (2**29, True)])
def test_healpix_is_healpy(nside, nest, rng):
    grid, count = sg.Healpix(nside, nest), 10**6 if nside == 23 else 1000
    vectors, pixels = rng.normal(size=(3, count)), rng.integers(0, 12 * nside**2, count)
    assert np.array_equal(grid.vec2pix(*vectors), healpy.vec2pix(nside, *vectors, nest))
    assert np.array_equal(grid.pix2vec(pixels), healpy.pix2vec(nside, pixels, nest))
    for lonlat in (False, True):
        angles = healpy.vec2ang(vectors.T, lonlat)
        assert np.array_equal(
            grid.ang2pix(*angles, lonlat), healpy.ang2pix(nside, *angles, nest, lonlat)
        )
        assert np.array_equal(
            grid.pix2ang(pixels, lonlat), healpy.pix2ang(nside, pixels, nest, lonlat)
        )
    for some in (pixels[0], pixels[:9]):
        assert np.array_equal(
            grid.neighbors(some), healpy.get_all_neighbours(nside, some, nest=nest)
        )
        assert np.array_equal(grid.boundaries(some, 2), healpy.boundaries(nside, some, 2, nest))
    if nside < 100:
        disc = healpy.query_disc(nside, vectors[:, 0], 0.7, nest=nest)
        assert np.array_equal(grid.query_disc(vectors[:, 0], 0.7), disc)


@pytest.mark.parametrize("nside", [6, 23, 32])
def test_healpix_corners_where_healpy_slips_give_a_touching_pixel(nside):
    grid = sg.Healpix(nside)
    corners = grid.boundaries(np.arange(grid.npix)).swapaxes(1, 2).reshape(-1, 3)
    corners = corners[abs(abs(corners[:, 2]) - 2 / 3) < 1e-9]
    found = [grid.vec2pix(*corners.T), [grid.vec2pix(*corner) for corner in corners]]
    found += [grid.ang2pix(*healpy.vec2ang(corners, lonlat), lonlat) for lonlat in (False, True)]
    for pixels in found:
        gaps = np.linalg.norm(grid.boundaries(pixels) - corners[:, :, None], axis=1)
        assert gaps.min(axis=1).max() < 1e-12


def test_angles_follow_healpys_conventions(rng):
    grid, pixels = sg.Icosahedron(300), rng.integers(0, 3_000_000, 100_000)
    for lonlat in (False, True):
        found = grid.pix2ang(pixels, lonlat)
        vectors = healpy.ang2vec(*found, lonlat)
        np.testing.assert_allclose(vectors, grid.centers(pixels), atol=2e-15, rtol=0)
    assert found[0].min() >= 0 and found[0].max() < 360
    assert grid.pix2ang(grid.npix - 12) == (0, 0) and grid.pix2ang(grid.npix - 6) == (np.pi, 0)
    phi = rng.normal(size=100_000) * 10.0 ** rng.integers(0, 300, 100_000) ** rng.integers(
        0, 2, 100_000
    )
    theta = rng.uniform(0, np.pi, len(phi))
    assert np.array_equal(grid.ang2pix(theta, phi), grid.vec2pix(*healpy.ang2vec(theta, phi).T))
