"""Metrics know a grid by its public methods and its capabilities alone, and trust no class."""

import dataclasses
import pickle

import numpy as np
import pytest

import skygrids as sg
from helpers import awkward
from skygrids.grids import access, registry, specs
from skygrids.grids.ring_table import RingTable
from skygrids.metrics.catalogue import GRID_METRICS
from skygrids.runner import pictures
from skygrids.testing import check_pixelization


class Twin(sg.Pixelization):
    """What a plug-in can have of a grid: no hooks."""

    def __init__(self, grid, **changes):
        self.grid, self.npix = grid, grid.npix
        listed = None if grid.weights is None else lambda: grid.weights
        self.capabilities = dataclasses.replace(grid.capabilities, weights=listed, **changes)

    def __reduce__(self):
        return type(self), (self.grid,)

    def pix2vec(self, ipix):
        return self.grid.pix2vec(ipix)


class TwinWithCells(Twin):
    def vec2pix(self, x, y, z):
        return self.grid.vec2pix(x, y, z)

    def boundaries(self, ipix, step=1):
        return self.grid.boundaries(ipix, step)


def twin_of(grid, **changes):
    return (TwinWithCells if grid.capabilities.native_areas else Twin)(grid, **changes)


@awkward.every_family
def test_a_plug_in_that_declares_the_same_gets_the_same(spec):
    grid = sg.grid(spec, npix=150)
    twin = twin_of(grid)
    check_pixelization(twin)
    found, expected = (sg.measure(one, GRID_METRICS) for one in (twin, grid))
    assert found.weights == expected.weights
    for name in set(GRID_METRICS) - {"lookup_cost"}:
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-9, abs=1e-12)
    shared = [sg.overlaps(one, "quadcube:1").toarray() for one in (twin, grid)]
    exact = grid.capabilities.straight_sides or not grid.capabilities.native_areas
    np.testing.assert_allclose(*shared, atol=1e-14 if exact else 1e-5)
    assert np.array_equal(pictures.globe(twin)["edges"], pictures.globe(grid)["edges"])


def test_a_plug_in_that_nests_is_not_clipped():
    shared = sg.overlaps(twin_of(sg.Healpix(6)), sg.Healpix(2))
    assert shared.nnz == 432 and np.ptp(shared.data) == 0


def test_a_plug_in_with_rounded_centres_has_one_degree_everywhere():
    rule = sg.grid("lebedev:11")
    twin = twin_of(sg.PointSet(rule.centers().round(7), rule.weights))
    assert sg.measure(twin, ["exact_degree"]).exact_degree == 11
    assert sg.compare(twin, metrics="exact_degree")["exact_degree"].tolist() == [11]


@pytest.mark.parametrize(
    ("claim", "rule"),
    [
        ({"straight_sides": True}, "great circles"),
        ({"nests_in": lambda coarse: True}, "nest"),
        ({"solid_edges": lambda: np.ones((4, 3))}, "solid_edges"),
    ],
)
def test_false_facts_are_caught(claim, rule):
    with pytest.raises(AssertionError, match=rule):
        check_pixelization(twin_of(sg.Healpix(3), **claim))


def test_weights_of_the_wrong_length_are_caught():
    twin = twin_of(sg.Healpix(1))
    twin.capabilities = dataclasses.replace(twin.capabilities, weights=lambda: np.ones(5))
    with pytest.raises(AssertionError, match="weights"):
        check_pixelization(twin)


@pytest.mark.parametrize("spec", awkward.FAMILIES)
def test_every_scheme_passes_the_spot_check_of_its_symmetry_at_its_largest(spec):
    family = awkward.family(spec)
    grid = family.at(family.steps[-1])
    assert access.symmetry(grid) == grid.capabilities.symmetry and specs.is_built_in(grid)


class Uneven(sg.Healpix):
    @property
    def weights(self):
        return 1 + self.centers()[:, 2] ** 2


def test_a_subclass_of_a_scheme_does_not_pass_for_it(tmp_path):
    def error(grid):
        options = {"metrics": "sobolev_error", "figures": [], "out": tmp_path}
        return sg.compare(grid, **options)["sobolev_error"][0]

    class Other(Uneven):
        weights = np.arange(48.0)

    assert [error(Uneven(2)), error(Other(2))] == [sg.sobolev_error(g(2)) for g in (Uneven, Other)]


@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_a_users_grid_may_go_by_a_schemes_bare_name(name):
    twin = Twin(sg.PointSet(sg.Healpix(1).centers()))
    twin.spec = name
    assert not specs.is_built_in(twin)


class Forwarding(sg.Healpix):
    def __init__(self, *arguments, verbose=False, **options):
        super().__init__(*arguments, **options)


def test_a_subclass_of_a_scheme_is_the_same_after_a_pickle_or_by_a_registered_name(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTERED", {})
    sg.register("forwarding", lambda nside: Forwarding(nside))
    for grid in (Forwarding(2), sg.grid("forwarding:2")):
        assert pickle.loads(pickle.dumps(grid)) == grid == Forwarding(2)


@pytest.mark.parametrize("claim", [{"straight_sides": True}, {"nests_in": lambda coarse: True}])
@awkward.every_family
def test_false_facts_never_give_overlaps(claim, spec):
    with pytest.raises(ValueError, match="declares"):
        sg.overlaps(twin_of(sg.Healpix(3), **claim), sg.grid(spec, npix=48))


@awkward.every_family
def test_true_facts_pass_their_spot_checks_at_the_largest_size(spec):
    family = awkward.family(spec)
    grid, coarse = family.at(family.steps[-1]), family.at(family.steps[0])
    assert access.has_straight_sides(grid) >= grid.capabilities.straight_sides
    nests_in = grid.capabilities.nests_in
    assert access.nests(grid, coarse) == bool(nests_in and nests_in(coarse))


def test_facts_may_come_as_numpy_flags_and_as_lists():
    grid = sg.Healpix(1)
    edges = grid.capabilities.solid_edges()
    twin = twin_of(grid, rounded_centres=np.True_, solid_edges=edges.tolist)
    assert len(sg.compare(twin, metrics="exact_degree")) == 1
    assert np.array_equal(pictures.globe(twin)["edges"], edges.round(4))


@pytest.mark.parametrize(
    ("theta", "length"),
    [([30, 90], 4), ([2, 1], 4), ([1, 2], 4.9), ([1, 2], [4, 0]), ([0.5, 1.5, 2.6], [4, 1, 4])],
)
def test_a_table_of_rings_that_boxes_cannot_follow_is_refused(theta, length):
    assert RingTable([1, 2], 4, 0.5).area.tolist() == pytest.approx(
        np.pi / 2 * (1 - np.cos([1.5, np.pi - 1.5]))
    )
    with pytest.raises(ValueError, match="must be"):
        RingTable(theta, length, 0.5)
