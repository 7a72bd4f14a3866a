"""Small HEALPix files, and the name of a real one."""

from astropy.io import fits
from astropy.table import Table

WMAP = "data/healpix/wmap_band_iqumap_r9_7yr_W_v4_udgraded32"
RING = {"PIXTYPE": "HEALPIX", "ORDERING": "RING", "NSIDE": 1}
NUNIQ = {"PIXTYPE": "HEALPIX", "ORDERING": "NUNIQ"}


def table_file(columns, header=None, primary=None, name="map.fits"):
    table = fits.table_to_hdu(Table(columns))
    table.header.update(header or {})
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(primary or {})), table]).writeto(
        name, overwrite=True
    )
    return name
