"""Store a few centres from two heavy peers, for the tests: pip install dggal mir-python, then run.

DGGAL's latitudes are made authalic, since its equal areas are those of the WGS84 ellipsoid.
"""

import json
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parent.parent / "tests/fixtures/peer-centres.json"
_ECCENTRICITY = np.sqrt((2 - 1 / 298.257223563) / 298.257223563)


def _authalic(latitude: float) -> float:
    def area(sine: float) -> float:
        return (
            sine / (1 - (_ECCENTRICITY * sine) ** 2)
            + np.arctanh(_ECCENTRICITY * sine) / _ECCENTRICITY
        )

    return float(np.degrees(np.arcsin(area(np.sin(np.radians(latitude))) / area(1.0))))


def from_dggal() -> dict[str, object]:
    """For each level, the number of zones, and the longitude and latitude of about forty."""
    import dggal

    dggal.pydggal_setup(dggal.Application(appGlobals=vars(dggal)))
    found: dict[str, object] = {}
    for name, levels in (("ISEA3H", (0, 4, 5)), ("IVEA3H", (4, 5))):
        grid = getattr(dggal, name)()
        for level in levels:
            zones = list(grid.listZones(level, dggal.wholeWorld))
            some = map(grid.getZoneWGS84Centroid, zones[:: max(1, len(zones) // 40)])
            centres = [[float(point.lon), _authalic(float(point.lat))] for point in some]
            found[f"{name} {level}"] = {"npix": len(zones), "lonlat": centres}
    return found


def from_mir() -> dict[str, object]:
    import mir

    lat, lon = mir.Grid(grid="O96").to_latlons()
    pixels = [*range(0, len(lat), 701), len(lat) - 1]
    return {
        "O96": {"npix": len(lat), "pixels": pixels, "lonlat": [[lon[i], lat[i]] for i in pixels]}
    }


if __name__ == "__main__":
    TARGET.write_text(json.dumps(from_dggal() | from_mir()) + "\n")
