"""Every metric on every awkward grid, against brute force."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, cKDTree
from scipy.spatial.distance import pdist, squareform

import skygrids as sg
from helpers import brute
from helpers.awkward import every_grid
from skygrids.metrics.catalogue import GRID_METRICS

SPACING = (4 * np.pi / brute.SAMPLES) ** 0.5


@every_grid
def test_distances(grid):
    centres, found = grid.centers(), sg.measure(grid, GRID_METRICS)
    distances = 2 * np.arcsin(cKDTree(centres).query(brute.spiral())[0] / 2)
    assert found.covering_radius == sg.covering_radius(grid)
    assert -1e-12 <= found.covering_radius - distances.max() < SPACING
    assert found.mean_distance == pytest.approx(distances.mean(), rel=1e-3)
    assert found.rms_distance == pytest.approx(np.mean(distances**2) ** 0.5, rel=1e-3)
    if grid.npix > 1:
        chords = pdist(centres)
        assert found.separation == pytest.approx(2 * np.arcsin(min(chords.min() / 2, 1)), rel=1e-7)
        assert found.coulomb_energy == pytest.approx((1 / chords).sum(), rel=1e-10)
    if grid.npix > 4 and (depths := ConvexHull(centres).equations[:, 3]).max() < -1e-9:
        assert found.covering_radius == pytest.approx(np.arccos(-depths.max()), rel=1e-9)


@every_grid
@pytest.mark.parametrize("kind", ["voronoi", "native"])
def test_areas(grid, kind):
    owners = grid.vec2pix(*brute.spiral().T)
    owners = owners if kind == "native" else cKDTree(grid.centers()).query(brute.spiral())[1]
    counts, areas = np.bincount(owners, minlength=grid.npix), sg.pixel_areas(grid, kind)
    assert np.all(abs(areas / SPACING**2 - counts) < 3 + 3 * counts**0.3)
    np.testing.assert_allclose(sg.quadrature_weights(grid, kind), areas, rtol=1e-9)
    names = [f"{'native_' * (kind == 'native')}area_{end}" for end in ("min", "max", "std")]
    record, relative = sg.measure(grid, names), areas * grid.npix / (4 * np.pi)
    expected = relative.min(), relative.max(), relative.std()
    assert [getattr(record, name) for name in names] == pytest.approx(expected, abs=1e-9)


@every_grid
@pytest.mark.parametrize("kind", [None, "voronoi", "masked"])
def test_integrals(grid, kind, rng):
    given = (rng.random(grid.npix) < 0.5) | (np.arange(grid.npix) == 0)
    given = given.astype(float) if kind == "masked" else kind
    weights = (
        given * 4 * np.pi / given.sum() if kind == "masked" else sg.quadrature_weights(grid, kind)
    )
    window, cl = brute.window(grid.centers(), weights, 12), rng.random(13)
    np.testing.assert_allclose(sg.window_function(grid, 12, given), window, atol=1e-10)
    assert sg.integration_error(grid, cl, given) == pytest.approx(
        (window @ cl - window[0] * cl[0]) ** 0.5, abs=1e-6
    )
    record, sums = (
        sg.measure(grid, ["bandlimit", "exact_degree"], weights=given),
        window[1:].cumsum(),
    )
    assert min(record.bandlimit, 12) == (sums <= 0.04 * np.pi).sum()
    assert min(record.exact_degree, 12) == (sums < 1e-18).sum()
    shares = weights / (4 * np.pi)  # Stolarsky's principle
    squared = 4 / 3 - shares @ squareform(pdist(grid.centers())) @ shares
    assert sg.sobolev_error(grid, given) == pytest.approx(squared**0.5, rel=1e-6)


@every_grid
def test_optimal_weights_are_exact_or_refused(grid):
    degree = min(int(0.4 * grid.npix**0.5), 4)
    basis = brute.real_harmonics(grid.centers(), degree)[0]
    integrals = (4 * np.pi) ** 0.5 * np.eye(basis.shape[1])[0]
    try:
        weights = sg.quadrature_weights(grid, "optimal", degree)
    except ValueError:
        assert np.linalg.cond(basis) > 1e3
    else:
        np.testing.assert_allclose(weights @ basis, integrals, atol=1e-9)


@pytest.mark.slow
@every_grid
def test_the_pixel_window(grid):
    """Cells too small for the samples damp nothing at such an l."""
    owners, (basis, l) = grid.vec2pix(*brute.spiral().T), brute.spiral_harmonics()
    counts = np.bincount(owners, minlength=grid.npix)
    means = np.array([np.bincount(owners, y, grid.npix) for y in basis.T]) / np.maximum(counts, 1)
    powers = np.bincount(l, (means**2).sum(axis=1)) * 4 * np.pi / np.bincount(l)
    expected = (powers + (counts == 0).sum()) / grid.npix
    np.testing.assert_allclose(sg.pixel_window(grid, l.max()) ** 2, expected, atol=5e-3)
