"""That set of points in each format, written by the format's own library."""

import io
import json

import netCDF4
import numpy as np
import pyarrow
import shapely
import trimesh
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, Table
from pyarrow import parquet
from scipy.io import savemat

from helpers.point_files import LAT, LON, PHI, XYZ, W, binary, text

POINTS = XYZ.T
DEC = np.radians(LAT)
CATALOGUE = Table(
    {
        "name": [f"star {i}" for i in range(60)],
        "ra": LON / 15 * u.hourangle,
        "dec": DEC * u.rad,
        "mag": MaskedColumn(W, mask=np.arange(60) % 7 == 0),
    }
)
IN_DEGREES = Table({"name": CATALOGUE["name"], "ra": LON * u.deg, "dec": DEC * u.rad})


def written(table, form, **options):
    stream = io.BytesIO() if form in ("fits", "votable") else io.StringIO()
    table.write(stream, format=form, **options)
    return stream.getvalue()


def netcdf(variables, form="NETCDF4", **attributes):
    """From name: (dimensions, values, attributes)."""
    file = netCDF4.Dataset("made", "w", memory=1000, format=form)
    file.setncatts(attributes)
    for name, (dimensions, values, about) in variables.items():
        values = np.asanyarray(values)
        for dimension, size in zip(dimensions.split(), values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(name, values.dtype, dimensions.split())
        variable.setncatts(about)
        variable[...] = values
    return bytes(file.close())


def pair(lon, lat, unit=None, values=(PHI, DEC)):
    about = {"units": unit} if unit else {}
    return {lon: ("n", values[0], about), lat: ("n", values[1], about)}


def arrow(columns, **metadata):
    table = pyarrow.table(columns).replace_schema_metadata(metadata)
    return binary(lambda stream: parquet.write_table(table, stream))


def mesh(form, **options):
    from scipy.spatial import ConvexHull

    hull = trimesh.Trimesh(POINTS, ConvexHull(POINTS).simplices, process=False)
    return hull.export(file_type=form, **options)


def cell_array(*items):
    cells = np.empty(len(items), object)
    for i, item in enumerate(items):
        cells[i] = item
    return cells


FILES = {
    "ECSV": written(CATALOGUE, "ascii.ecsv"),
    "ECSV with commas": written(CATALOGUE, "ascii.ecsv", delimiter=","),
    "ECSV of a SkyCoord": written(Table({"pos": SkyCoord(PHI, DEC, unit="rad")}), "ascii.ecsv"),
    "ECSV of vectors": written(Table({"position": POINTS}), "ascii.ecsv"),
    "ECSV with spectra": written(
        Table({"pos": SkyCoord(PHI, DEC, unit="rad"), "flux": np.ones((60, 3))}),
        "ascii.ecsv",
        delimiter=",",
    ),
    "IPAC": written(IN_DEGREES, "ascii.ipac"),
    "CDS": written(
        Table({"RAdeg": LON.round(7) * u.deg, "DEdeg": LAT.round(7) * u.deg}), "ascii.mrt"
    ),
    "VOTable": written(IN_DEGREES, "votable"),
    "binary VOTable": written(IN_DEGREES, "votable", tabledata_format="binary2"),
    "FITS with nulls unused": written(
        Table({"N": MaskedColumn(np.arange(60), mask=LAT > 0), "RA": LON, "DEC": LAT}), "fits"
    ),
    "FITS with sexagesimal text": written(
        Table(
            dict(
                zip(
                    ["RA", "DEC"],
                    np.transpose(
                        [
                            s.split()
                            for s in SkyCoord(PHI, DEC, unit="rad").to_string(
                                "hmsdms", sep=":", precision=4
                            )
                        ]
                    ),
                    strict=True,
                )
            )
        ),
        "fits",
    ),
    "FITS in one row": written(Table({"RA": [LON], "DEC": [LAT]}), "fits"),
    "Parquet": arrow({"id": list("abc") * 20, "lat": LAT, "lon": LON, "mag": [None, 1.0] * 30}),
    "Parquet of vectors": arrow({"position": POINTS.tolist()}),
    "GeoParquet": arrow(
        {"geometry": shapely.to_wkb(shapely.points(LON, LAT))},
        geo=json.dumps({"primary_column": "geometry"}),
    ),
    "OBJ": mesh("obj", include_normals=True),
    "PLY": mesh("ply"),
    "PLY as text": mesh("ply", encoding="ascii"),
    "PLY with no faces": trimesh.PointCloud(POINTS).export(file_type="ply"),
    "OFF": mesh("off"),
    "OFF with no faces": "OFF\n60 0 0\n" + text(*XYZ),
    "STL": mesh("stl"),
    "STL as text": mesh("stl_ascii"),
    "SCRIP": netcdf(pair("grid_center_lon", "grid_center_lat", "radians"), "NETCDF3_CLASSIC"),
    "MPAS": netcdf(pair("lonCell", "latCell") | pair("lonVertex", "latVertex", values=(PHI, -DEC))),
    "ICON": netcdf(pair("vlon", "vlat", "radian", (PHI, -DEC)) | pair("clon", "clat", "radian")),
    "UGRID": netcdf(
        {
            "m": (
                "",
                0,
                {
                    "cf_role": "mesh_topology",
                    "face_coordinates": "fx fy",
                    "node_coordinates": "nx ny",
                },
            )
        }
        | pair("fx", "fy", "degrees", (LON, LAT))
        | pair("nx", "ny", "degrees", (LON, -LAT))
    ),
    "SOFA": netcdf(
        {
            "SourcePosition": (
                "M C",
                np.c_[LON, LAT, W],
                {"Type": "spherical", "Units": "degree, degree, metre"},
            )
        }
    ),
    "cartesian SOFA": netcdf({"SourcePosition": ("M C", 2 * POINTS, {"Type": "cartesian"})}),
    "CF": netcdf(
        {"b": ("n", LAT, {"units": "degrees_north"}), "a": ("n", LON, {"units": "degrees_east"})}
    ),
    "HDF5": netcdf({"points": ("n c", POINTS, {})}),
    "MATLAB struct": binary(lambda s: savemat(s, {"grid": {"az": PHI, "el": DEC, "name": "a"}})),
    "MATLAB cell": binary(lambda s: savemat(s, {"sets": cell_array(POINTS)}, do_compression=True)),
    "MATLAB struct a point": binary(
        lambda s: savemat(
            s, {"chan": np.array([tuple(p) for p in POINTS], [(n, object) for n in "XYZ"])}
        )
    ),
    "JSON records": json.dumps(
        {"speakers": [{"Azimuth": a, "Elevation": e} for a, e in zip(LON, LAT, strict=True)]}
    ),
    "bvec": text(*np.vstack([[0, 0, 0], POINTS[:9], [np.nan] * 3, POINTS[9:]])),
    "short bvec rows": "0 0 0\n" + text(*XYZ),
}
