"""What the headlines and the summary say, and what they must not."""

import math
import re

import numpy as np
import pytest

import skygrids as sg
from helpers import awkward
from helpers.awkward import every_grid
from helpers.plugins import Centres
from skygrids.grids import registry
from skygrids.grids.specs import PAPER_SCHEMES
from skygrids.report.contests import contests
from skygrids.report.headlines import headlines
from skygrids.report.series import split
from skygrids.report.slopes import slope
from skygrids.report.summary import column_of, summary_table
from skygrids.report.verdict import verdicts

pytestmark = pytest.mark.slow


def said(*grids, **settings):
    """By topic, with the notes under "Notes"."""
    (contest,) = contests(sg.compare(*grids, **settings))
    found = {one.topic: f"{one.winner} {one.finding}" for one in headlines(contest.rows)}
    return found | {"Notes": " ".join(contest.notes)}


def mine(grid):
    return {"grid": sg.PointSet(grid.centers(), grid.weights), "label": "Mine"}


@every_grid
def test_a_users_grid_has_a_place_in_every_headline_and_a_row_in_the_summary(grid):
    (contest,) = contests(sg.compare(mine(grid), "fibonacci", npix=grid.npix))
    found = headlines(contest.rows)
    assert len(found) == 3
    for one in found:
        assert re.search(r"Mine is (joint )?\d(st|nd)", one.finding), one
        assert not re.search(r"\b(nan|inf|None)\b", str(one))
    table = summary_table(contest, 0.01)
    assert len(table.head) <= 8 and len(table.rows) == 2
    for column in list(zip(*table.rows, strict=True))[2:]:
        assert len({len(cell.partition(".")[2]) for cell in column if cell != "–"}) == 1


def test_a_scheme_ties_with_a_file_of_its_centres():
    found = said("healpix:8", mine(sg.Healpix(8)))
    assert all(found[topic].startswith("HEALPix and Mine tie") for topic in ("Distance", "Areas"))
    assert "Voronoi cells" in found["Areas"] and found["Integration"].startswith("HEALPix and Mine")


def test_twelve_pentagons_are_named_only_where_they_make_the_spread():
    assert "exactly equal but for 12 pentagons" in said("icosahedron:5", "cobe:5")["Areas"]
    assert "pentagons" not in said("icosahedron:5,projection=gnomonic", "cobe:5")["Areas"]


def test_a_winner_in_integration_leads_at_all_three_tolerances():
    for specs in (["icosahedron:28", "cobe:side=71"], ["gauss-legendre:30", "s2:4"]):
        grids = [sg.grid(spec) for spec in specs]
        reach = [
            [sg.measure(g, ["bandlimit"], threshold=t**2).bandlimit / g.npix**0.5 for g in grids]
            for t in (0.1, 0.01, 0.001)
        ]
        finding = said(*specs)["Integration"]
        assert finding.startswith("No scheme") == (len(set(np.argmax(reach, axis=1))) > 1)
        assert all(f"{max(pair):.2f}√N" in finding for pair in reach)
        assert "weights" in finding and "Sobolev error" in finding


def test_uneven_cells_are_blamed_only_with_equal_weights():
    assert "uneven cells hold back S2" in said("s2:4", "healpix:11")["Integration"]
    leader_at_first = "quadcube:side=35,projection=equiangular"
    assert "hold back Equiangular" in said("healpix:25", leader_at_first)["Integration"]
    finding = said("s2:4", "healpix:11", weights="voronoi")["Integration"]
    assert "Voronoi weights" in finding and "uneven" not in finding


def test_a_scheme_that_ends_early_is_listed_apart():
    table = sg.compare(*PAPER_SCHEMES, "lebedev", npix=[1e3, 1e5], metrics="covering_radius")
    (contest,) = contests(table)
    assert len(contest.rows) == 3 and min(contest.rows["npix"]) > 9e4
    assert "Lebedev (N = 5,810)" in contest.notes[0]
    assert "Lebedev (N = 5,810)" in summary_table(contest, 0.01).footnote


def test_a_plug_in_is_in_the_only_contest_though_others_reach_further(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTERED", {})
    sg.register("centres", Centres)
    found = said("centres", "ivea", "ivea:40", "s2", "s2:7", npix=[100, 1000])
    assert all("centres is " in found[topic] for topic in ("Distance", "Areas", "Integration"))


@pytest.mark.parametrize(
    "metric", ["covering_radius", "sobolev_error", "native_area_std", "bandlimit"]
)
@pytest.mark.parametrize("name", ["dome", "hemisphere", "patch", "band", "four", "whole"])
def test_no_margin_is_claimed_over_part_of_the_sphere(name, metric):
    even = sg.grid("fibonacci:3000").centers()
    cuts = {"band": sg.PointSet(even[abs(even[:, 2]) > 0.17]), "whole": sg.PointSet(even)}
    cuts["four"] = sg.PointSet(even[:4])
    grid = cuts.get(name) or awkward.named(name)
    (contest,) = contests(sg.compare(mine(grid), "eq", npix=grid.npix, metrics=metric))
    assert ("part of the sphere" in " ".join(contest.notes)) == (name != "whole")
    claims = [str(one) for one in headlines(contest.rows)] + [
        v.margin for v in verdicts(contest.rows)
    ]
    assert name == "whole" or not re.search(r"% (fewer|below|above)|uneven", " ".join(claims))


@pytest.mark.parametrize("npix", [12, 48, 108, 192, 800])
@awkward.every_family
def test_equal_areas_are_never_called_uneven(spec, npix):
    grid = sg.grid(spec, npix=npix)
    if grid.capabilities.area_classes and np.ptp(grid.capabilities.area_classes()[0]) == 0:
        rival = {"grid": sg.grid("gauss-legendre", npix=grid.npix), "label": "Rival"}
        assert "uneven" not in said(grid, rival, metrics="bandlimit")["Integration"]


def test_those_that_tie_are_all_bold_and_keep_their_own_values():
    (contest,) = contests(sg.compare("octahedral:8", "gauss-legendre:16"))
    table = summary_table(contest, 0.01)
    column = [str(head) for head in table.head].index("Bandlimit / √N")
    low, high = sorted(float(row[column]) for row in table.rows)
    assert {(0, column), (1, column)} <= table.bold and low < high
    assert f"{low:.2f}–{high:.2f}√N" in headlines(contest.rows)[2].finding


def test_a_missing_result_is_named():
    table = sg.compare(*PAPER_SCHEMES, npix=100, metrics="covering_radius")
    table["covering_radius"] = np.ma.array(table["covering_radius"].data, mask=[True, False, False])
    (contest,) = contests(table)
    assert contest.notes == ["Not measured for Icosahedron: Worst-case distance."]
    assert contest.notes[0] in summary_table(contest, 0.01).footnote


def test_a_missing_native_result_is_not_blamed_on_the_grid():
    table = sg.compare(*PAPER_SCHEMES, npix=100, metrics="native_area_std")
    table["native_area_std"] = np.ma.array(table["native_area_std"].data, mask=[False, False, True])
    footnote = summary_table(contests(table)[0], 0.01).footnote
    assert "Not measured for HEALPix" in footnote and "no native cells" not in footnote


@pytest.mark.parametrize("npix", [900, 1100, 1400])
@pytest.mark.parametrize("spec", [*PAPER_SCHEMES, "fibonacci"])
def test_no_scheme_plainly_beats_itself_on_areas_by_being_larger(spec, npix):
    small, large = sg.grid(spec, npix=770), sg.grid(spec, npix=npix)
    found = said(small, mine(large), metrics="area_std")["Areas"]
    assert "too close to call" in found or " and Mine tie" in found


def test_a_spread_that_does_not_fall_with_n_is_called():
    found = said("lonlat:20", "gauss-legendre:28", metrics="area_std")["Areas"]
    assert found.startswith("Gauss-Legendre has") and "too close" not in found


def test_unlike_sizes_are_warned_of_under_the_summary():
    (contest,) = contests(sg.compare("healpix:8", "ivea:7", metrics="area_std"))
    assert "compare with care" in summary_table(contest, 0.01).footnote


def test_the_summary_shows_enough_digits_beside_an_outlier_and_between_near_rivals():
    patches = [{"grid": awkward.named(name), "label": name} for name in ("patch", "clustered")]
    rows = sg.compare(*patches, "healpix:2", metrics="covering_radius")
    assert len(column_of(rows, "covering_radius")[1][2]) == len("2.828")
    rows["covering_radius"] = np.array([0.8954, 0.8962, 0.8964]) / np.sqrt(rows["npix"])
    assert column_of(rows, "covering_radius")[1:] == (["0.8954", "0.8962", "0.8964"], [0, 1])


def test_schemes_that_miss_the_users_size_still_meet_each_other():
    table = sg.compare(awkward.named("five"), "healpix:16", "ivea:10", metrics="separation")
    assert [len(contest.rows) for contest in contests(table)] == [1, 2]


def test_small_counts_are_no_percentages_and_tiny_margins_tie():
    table = sg.compare("icosahedron:4", "cobe:side=9")
    (degree,) = (one for one in verdicts(table) if one.metric.startswith("Exact degree"))
    assert degree.margin == "l = 5, against 3 for COBE cube"
    grids = [{"grid": f"healpix:{nside}", "label": f"{nside}"} for nside in (40, 41)]
    assert said(*grids, metrics="covering_radius")["Distance"].startswith("40 and 41 tie")


def test_slopes_are_given_for_power_laws_alone():
    ivea, healpix = split(sg.compare("ivea", "healpix", npix=[300, 3e3, 3e4]))
    assert slope(ivea, "covering_radius") == pytest.approx(-0.5, abs=0.005)
    assert slope(ivea, "sobolev_error") == pytest.approx(-0.75, abs=0.005)
    assert slope(healpix, "native_area_std") is None
    ivea.rows["covering_radius"][1] *= 1.3
    assert slope(ivea, "covering_radius") is None


def test_lookup_cost_is_a_ratio_that_is_measured_only_when_named(cli, monkeypatch):
    from skygrids.metrics import lookup

    assert sg.measure(sg.Healpix(1)).lookup_cost is None
    grid = sg.grid("ivea:3")
    monkeypatch.setattr(lookup, "_seconds", lambda call, _: 3.0 if call == grid.vec2pix else 2.0)
    assert math.isclose(sg.measure(grid, ["lookup_cost"]).lookup_cost, 1.5)
    for command in ("measure", "compare"):
        assert "machine" in cli(command, "ivea:3", "--metrics", "lookup_cost").stdout
