"""Reading takes no more memory than the content needs."""

import bz2
import gzip
import lzma
import tracemalloc

import pytest

from helpers.processes import MB, linux, under_ulimit
from skygrids.formats import files


@linux
def test_a_gzipped_map_converts_under_ulimit(shared, tmp_path):
    source, out = shared / "cases/maps/ok.fits.gz", tmp_path / "out.fits"
    under_ulimit("-v", 4_000_000, "-m", "skygrids", "convert", source, out, "--to", "healpix:2")
    assert out.exists()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_read_takes_memory_for_the_content_and_not_the_limit(tmp_path, pack):
    content, path = bytes(range(256)) * 10_000, tmp_path / "file"
    path.write_bytes(pack(content))
    tracemalloc.start()
    try:
        assert files.read_content(path, 1000 * MB) == content
        assert tracemalloc.get_traced_memory()[1] < 20 * MB
    finally:
        tracemalloc.stop()
    assert files.read_content(path, len(content)) == content
    with pytest.raises(ValueError, match="the limit of"):
        files.read_content(path, len(content) - 1)
