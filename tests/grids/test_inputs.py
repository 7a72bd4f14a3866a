"""What is refused, with which words, and what just works."""

import numpy as np
import pytest
from astropy import units

import skygrids as sg

GRIDS = [sg.Icosahedron(3), sg.QuadCube(4), sg.Healpix(4), sg.PointSet(sg.Healpix(5).centers())]
every_grid = pytest.mark.parametrize("g", GRIDS, ids=lambda grid: grid.spec)
nan, inf = np.nan, np.inf


@every_grid
@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda g: g.vec2pix([1, nan], 0, 0), r"\(nan, 0.0, 0.0\) at index 1 is not finite"),
        (lambda g: g.vec2pix(1.0, inf, 0.0), r"\(1.0, inf, 0.0\) is not finite"),
        (lambda g: g.vec2pix(0.0, 0.0, -0.0), "is zero"),
        (lambda g: g.nearest([[1, 1], [0, 1]], 0, 0), r"at index \(1, 0\) is zero"),
        (lambda g: g.vec2pix(np.r_[np.ones(299_999), nan], 0, 0), "at index 299999"),
        (lambda g: g.vec2pix([1, 2], [1, 2, 3], 1), r"broadcast.*x \(2,\), y \(3,\)"),
        (lambda g: g.vec2pix("1", 0, 0), "x must hold real numbers, but is '1'"),
        (lambda g: g.vec2pix(1, 1j, 0), "y must hold real numbers"),
        (lambda g: g.vec2pix(1, 1, [1, None]), "None at index 1"),
        (lambda g: g.vec2pix([[1], [1, 2]], 1, 1), "ragged"),
        (lambda g: g.vec2pix(np.ma.array([1, 2], mask=[0, 1]), 1, 1), "masked at index 1"),
        (lambda g: g.ang2pix(0, [0, 91], lonlat=True), "90 degrees, but is 91.0 at index 1"),
        (lambda g: g.ang2pix(inf, 0, lonlat=True), "longitude must be finite"),
        (lambda g: g.ang2pix(-0.1, 0), "0 to pi radians, but is -0.1"),
        (lambda g: g.ang2pix(3.1416, 0), "but is 3.1416"),
        (lambda g: g.ang2pix(1, nan), "phi must be finite"),
        (lambda g: g.ang2pix(1 * units.m, 0), "must be an angle"),
        (lambda g: g.pix2ang(0, "no"), "lonlat must be True or False"),
        (lambda g: g.pix2vec([0, -1]), "but is -1 at index 1"),
        (lambda g: g.pix2ang(g.npix), "must be from 0 to"),
        (lambda g: g.neighbors(1.5), "whole number, but is 1.5"),
        (lambda g: g.boundaries(nan), "whole number, but is nan"),
        (lambda g: g.centers(inf), "but is inf"),
        (lambda g: g.pix2vec(np.uint64(2**64 - 1)), "18446744073709551615"),
        (lambda g: g.pix2vec(10**30), "must be from 0 to"),
        (lambda g: g.pix2vec([True]), "True at index 0"),
        (lambda g: g.boundaries(0, step=0), "step must be at least 1"),
        (lambda g: g.boundaries(0, step=10**12), "memory"),
        (lambda g: g.query_disc([0, 0, 0], 1), "is zero"),
        (lambda g: g.query_disc([0, 1], 1), r"shape \(2,\)"),
        (lambda g: g.query_disc([0, 0, 1], -1), "must not be negative"),
        (lambda g: g.query_disc([0, 0, 1], nan), "radius must be finite"),
        (lambda g: sg.pixel_areas(g, "voronoy"), "did you mean 'voronoi'"),
        (lambda g: sg.window_function(g, -1), "lmax must be at least 0"),
        (lambda g: sg.window_function(g, 4, [1, 2]), "weights must have the shape"),
        (lambda g: sg.window_function(g, 4, np.zeros(g.npix)), "sum to zero"),
        (lambda g: sg.integration_error(g, [1, -1]), "-1.0 at index 1"),
        (lambda g: sg.measure(g, ["bandlimt"]), "did you mean 'bandlimit'"),
        (lambda g: sg.measure(g, threshold=0), "threshold must be"),
    ],
)
def test_bad_arguments(g, call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call(g)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sg.Icosahedron(2**24 + 1), "from 1 to 16777216"),
        (lambda: sg.Icosahedron(frequency=2**25), "from 1 to 33554431"),
        (lambda: sg.Icosahedron(2, frequency=3), "exactly one"),
        (lambda: sg.Icosahedron(True), "whole number"),
        (lambda: sg.QuadCube(28), "from 1 to 27"),
        (lambda: sg.QuadCube(side=2.5), "whole number, not 2.5"),
        (lambda: sg.QuadCube(), "exactly one"),
        (lambda: sg.Healpix(3, nest=True), "power of two"),
        (lambda: sg.Healpix(nan), "whole number"),
        (lambda: sg.grid("helpix:3"), "did you mean 'healpix'"),
        (lambda: sg.grid("healpix:3,nets=true"), "did you mean 'nest'"),
        (lambda: sg.grid("healpix:3,4"), "key=value"),
        (lambda: sg.grid("healpix:3,nside=4"), "twice"),
        (lambda: sg.grid("healpix"), "no size"),
        (lambda: sg.grid("healpix:3", npix=100), "size already"),
        (lambda: sg.grid("healpix", npix=1e30), "beyond the largest"),
        (lambda: sg.covering_radius("healpix:3"), "try skygrids.grid"),
        (lambda: sg.PointSet([[1, 2, 3], [0, 0, 1], [2, 4, 6]]), "rows 0 and 2"),
        (lambda: sg.PointSet([[0, 1, 0], [1, 0, 0], [1, -2e-16, 0]]), "rows 1 and 2"),
        (lambda: sg.PointSet(np.ones((10**5, 3))), "rows 0 and 1"),
        (lambda: sg.PointSet(np.ones((3, 4))), r"\(N, 3\)"),
        (lambda: sg.PointSet(np.empty((0, 3))), "N >= 1"),
        (lambda: sg.PointSet([[0, 0, 1], [0, nan, 1]]), "index 1 is not finite"),
        (lambda: sg.PointSet(np.eye(3), [1, inf, 1]), "inf at index 1"),
    ],
)
def test_bad_grids(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


@pytest.mark.parametrize(
    "job",
    [
        lambda g: g.centers(),
        lambda g: g.query_disc([0, 0, 1], 1),
        lambda g: g.vec2pix(np.ones((10**6, 1)), np.ones(10**6), 1),
        lambda g: g.pix2vec(np.broadcast_to(0, 10**13)),
        sg.pixel_areas,
        sg.measure,
        lambda g: sg.window_function(g, 10),
        lambda g: sg.window_function(sg.Healpix(1), 10**9),
    ],
)
def test_jobs_too_large_are_refused_with_an_estimate(job):
    with pytest.raises(ValueError, match=r"\d [GTPE]B of memory"):
        job(sg.Icosahedron(2**24))


def test_too_many_cells_are_refused():
    with pytest.raises(ValueError, match="too large to measure"):
        sg.covering_radius(sg.QuadCube(27))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)


@every_grid
@pytest.mark.parametrize(
    "dress",
    [
        list,
        read_only,
        misaligned,
        lambda a: a.astype(a.dtype.newbyteorder()),
        lambda a: a.repeat(2)[::2],
    ],
)
def test_any_array_layout(g, dress):
    pixels = np.arange(100)
    vectors, angles = g.pix2vec(pixels), g.pix2ang(pixels)
    assert np.array_equal(g.pix2vec(dress(pixels)), vectors)
    assert np.array_equal(g.vec2pix(*map(dress, vectors)), pixels)
    assert np.array_equal(g.nearest(*map(dress, vectors)), pixels)
    assert np.array_equal(g.ang2pix(*map(dress, angles)), pixels)


@every_grid
def test_number_types(g):
    for kind in (np.int8, np.uint8, np.uint64, np.float32, float):
        assert g.pix2vec(kind(100)) == g.pix2vec(100)
    assert g.ang2pix(np.float32(np.pi), np.float32(1)) == g.ang2pix(np.pi, 1)
    assert g.ang2pix(40 * units.deg, 10 * units.deg) == g.ang2pix(10, 50, lonlat=True)
    assert isinstance(g.vec2pix(1, 2, 3), np.int64) and isinstance(
        g.vec2pix(1.0, 2.0, 3.0), np.int64
    )
    assert all(isinstance(value, np.float64) for value in (*g.pix2vec(0), *g.pix2ang(0)))


def test_python_integers_keep_every_digit():
    grid = sg.Icosahedron(2**24)
    assert grid.vec2pix(*grid.pix2vec(np.array([2**53 + 1], object))) == 2**53 + 1


def test_small_integers_as_sizes():
    assert sg.Icosahedron(np.int8(100)).npix == 396_012
    assert sg.QuadCube(np.uint8(20)).npix == 6 * 4**19
    assert sg.Healpix(np.int16(1000)).npix == 12_000_000


@every_grid
def test_vectors_of_any_length(g):
    pixels = np.arange(g.npix)
    for length in (1e-300, 1e-160, 1e-30, 1e160, 1e300, 1.7e308):
        vectors = g.centers() * length
        assert np.array_equal(g.vec2pix(*vectors.T), pixels)
        assert np.array_equal(g.nearest(*vectors.T), pixels)
        assert g.vec2pix([0], 0, length) == g.vec2pix(0, 0, 1)
        assert g.vec2pix(*vectors[7].tolist()) == 7
        assert g.query_disc(vectors[7], 1e-3).tolist() == [7]
        np.testing.assert_allclose(sg.PointSet(vectors).centers(), g.centers(), atol=1e-15)


@every_grid
def test_empty_and_odd_shapes(g):
    sides, around = g.boundaries(0).shape[-1], len(g.neighbors(0))
    for shape in ((0,), (2, 0), (2, 1, 3)):
        pixels = np.zeros(shape, int)
        assert g.centers(pixels).shape == (*shape, 3)
        assert g.neighbors(pixels).shape == (around, *shape)
        assert g.boundaries(pixels, 2).shape == (*shape, 3, 2 * sides)
    assert g.pix2vec([])[0].shape == g.ang2pix([], []).shape == g.nearest([], 1, 1).shape == (0,)
    assert g.vec2pix(np.ones((2, 1)), np.ones(3), 1).shape == (2, 3)
    assert len(g.query_disc([1, 2, 3], 4)) == g.npix
    assert g.query_disc(g.centers(5), 0).tolist() == [5]
