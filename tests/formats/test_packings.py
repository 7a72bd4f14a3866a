"""Files in gzip, bzip2 and xz."""

import bz2
import gzip
import lzma
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

import skygrids as sg
from skygrids.formats.files import read_content

MB = 10**6
PACKS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}
every_pack = pytest.mark.parametrize("pack", PACKS.values(), ids=PACKS)


@pytest.fixture
def unpack(tmp_path):
    def unpack(content, limit=100 * MB):
        (tmp_path / "file").write_bytes(content)
        return read_content(tmp_path / "file", limit)

    return unpack


@pytest.mark.parametrize("suffix", PACKS)
def test_points_and_maps_read_as_plain_ones_do(cli, suffix):
    sg.write_map("m.fits", sg.SkyMap(sg.Healpix(2), np.arange(48)))
    cli("export", "healpix:2", "p.csv")
    for name in ("m.fits", "p.csv"):
        Path(name + suffix).write_bytes(PACKS[suffix](Path(name).read_bytes()))
    assert sg.read_points(f"p.csv{suffix}") == sg.read_points("p.csv")
    assert sg.read_map(f"m.fits{suffix}").values.tolist() == list(range(48))
    assert cli("plot", f"m.fits{suffix}").stdout == "m.png\n"


@every_pack
def test_streams_that_follow_each_other_are_all_read(unpack, pack, rng):
    parts = [b"", rng.bytes(50_000), bytes(3 * MB), b"", b"end"]
    for padding in (b"", bytes(40_000)):
        assert unpack(b"".join(pack(part) + padding for part in parts)) == b"".join(parts)


@every_pack
def test_damage_never_gives_a_part(unpack, pack):
    first, second = pack(b"1 0 0\n" * 50), pack(b"0 1 0\n" * 50)
    flipped = bytearray(second)
    flipped[len(second) // 2] ^= 0xFF
    damaged = [first[:-1], first + flipped, first + b"?" + second[1:]]
    for content in damaged + [first + second[:length] for length in range(2, len(second))]:
        with pytest.raises(ValueError, match="damaged or cut short"):
            unpack(content)


@every_pack
def test_a_bomb_is_not_unpacked(unpack, pack, tmp_path):
    bomb = pack(bytes(20 * MB)) * 10
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="unpacks to more than the limit"):
            unpack(bomb, MB)
        with pytest.raises(ValueError, match="not a FITS file"):
            sg.read_map(tmp_path / "file")
        assert tracemalloc.get_traced_memory()[1] < 16 * MB
    finally:
        tracemalloc.stop()


def test_a_huge_xz_dictionary_is_refused(unpack):
    content = bytearray(lzma.compress(b"1 0 0\n"))
    content[16] = 40  # in the first block's header: 4 GiB
    content[20:24] = struct.pack("<I", zlib.crc32(content[12:20]))
    with pytest.raises(ValueError, match="dictionary passes the limit"):
        unpack(content)


def test_text_that_opens_like_bzip2_is_text(unpack):
    assert unpack(b"BZh9,x,y,z\n") == b"BZh9,x,y,z\n"
