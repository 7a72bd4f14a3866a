"""Small files that unfold, and files that name others."""

import gzip
import socket
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from astropy.io import fits

import skygrids as sg
from helpers.paths import FIXTURES
from helpers.point_files import binary
from helpers.point_formats import FILES, POINTS, netcdf
from helpers.processes import linux, under_ulimit
from skygrids.formats.tables import libraries

HDF5 = FIXTURES / "hdf5"


@pytest.mark.slow
def test_the_child_imports_little():
    script = "import sys, skygrids.formats.tables; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"astropy", "numba", "scipy"} & set(modules)


def votable(cell, doctype="", field=""):
    fields = f'<FIELD name="ra" datatype="double"/><FIELD name="dec" datatype="double"/>{field}'
    data = (
        cell if "STREAM" in cell else f"<TABLEDATA><TR><TD>100</TD><TD>{cell}</TD></TR></TABLEDATA>"
    )
    return f"{doctype}<VOTABLE><RESOURCE><TABLE>{fields}<DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>"


def axes(size):
    return netcdf({n: (n, np.linspace(0, 80, size, dtype="f4"), {}) for n in ("lon", "lat")})


UNFOLDING = {
    "VOTable": lambda: votable(
        "1", field='<FIELD name="s" datatype="char" arraysize="200000000"/>'
    ),
    "axes": lambda: axes(6000),
    "axes that fit in the child": lambda: axes(3400),
    "npz": lambda: binary(lambda s: np.savez_compressed(s, p=np.zeros((10**7, 3), "i1"))),
    "gzip": lambda: gzip.compress(bytes(2**20)) * 200,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", UNFOLDING)
def test_a_small_file_unfolds_only_so_far(read, kind):
    with pytest.raises(ValueError, match=r"unpacks to more than .*the limit of"):
        read(UNFOLDING[kind]())


@pytest.mark.slow
def test_a_parser_has_only_so_much_time(read, monkeypatch):
    monkeypatch.setattr(libraries, "_LEAST_SECONDS", 0.1)
    aliases = "".join(f"# a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30))
    with pytest.raises(ValueError, match="longer to read than the limit of"):
        read(f"# %ECSV 1.0\n# ---\n# a0: &a0 x\n{aliases}# datatype: [name: *a30]\nx\n1\n")


@pytest.mark.slow
@linux
def test_the_oversize_cases(shared):
    script = """if True:
        import resource, sys, skygrids
        for path in sys.argv[1:]:
            try:
                skygrids.read_points(path)
            except ValueError as error:
                print("the limit of" in str(error))
        # getrusage would give this process the peak of the one that started it.
        own = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
        print(own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 1.5e6)
    """
    paths = list((shared / "cases/oversize").iterdir())
    assert under_ulimit("-v", 4_000_000, "-c", script, *paths).split() == ["True"] * (
        len(paths) + 1
    )


@pytest.mark.slow
def test_a_lack_of_memory_is_not_blamed_on_the_file(read, monkeypatch):
    monkeypatch.setattr(libraries, "available_memory", lambda: 0)
    with pytest.raises(MemoryError, match="what is available"):
        read(axes(6000))


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("cell", "doctype"),
    [
        ('<BINARY><STREAM rights="a>b" href="{}"/></BINARY>', ""),
        ("<FITS><v:STREAM xmlns:v='v'\nhref = '{}'/></FITS>", ""),
        ("<BINARY><STREAM/></BINARY>", '<!DOCTYPE VOTABLE [<!ATTLIST STREAM href CDATA "{}">]>'),
        ("1&e;", '<!DOCTYPE VOTABLE [<!ENTITY e SYSTEM "{}">]>'),
        ("1&e;", '<!DOCTYPE VOTABLE SYSTEM "{}">'),
    ],
)
def test_a_votable_that_names_another_file(read, tmp_path, cell, doctype, encoding):
    (tmp_path / "rows").write_bytes(np.array([100, 20, 200, -50], ">f8").tobytes())
    content = votable(cell, doctype).format((tmp_path / "rows").as_uri())
    with pytest.raises(ValueError, match="rows are elsewhere"):
        read(content.encode(encoding))


@pytest.mark.slow
def test_a_dtd_or_texture_is_not_needed(read):
    assert read(votable("20", '<!DOCTYPE VOTABLE SYSTEM "VOTable.dtd">')).npix == 1
    assert (
        read(FILES["PLY"].replace(b"element", b"comment TextureFile a.png\nelement", 1)).npix == 60
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["link.h5", "storage.h5", "virtual.h5", "storage.mat"])
def test_hdf5_whose_data_are_elsewhere(name, tmp_path, monkeypatch):
    """h5py made these. They name the files written here, and the virtual one's fill is zero."""
    monkeypatch.chdir(tmp_path)
    Path("other.h5").write_bytes(FILES["HDF5"])
    POINTS.tofile("other.raw")
    with pytest.raises(ValueError, match="points' is in another file"):
        sg.read_points(HDF5 / f"{name}.gz")


@pytest.mark.slow
@pytest.mark.parametrize("packing", ["zstd", "bzip2"])
def test_netcdf_packed_by_a_plugin(tmp_path, packing):
    with netCDF4.Dataset(tmp_path / "packed.nc", "w") as file:
        if not getattr(file, f"has_{packing}_filter")():
            pytest.skip(f"this netCDF4 has no {packing}")
        file.createDimension("n", 60), file.createDimension("c", 3)
        file.createVariable("points", "f8", ["n", "c"], compression=packing)[:] = POINTS
    np.testing.assert_allclose(sg.read_points(tmp_path / "packed.nc").centers(), POINTS, atol=1e-15)


@pytest.mark.slow
def test_matlab_7_3():
    """As MATLAB lays them out: 2 × 3 in a struct beside text, and the same in a cell."""
    assert sg.read_points(HDF5 / "struct.mat.gz").centers().tolist() == [[0, 0, 1], [0, -1, 0]]
    with pytest.raises(ValueError, match=r"cells.*'-v7'"):
        sg.read_points(HDF5 / "cell.mat.gz")


def card(key, value):
    return f"{key:8}= {value:>20}".encode()


@pytest.mark.parametrize(
    ("key", "old", "new", "message"),
    [
        ("NAXIS", 0, 10**9, "the limit is 999"),
        ("TFIELDS", 1, 10**9, "the limit is 999"),
        ("PCOUNT", 0, -2928, "PCOUNT cannot be"),  # which leads back to the same header
        ("NAXIS2", 12, 10**10, "cut short"),
    ],
)
def test_a_map_whose_header_promises_too_much(tmp_path, key, old, new, message):
    table = fits.BinTableHDU.from_columns([fits.Column("T", "E", array=np.ones(12))])
    (tmp_path / "m").write_bytes(binary(table.writeto).replace(card(key, old), card(key, new)))
    with pytest.raises(ValueError, match=message):
        sg.read_map(tmp_path / "m")


def test_a_map_of_endless_headers(tmp_path):
    empty = fits.PrimaryHDU().header.tostring() + fits.ImageHDU().header.tostring() * 3000
    (tmp_path / "m").write_bytes(gzip.compress(empty.encode()))
    with pytest.raises(ValueError, match="the limit of 100000 cards"):
        sg.read_map(tmp_path / "m")


@pytest.mark.slow
@pytest.mark.parametrize("line", [b"\n", b"1 0 0\n"])
def test_text_that_packs_too_well_is_refused_unread(read, line):
    with pytest.raises(ValueError, match="MiB for text"):
        read(gzip.compress(line * 5_000_000))


@pytest.mark.slow
def test_millions_of_equal_rows_are_refused_from_a_sample(read):
    with pytest.raises(ValueError, match="nearly all of its 2,000,000 rows"):
        read(binary(lambda f: np.save(f, np.ones((2_000_000, 3), np.uint8))))


@pytest.mark.slow
def test_a_default_timeout_of_sockets_does_not_reach_the_child(read, directions):
    socket.setdefaulttimeout(30)
    try:
        assert read(binary(lambda f: np.save(f, directions(50_000)))).npix == 50_000
    finally:
        socket.setdefaulttimeout(None)
