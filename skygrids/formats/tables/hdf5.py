"""HDF5 files, as netCDF4 opens them, and only if all their data are inside."""

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from typing import Any

from skygrids.formats.tables.libraries import library_errors
from skygrids.formats.tables.variables import floats
from skygrids.support.arrays import Floats
from skygrids.support.confinement import no_new_descriptors
from skygrids.support.errors import InputError

MAGIC = b"\x89HDF\r\n\x1a\n"
NETCDF = "a NetCDF file"

_ID = ctypes.c_int64
_DEFAULT = _ID(0)
_USE_IN_PLACE = 0x2 | 0x4  # H5LT_FILE_IMAGE_DONT_COPY and _DONT_RELEASE
_HARD_LINK, _SOFT_LINK, _VIRTUAL_LAYOUT = 0, 1, 3
_PLUGINS = {"bzip2": 307, "blosc": 32001, "zstd": 32015}
_VISITOR = ctypes.CFUNCTYPE(
    ctypes.c_int, _ID, ctypes.c_char_p, ctypes.POINTER(ctypes.c_int), ctypes.c_void_p
)


@contextlib.contextmanager
def open_file(content: bytes, kind: str) -> Iterator[Any]:
    """A netCDF4.Dataset, also of NetCDF's classic formats. For a parser that runs apart."""
    import netCDF4

    # netCDF4 does not tell where data are stored, so ask the HDF5 that it is linked with.
    hdf5 = ctypes.CDLL(sys.modules[netCDF4.Dataset.__module__].__file__)
    for plugin in _PLUGINS.values():
        hdf5.H5Zfilter_avail(plugin)  # which loads it while files can still be opened
    with no_new_descriptors():
        if names := _stored_elsewhere(hdf5, content):
            raise InputError(
                f"it is {kind} whose {names[0][:60]!r} is in another file, which is never opened; "
                "save it with its data inside"
            )
        with library_errors(kind):
            file = netCDF4.Dataset("in memory", memory=content)
        try:
            yield file
        except (RuntimeError, OSError, UnicodeError) as error:  # netCDF4 reads shapes late
            raise _damaged(kind, error) from None


def _damaged(kind: str, error: Exception) -> InputError:
    return InputError(f"it is {kind} that cannot be read, perhaps damaged: {error}")


def attribute(holder: Any, name: str) -> str:
    try:
        return str(holder.getncattr(name)).strip() if name in holder.ncattrs() else ""
    except (AttributeError, KeyError) as error:  # netCDF4's, for damage and for a type it lacks
        raise _damaged(NETCDF, error) from None


def read(variable: Any) -> Floats:
    with library_errors(NETCDF):
        return floats(variable[...])


def _stored_elsewhere(hdf5: ctypes.CDLL, content: bytes) -> list[str]:
    """External links and storage, and virtual datasets, which would pass off their fill as data."""
    for function in (hdf5.H5LTopen_file_image, hdf5.H5Dopen2, hdf5.H5Dget_create_plist):
        function.restype = _ID
    names = []

    def is_external(dataset: _ID) -> bool:
        about = _ID(hdf5.H5Dget_create_plist(dataset))
        found = (
            hdf5.H5Pget_layout(about) == _VIRTUAL_LAYOUT or hdf5.H5Pget_external_count(about) > 0
        )
        hdf5.H5Pclose(about)
        hdf5.H5Dclose(dataset)
        return found

    def visit(group: int, name: bytes, link: Any, _: object) -> int:
        """Calls on what is no dataset fail, with a negative result."""
        if link[0] != _SOFT_LINK and (
            link[0] != _HARD_LINK or is_external(_ID(hdf5.H5Dopen2(_ID(group), name, _DEFAULT)))
        ):
            names.append(name.decode(errors="replace"))
        return len(names)

    file = _ID(hdf5.H5LTopen_file_image(content, ctypes.c_size_t(len(content)), _USE_IN_PLACE))
    visit_links = getattr(hdf5, "H5Lvisit2", None) or hdf5.H5Lvisit  # before HDF5 1.12
    visit_links(file, 0, 0, _VISITOR(visit), None)
    hdf5.H5Fclose(file)
    return names
