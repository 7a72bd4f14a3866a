"""Points in tables, meshes and model grids, each file written by the format's own library."""

import json
import sys
import zipfile

import netCDF4
import numpy as np
import pytest
import shapely
from astropy.coordinates import SkyCoord
from astropy.io import fits
from scipy.io import savemat

from helpers.point_files import LAT, LON, XYZ, binary, text
from helpers.point_formats import FILES, IN_DEGREES, POINTS, arrow, cell_array, netcdf, pair
from helpers.questions import check_damage
from skygrids.formats import points as point_files
from skygrids.formats.tables import libraries, meshes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_points(read, kind):
    centres = read(FILES[kind]).centers()
    if "STL" in kind:  # which has no order of its own
        centres = centres[np.argsort(-centres[:, 2])]
    np.testing.assert_allclose(centres, POINTS, atol=2e-7)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
@pytest.mark.filterwarnings("ignore")
def test_damaged_formats_give_points_or_a_clear_error(tmp_path, monkeypatch, kind):
    content = FILES[kind] if isinstance(FILES[kind], bytes) else FILES[kind].encode()
    may_crash = content.startswith((b"MATLAB", b"PAR1", b"CDF", b"\x89HDF"))
    if not may_crash:  # a process for each would take ten times as long
        monkeypatch.setattr(libraries, "confined", lambda job, _, __, known: job(known))
    for seed in range(2 if may_crash else 6):
        check_damage(tmp_path / "points", content, seed)


def test_skipped_vectors_are_counted(read, capsys):
    read(FILES["bvec"])
    assert "2 zero or NaN vectors skipped" in capsys.readouterr().err


@pytest.mark.slow
def test_ugrid_cells_without_stored_centres(read):
    corners = np.array([[1, 2, 5, -1], [2, 3, 5, -1], [1, 2, 3, 4]])
    about = {"cf_role": "mesh_topology", "node_coordinates": "x y", "face_node_connectivity": "f"}
    nodes = pair("x", "y", "degrees", ([0.0, 90, 180, 0, 0], [0.0, 0, 0, -90, 90]))
    content = netcdf({"m": ("", 0, about), "f": ("k c", corners, {"start_index": 1})} | nodes)
    expected = np.array([[1, 1, 1], [-1, 1, 1], [0, 1.5**0.5, -(1.5**0.5)]]) / 3**0.5
    np.testing.assert_allclose(read(content).centers(), expected, atol=1e-15)
    assert read(content, select="vertices").npix == 5


@pytest.mark.slow
def test_two_axes_span_a_grid(read):
    axes = {"lon": ("lon", [0.0, 120, 240], {}), "lat": ("lat", [-30.0, 30], {})}
    assert read(netcdf(axes)).npix == 6


@pytest.mark.slow
@pytest.mark.parametrize("table", [fits.BinTableHDU, fits.TableHDU])
def test_a_fits_null_is_a_gap(read, table):
    form = "J" if table is fits.BinTableHDU else "I6"
    columns = [
        fits.Column(name, form, null=-1 if form == "J" else "-1", array=values)
        for name, values in (("LON", [10, 200, -1]), ("LAT", [5, -50, 7]))
    ]
    with pytest.raises(ValueError, match=r"row 3, column 1 \('LON'\): a value is missing"):
        read(binary(table.from_columns(columns).writeto))


def test_geojson_features_without_a_place_are_counted(read, capsys):
    places = [None, {"type": "Point", "coordinates": [10, 20]}, None]
    features = [{"type": "Feature", "geometry": place, "properties": None} for place in places]
    assert read(json.dumps({"type": "FeatureCollection", "features": features})).npix == 1
    assert "2 features with no geometry skipped" in capsys.readouterr().err


def geoparquet(**about):
    geo = json.dumps({"primary_column": "geometry"} | about)
    return arrow({"geometry": shapely.to_wkb(shapely.points(LON, LAT))}, geo=geo)


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns", [{"geometry": {"crs": "EPSG:4326"}}, {"geometry": {"crs": [1]}}, ["geometry"]]
)
def test_geoparquet_with_odd_metadata(read, columns):
    np.testing.assert_allclose(read(geoparquet(columns=columns)).centers(), POINTS, atol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize(
    "crs", ["EPSG:3857", 32633, 'PROJCRS["a"]', '{"type": "ProjectedCRS", "name": 1}']
)
def test_projected_geoparquet_is_refused(read, crs):
    with pytest.raises(ValueError, match="projected"):
        read(geoparquet(columns={"geometry": {"crs": crs}}))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["cartesian", "spherical"])
def test_sofa_directions_are_from_the_listener(read, capsys, form):
    listener = np.array([[0.2, 0, 1.1]])
    places = listener + POINTS * np.linspace(1, 2, 60)[:, None]
    if form == "spherical":
        seen = SkyCoord(*places.T, representation_type="cartesian").spherical
        places = np.c_[seen.lon.deg, seen.lat.deg, seen.distance.value]
    positions = {"SourcePosition": ("M C", places, {"Type": form})}
    content = netcdf(positions | {"ListenerPosition": ("I C", listener, {"Type": "cartesian"})})
    np.testing.assert_allclose(read(content).centers(), POINTS, atol=1e-14)
    assert "ListenerPosition" in capsys.readouterr().err


@pytest.mark.parametrize("opening", ["\n" * 99, " \n" * 99, "ply\n" + "comment a  \n" * 60])
def test_a_long_opening_hangs_no_pattern(read, opening):
    assert read(opening + text(*XYZ)).npix == 60


def test_comments_do_not_hang_the_pattern_of_off():
    assert not meshes.is_off("OFF\n" + "# a # b  \n" * 99 + "none")


@pytest.mark.slow
def test_several_sets(read):
    cells = binary(
        lambda s: savemat(s, {"a": {"x": POINTS[:9]}, "b": cell_array(POINTS[:7], POINTS)})
    )
    with pytest.raises(ValueError, match=r"--select .* 1 \(a.x, 9 rows\), 2 \(b\{1\}, 7 rows\)"):
        read(cells)
    assert [read(cells, select=s).npix for s in ("a", "a.x", "b{1}", 3, "3")] == [9, 9, 7, 60, 60]
    frames = "".join(f"{n}\nframe\n" + text(["C"] * n, *XYZ[:, :n]) for n in (6, 60))
    assert [read(frames, select=s).npix for s in (1, 2)] == [6, 60]
    for content, select in [(cells, 4), (cells, "c"), (text(*XYZ), 2), (text(*XYZ), "a")]:
        with pytest.raises(ValueError, match="not one of its sets"):
            read(content, select=select)
    hdus = fits.HDUList(
        [fits.PrimaryHDU(), *(fits.BinTableHDU(IN_DEGREES[:n], name=f"T{n}") for n in (60, 9))]
    )
    with pytest.warns(UserWarning, match="--select"):
        assert read(binary(hdus.writeto)).npix == 60
    assert read(binary(hdus.writeto), select="t9").npix == 9


def archive(member):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as file:
            file.writestr(member, "")

    return binary(write)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive("xl/workbook.xml"), "Excel spreadsheet .* save the table as CSV"),
        (archive("content.xml"), "OpenDocument"),
        (archive("points.csv"), "zip archive, .* unpack it"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Excel"),
        (b"\x00\x00\x27\x0a" + bytes(99), "shapefile"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12 3\n", "git lfs pull"),
        (b'<?xml version="1.0"?>\n<kml>1,2 3,4</kml>', "KML"),
        (b'<?xml version="1.0"?>\n<Electrodes>1 2</Electrodes>', "XML, but no VOTable"),
        (b"# ASA\nReferenceLabel avg\n1 2 3\n", "ASA electrode"),
        (b'<VOTABLE><STREAM href="file:///rows"/></VOTABLE>', "rows are elsewhere"),
        (FILES["PLY as text"][:700], "PLY"),
        (FILES["SCRIP"][:400], "NetCDF"),
        (FILES["MATLAB struct"].replace(b"\x09\0\0\0\xe0", b"\x09\xf0\0\0\xe0"), "MATLAB file"),
    ],
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(ValueError, match=r'pip install "\.\[formats\]"'):
        read(FILES["ICON"])


@pytest.mark.slow
def test_packed_formats_are_refused_by_their_unpacked_size(read, monkeypatch):
    file = netCDF4.Dataset("made", "w", memory=1000)
    file.createDimension("n", 10**10)
    for name in ("clon", "clat"):
        file.createVariable(name, "f8", ["n"], zlib=True)
    cells = binary(lambda stream: savemat(stream, {"a": cell_array(1, 2)}))
    matlab = cells.replace(np.int32([1, 2]).tobytes(), np.int32([30_000, 10_000]).tobytes(), 1)
    ply = FILES["PLY"].replace(b"vertex 60", b"vertex 9999999999")
    for content in (bytes(file.close()), matlab, ply):
        with pytest.raises(ValueError, match="the limit of 1024 MiB"):
            read(content)
    monkeypatch.setattr(point_files, "MOST_BYTES", 10**5)
    with pytest.raises(ValueError, match="the limit of"):
        read(arrow({"lon": np.zeros(10**5), "lat": np.zeros(10**5)}))
