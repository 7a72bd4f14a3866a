"""Several fields, and the rarer layouts of HEALPix files."""

import healpy
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

import skygrids as sg
from helpers.map_files import NUNIQ, RING, table_file
from helpers.paths import FIXTURES

TWELVE = np.arange(12.0)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cases(shared):
    return shared / "cases/maps"


def with_bands(name, sizes, extension="BANDS", first=0):
    bands = fits.table_to_hdu(Table({"CHANNEL": first + np.arange(len(sizes)), "NSIDE": sizes}))
    bands.name = extension
    with fits.open(name, "append") as hdus:
        hdus.append(bands)
    return name


@pytest.mark.slow
def test_a_probability_sums_to_one_on_any_grid(cases, cli):
    assert "method sum" in cli("convert", cases / "prob.fits", "a.fits", "--to", "ivea:2").output
    cli("convert", "a.fits", "b.fits", "--to", "quadcube:2", "--frame", "G")
    assert sg.read_map("b.fits", "PROB").values.sum() == pytest.approx(1, abs=1e-14)


def test_convert_names_what_it_leaves_out_and_keeps_all_if_asked(cases, cli):
    words = "convert", cases / "iqu.fits", "out.fits", "--to", "healpix:4", "--frame", "C"
    assert "Leaving out Q_STOKES, U_STOKES" in cli(*words).output
    assert "alone" in cli(*words, "--overwrite", "--field", "Q_STOKES", status=2).output
    cli(*words, "--overwrite", "--field", "all", "--method", "nearest")
    iqu = healpy.read_map("out.fits", None)
    expected = healpy.Rotator(coord="GC").rotate_map_pixel(
        healpy.read_map(cases / "iqu.fits", None)
    )
    assert np.median(abs(iqu - expected)[1:]) < 0.15 and np.allclose(np.hypot(*iqu[1:]), 1)
    assert "one field" in cli("plot", "out.fits", "--field", "0,1", status=2).output


def test_an_infinity_is_left_out_of_means(cases, capsys):
    moved = sg.regrid(sg.read_map(cases / "distmu_inf.fits"), "icosahedron:1")
    assert np.allclose(moved.values, 100) and "1 infinite value" in capsys.readouterr().err


def test_the_other_shared_cases(cases):
    assert sg.read_map(cases / "coordsys_cel.fits").frame == "C"
    for field in ("B", 1):
        assert sg.read_map(cases / "two_hdus.fits", field).values.tolist() == [2] * 12
    assert sg.read_map(cases / "two_hdus.fits", "all").names == ("A", "B")
    sparse = sg.read_map(cases / "sparse_gadf.fits")
    assert sparse.grid == sg.Healpix(4, True) and np.bincount(sparse.values == 1)[1] == 20
    assert np.array_equal(sg.read_map(cases / "explicit_but_full.fits").values, TWELVE)
    assert np.nanmax(sg.read_map(cases / "partial_32768.fits", order=4).values) == 1
    for name, words in [("partial_32768", "--order"), ("moc", "MOC"), ("healsparse", "HealSparse")]:
        with pytest.raises(ValueError, match=words):
            sg.read_map(cases / f"{name}.fits")


def test_a_real_sparse_cube(shared):
    path = shared / "data/healpix/hpx_ccube_sparse0.fits"
    sky, rows = sg.read_map(path, "all"), Table.read(path, "SKYMAP")
    assert (sky.grid, sky.frame, len(sky.names)) == (sg.Healpix(16, True), "G", 4)
    assert np.array_equal(sky.values[rows["CHANNEL"], rows["PIX"]], rows["VALUE"])
    assert np.nansum(sky.values) == rows["VALUE"].sum()
    inside = sky.grid.query_disc(healpy.ang2vec(260.05167, 57.91528, True), np.radians(20))
    assert np.array_equal(np.flatnonzero(~np.isnan(sky.values[0])), inside)


def test_a_sparse_map_counts_its_zeros_when_flattened():
    columns = {"PIX": [0, 1, 47], "VALUE": [2.0, 6, 4]}
    path = table_file(columns, RING | {"ORDERING": "NESTED", "NSIDE": 2, "INDXSCHM": "SPARSE"})
    assert sg.read_map(path, order=0).values.tolist() == [2, *[0] * 10, 1]


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize(
    ("region", "pixels"),
    [
        (None, np.arange(48)),
        ("DISK(0,90,30)", np.arange(4)),
        ("HPX_PIXEL(NESTED,0,5)", np.sort(healpy.nest2ring(2, np.arange(20, 24)))),
    ],
)
def test_local_numbers_count_within_the_region(region, pixels, listed):
    columns = {"PIX": np.arange(len(pixels))} if listed else {}
    header = RING | {"NSIDE": 2, "INDXSCHM": "LOCAL"} | ({"HPX_REG": region} if region else {})
    values = sg.read_map(table_file(columns | {"CHANNEL0": pixels + 0.5}, header)).values
    assert np.array_equal(values[~np.isnan(values)], pixels + 0.5)
    assert np.array_equal(np.flatnonzero(~np.isnan(values)), pixels)


def test_bands_of_different_sizes():
    columns = {"CHANNEL0": np.r_[TWELVE, np.full(36, np.nan)], "CHANNEL1": np.arange(48.0)}
    path = with_bands(table_file(columns, RING | {"NSIDE": 2}), [1, 2])
    assert [sg.read_map(path, field).grid.nside for field in (0, 1)] == [1, 2]
    with pytest.raises(ValueError, match="one at a time"):
        sg.read_map(path, (0, 1))


@pytest.mark.parametrize(("extension", "first"), [("BANDS", 0), ("EBOUNDS", 1), ("ENERGIES", 0)])
@pytest.mark.parametrize("stated", [1, 8])
@pytest.mark.parametrize("scheme", ["IMPLICIT", "EXPLICIT", "SPARSE"])
def test_the_nside_of_bands_wins_over_the_headers(scheme, stated, extension, first, capsys):
    values = np.arange(48.0) * np.isin(np.arange(48), [3, 7])
    columns = {
        "IMPLICIT": {"CHANNEL0": values},
        "EXPLICIT": {"PIX": [3, 7], "CHANNEL0": [3.0, 7]},
        "SPARSE": {"PIX": [3, 7], "CHANNEL": [0, 0], "VALUE": [3.0, 7]},
    }[scheme]
    path = table_file(columns, RING | {"NSIDE": stated, "INDXSCHM": scheme})
    sky = sg.read_map(with_bands(path, [2], extension, first))
    assert sky.grid == sg.Healpix(2) and np.array_equal(np.nan_to_num(sky.values), values)
    assert "NSIDE 2 of its bands" in capsys.readouterr().err


def test_a_full_map_keeps_the_nside_that_its_length_bears_out(capsys):
    sky = sg.read_map(with_bands(table_file({"T": TWELVE}, RING), [64]))
    assert np.array_equal(sky.values, TWELVE) and "length fits 1" in capsys.readouterr().err


def test_bands_of_different_sizes_are_matched_to_their_columns_or_refused():
    padded = np.r_[TWELVE, np.zeros(36)]
    for columns, field in [
        ({"S": np.c_[np.ones(48), padded]}, "S[1]"),
        ({"CHANNEL1": padded}, 0),
        ({"CHANNEL1": padded, "CHANNEL0": np.ones(48)}, 0),
        ({"CHANNEL1": np.ones(48), "CHANNEL2": padded}, 1),
    ]:
        path = with_bands(table_file(columns, RING | {"NSIDE": 2}), [2, 1])
        assert np.array_equal(sg.read_map(path, field).values, TWELVE)
    with pytest.raises(ValueError, match="none is that of T"):
        sg.read_map(with_bands(table_file({"T": padded}, RING | {"NSIDE": 2}), [2, 1]))
    columns = {"PIX": [3], "CHANNEL": [5], "VALUE": [1.0]}
    with pytest.raises(ValueError, match="no channel 5"):
        sg.read_map(with_bands(table_file(columns, RING | {"INDXSCHM": "SPARSE"}), [1]))


def test_a_column_of_channels():
    path = table_file({"S": np.c_[TWELVE, -TWELVE]}, RING | {"SKYCOORD": "Galactic"})
    sky = sg.read_map(path, "all")
    assert (sky.names, sky.frame) == (("S[0]", "S[1]"), "G")
    assert np.array_equal(sg.read_map(path, "S[1]").values, -TWELVE)
    with pytest.raises(ValueError, match="2 values a pixel"):
        sg.read_map(path)


@pytest.mark.parametrize("form", ["I5", "F5.0"])
def test_nulls_in_an_ascii_table(form):
    values = np.r_[0, -99, 2:12]
    table = fits.TableHDU.from_columns([fits.Column("T", form, array=values)])
    table.header.update(RING | {"TNULL1": "-99" if form == "I5" else "-99."})
    table.writeto("ascii.fits")
    np.testing.assert_array_equal(sg.read_map("ascii.fits").values, np.r_[0, np.nan, 2:12])


def test_amounts_and_infinities_in_multi_order_maps():
    columns = {"UNIQ": [4, 20, 21, 22], "PROB": [0.4, 0.1, 0.2, 0.3], "D": [np.inf, np.inf, 1, 3]}
    path = table_file(columns, NUNIQ)
    for order in (0, 1, 3):
        assert np.nansum(sg.read_map(path, order=order).values) == pytest.approx(1)
    assert sg.read_map(path, "D", order=0).values[:2].tolist() == [np.inf, 2]


def test_a_partial_ring_map_is_flattened_as_healpy_degrades_it(rng):
    pixels, full = rng.permutation(768)[:500], np.full(768, healpy.UNSEEN)
    full[pixels] = rng.normal(size=500)
    path = table_file({"PIXEL": pixels, "T": full[pixels]}, RING | {"NSIDE": 8})
    expected = healpy.ud_grade(full, 2, order_out="NESTED")
    np.testing.assert_allclose(sg.read_map(path, order=1).values, expected)


@pytest.mark.parametrize(
    "grid", [sg.Healpix(1), sg.Icosahedron(1), sg.PointSet(sg.Healpix(1).centers())]
)
def test_several_fields_come_back_whole(grid, rng):
    names, units = ("Q", "U", "X", "x", "", "é, b"), ("µK", "µK", None, "m", "s", "°")
    sky = sg.SkyMap(grid, rng.normal(size=(6, 12)), "E", units, names=names, convention="IAU")
    sky.values[2, 3] = np.nan
    sg.write_map("map.fits", sky)
    back = sg.read_map("map.fits", "all")
    assert (back.names, back.unit, back.convention, back.frame) == (names, units, "IAU", "E")
    np.testing.assert_array_equal(back.values, sky.values)
    np.testing.assert_array_equal(sg.read_map("map.fits", ["x", 0]).values, sky.values[[3, 0]])
    assert fits.getval("map.fits", "SKYGRIDS", 1) == 2


def test_one_field_stays_in_the_first_format():
    sg.write_map("map.fits", sg.SkyMap(sg.Healpix(1), TWELVE, names="Q"))
    assert fits.getval("map.fits", "SKYGRIDS", 1) == 1
    assert sg.read_map("map.fits", "VALUE").names == ("Q",)
    assert len(sg.read_map(FIXTURES / "map-format-1.fits", "all").names) == 1


@pytest.mark.parametrize(
    "region", ["DISK(1..,2,3)", "DISK(1,200,3)", "DISK_INC(0,0,20,3)", "BOX(1)"]
)
def test_a_bad_region_is_named(region):
    header = RING | {"INDXSCHM": "LOCAL", "HPX_REG": region}
    with pytest.raises(ValueError, match="HPX_REG"):
        sg.read_map(table_file({"T": TWELVE}, header))
