"""Maps of I, Q and U, and healpy's everyday calls."""

import healpy
import numpy as np
import pytest
from astropy import units
from scipy.spatial import ConvexHull

import skygrids as sg
from skygrids.sphere import transforms

LMAX = 12
WMAP = "data/healpix/wmap_band_iqumap_r9_7yr_W_v4_udgraded32.fits"


@pytest.fixture
def teb(rng):
    l, m = healpy.Alm.getlm(LMAX)
    alm = rng.normal(size=(3, len(l))) + 1j * (m > 0) * rng.normal(size=(3, len(l)))
    alm[1:, l < 2] = 0
    return alm


@pytest.mark.slow
@pytest.mark.parametrize("nest", [False, True])
def test_harmonics_agree_with_healpy(teb, nest):
    grid, iqu = sg.Healpix(8, nest), healpy.alm2map(teb, 8)
    ours = healpy.reorder(iqu, r2n=True) if nest else iqu
    np.testing.assert_allclose(sg.alm2map(grid, teb), ours, atol=1e-10)
    np.testing.assert_allclose(sg.map2alm(grid, ours, LMAX), teb, atol=1e-10)
    refined = sg.map2alm(grid, ours, LMAX, iter=3)
    np.testing.assert_allclose(refined, healpy.map2alm(iqu, LMAX, iter=3), atol=1e-10)


def test_bare_centres_give_what_rings_do(teb):
    points = sg.PointSet(sg.Healpix(8).centers())
    np.testing.assert_allclose(sg.alm2map(points, teb), healpy.alm2map(teb, 8), atol=1e-9)


@pytest.mark.parametrize("spec", ["icosahedron:5", "quadcube:5", "gauss-legendre:20"])
def test_t_e_and_b_come_back_from_any_grid(teb, spec):
    grid = sg.grid(spec)
    np.testing.assert_allclose(sg.map2alm(grid, sg.alm2map(grid, teb), LMAX), teb, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("convention", ["COSMO", "IAU"])
@pytest.mark.parametrize(
    ("method", "error"), [("average", 0.02), ("sum", 0.02), ("nearest", 0.12), ("harmonic", 1e-5)]
)
def test_rotation_agrees_with_healpys(teb, method, error, convention):
    signs = np.array([[1], [1], [-1 if convention == "IAU" else 1]])
    sky = sg.SkyMap(sg.Healpix(32), healpy.alm2map(teb, 32) * signs, "G", convention=convention)
    expected = healpy.alm2map(healpy.Rotator(coord="GC").rotate_alm(teb), 32) * signs
    moved = sg.regrid(sky, sky.grid, method, "C")
    assert (moved.values - expected).std(axis=1).max() < error * expected.std()
    assert (moved.names, moved.convention) == (("I", "Q", "U"), convention)


@pytest.mark.slow
def test_averaging_over_a_pole_carries_q_and_u():
    """One direction on the sky, which the axes turn about. Plain means would cancel."""
    old, new = sg.Healpix(64), sg.QuadCube(side=9)
    phi = old.pix2ang(np.arange(old.npix))[1]
    moved = sg.regrid(sg.SkyMap(old, [phi * 0, np.cos(2 * phi), -np.sin(2 * phi)]), new)
    assert np.hypot(*moved.values[1:, new.vec2pix(0, 0, 1)]) == pytest.approx(1, abs=1e-3)


def test_wmap_is_rotated_as_healpy_rotates_it(shared):
    sky = sg.read_map(shared / WMAP, "all", frame="G")
    expected = healpy.Rotator(coord="GC").rotate_map_pixel(sky.values)
    for ours, theirs in zip(sg.regrid(sky, sky.grid, frame="C").values, expected, strict=True):
        assert np.corrcoef(ours, theirs)[0, 1] > 0.97


@pytest.mark.parametrize("name", ["Q", "U_STOKES", "Q_POLARISATION", "Stokes U"])
def test_a_lone_stokes_parameter_is_not_rotated(name):
    sky = sg.SkyMap(sg.Healpix(1), np.ones(12), "G", names=name)
    with pytest.raises(ValueError, match="cannot be rotated alone"):
        sg.regrid(sky, "healpix:2", frame="C")


OPERATIONS = {
    "regrid": lambda sky: sg.regrid(sky, "icosahedron:2").values,
    "nearest": lambda sky: sg.regrid(sky, "icosahedron:2", "nearest").values,
    "harmonic": lambda sky: sg.regrid(sky, sky.grid, "harmonic").values,
    "interpolate": lambda sky: sg.interpolate(sky, [0.1, 1.0], [2.0, 3.0]),
    "smoothing": lambda sky: sg.smoothing(sky, 2.0).values,
    "anafast": lambda sky: sg.anafast(sky)[: len(sky.names), :1] ** 0.5 / (4 * np.pi) ** 0.5,
}


@pytest.mark.slow
@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize(
    ("names", "unit", "taken"),
    [
        (None, "K", "as Stokes parameters"),
        (("t", "q", "u"), None, "as Stokes parameters"),
        (("SIGNAL_I", "SIGNAL_Q", "SIGNAL_U"), None, "as Stokes parameters"),
        (("I[0]", "Q[0]", "U[0]"), None, "as Stokes parameters"),
        (("T", "WHITE_Q_MASKED", "WHITE_U_MASKED"), None, "as Stokes parameters"),
        (("t", "q", "u"), ("K", "kg/kg", "m/s"), "q, u as plain values"),
        (("T", "Q", "W"), None, "Q as plain values"),
        (("IMAP", "QMAP", "UMAP"), None, "QMAP, UMAP as plain values"),
        (("I", "SIGMA_Q", "SIGMA_U"), None, "SIGMA_Q, SIGMA_U as plain values"),
        (("I", "Q_SYSERR", "U_SYSERR"), None, "Q_SYSERR, U_SYSERR as plain values"),
        (("I", "Q_IVARIANCE", "U_IVARIANCE"), None, "Q_IVARIANCE, U_IVARIANCE as plain values"),
        (("A", "B", "POLQ"), None, "POLQ as plain values"),
        (("JAN", "JUN", "AUG"), None, None),
    ],
)
def test_a_guess_about_stokes_parameters_is_stated(operation, names, unit, taken, capsys):
    values = OPERATIONS[operation](
        sg.SkyMap(sg.Healpix(2), np.full((3, 48), 280), None, unit, names=names)
    )
    said = capsys.readouterr().err
    assert (taken in said and "names=" in said) if taken else "Stokes" not in said
    assert np.allclose(values, 280) == (taken != "as Stokes parameters")


def test_three_rows_in_harmonics_are_stokes_parameters_with_a_note(teb, capsys):
    iqu = sg.alm2map(sg.Healpix(8), teb)
    assert "Stokes" in capsys.readouterr().err
    sg.map2alm(sg.Healpix(8), iqu, LMAX)
    assert "one row at a time" in capsys.readouterr().err


def test_convert_renames_fields_that_are_no_stokes_parameters(cli):
    sg.write_map("in.fits", sg.SkyMap(sg.Healpix(2), np.full((2, 48), 280), names=("q", "u")))
    words = "convert", "in.fits", "out.fits", "--to", "healpix:3", "--field", "all", "--overwrite"
    assert "--names" in cli(*words).output
    assert "Stokes" not in cli(*words, "--names", "humidity,wind").output
    assert np.allclose(sg.read_map("out.fits", ("humidity", "wind")).values, 280)
    assert "2 fields, but 1 names" in cli(*words, "--names", "wind", status=2).output


def test_anafast_and_smoothing_agree_with_healpy(teb):
    iqu = healpy.alm2map(teb, 16)
    for values in (iqu, iqu[0]):
        sky = sg.SkyMap(sg.Healpix(16), values, "G", "mK")
        expected = healpy.anafast(values, lmax=20, iter=10)
        np.testing.assert_allclose(sg.anafast(sky, 20), expected, atol=1e-10)
        smooth = sg.smoothing(sky, 30 * units.deg, 20)
        expected = healpy.smoothing(values, np.pi / 6, lmax=20, iter=10)
        np.testing.assert_allclose(smooth.values, expected, atol=1e-10)
        assert (smooth.frame, smooth.unit) == ("G", "mK")


@pytest.mark.parametrize("spec", ["ivea:6", "fibonacci:900"])
def test_anafast_and_smoothing_against_exact_harmonics(teb, spec):
    grid = sg.grid(spec)
    sky = sg.SkyMap(grid, sg.alm2map(grid, teb))
    np.testing.assert_allclose(sg.anafast(sky)[:, : LMAX + 1], healpy.alm2cl(teb), atol=1e-9)
    expected = sg.alm2map(grid, healpy.smoothalm(teb, 0.6, inplace=False))
    np.testing.assert_allclose(sg.smoothing(sky, 0.6).values, expected, atol=1e-9)


def test_smoothing_keeps_a_mask_and_refuses_a_negative_width():
    sky = sg.SkyMap(sg.Healpix(4), np.r_[np.nan, np.ones(191)])
    assert np.flatnonzero(np.isnan(sg.smoothing(sky, 1.5).values)).tolist() == [0]
    with pytest.raises(ValueError, match="fwhm"):
        sg.smoothing(sky, -1)


@pytest.mark.parametrize("spec", ["fibonacci:300", "ivea:3", None])
def test_interpolation_against_the_convex_hull(spec, rng, directions):
    grid = sg.grid(spec) if spec else sg.PointSet(directions(200))
    centres, values, asked = grid.centers(), rng.normal(size=grid.npix), directions(500)
    triangles = ConvexHull(centres).simplices
    weights = np.einsum("nx,txc->ntc", asked, np.linalg.inv(centres[triangles]))
    which = weights.min(axis=2).argmax(axis=1)
    weights = weights[np.arange(500), which]
    expected = (weights * values[triangles[which]]).sum(axis=1) / weights.sum(axis=1)
    found = sg.interpolate(sg.SkyMap(grid, values), *healpy.vec2ang(asked))
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["healpix", "icosahedron", "quadcube", "gauss-legendre"])
def test_interpolation_is_of_second_order(scheme, teb, directions):
    asked = directions(2000)
    exact, errors = sg.alm2map(sg.PointSet(asked), teb), []
    for npix in (6144, 98304):
        grid = sg.grid(scheme, npix=npix)
        found = sg.interpolate(sg.SkyMap(grid, sg.alm2map(grid, teb)), *healpy.vec2ang(asked))
        errors.append((found - exact).std() * grid.npix)
    assert errors[1] == pytest.approx(errors[0], rel=0.15)


def test_interpolation_beside_healpys(teb, directions):
    values, angles = healpy.alm2map(teb[0], 64), healpy.vec2ang(directions(1000))
    found = sg.interpolate(sg.SkyMap(sg.Healpix(64), values), *angles)
    assert abs(found - healpy.get_interp_val(values, *angles)).max() < 0.02 * values.std()


def test_interpolation_keeps_shapes_centres_and_masks(rng):
    grid = sg.QuadCube(3)
    sky = sg.SkyMap(grid, np.r_[np.nan, rng.normal(size=95)])
    lon, lat = grid.pix2ang(np.arange(96).reshape(8, 12), lonlat=True)
    np.testing.assert_allclose(sg.interpolate(sky, lon, lat, True), sky.values.reshape(8, 12))
    assert np.ndim(sg.interpolate(sky, 1, 2)) == 0 and sg.interpolate(sky, [], []).shape == (0,)
    with pytest.raises(ValueError, match="theta"):
        sg.interpolate(sky, 4, 0)


def test_ring_transforms_are_the_same_on_any_threads(rng, monkeypatch):
    grid, found = sg.Healpix(64), set()
    iqu = rng.normal(size=(3, grid.npix))
    for count in (1, 2, 5):
        monkeypatch.setattr(transforms, "thread_count", lambda count=count: count)
        found.add(sg.alm2map(grid, sg.map2alm(grid, iqu, 120, iter=1)).tobytes())
    assert len(found) == 1
