"""The directions behind the dots of a Mollweide map, with longitude rising to the left."""

import numpy as np

from skygrids.support.arrays import Bools, Floats


def mollweide_place(longitude: float, latitude: float) -> tuple[float, float]:
    """Where those degrees lie on a map from −2 to 2 across."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 2001)
    angle = np.interp(
        np.sin(np.radians(latitude)), (2 * angles + np.sin(2 * angles)) / np.pi, angles
    )
    return float(-((longitude + 180) % 360 - 180) / 90 * np.cos(angle)), float(np.sin(angle))


def mollweide_raster(width: int) -> tuple[Bools, Floats]:
    """Which dots of a (width/2, width) image, top row first, are on the map, and their rows."""
    x = (np.arange(width) + 0.5) * 2 / width - 1
    y = 1 - (np.arange(width // 2)[:, None] + 0.5) * 4 / width
    on_map = x**2 + y**2 <= 1
    z = (2 * np.arcsin(y) + 2 * y * np.sqrt(1 - y**2)) / np.pi
    longitude, across = -np.pi * x / np.sqrt(1 - y**2), np.sqrt(1 - z**2)
    rows = np.broadcast_arrays(across * np.cos(longitude), across * np.sin(longitude), z)
    return on_map, np.array([row[on_map] for row in rows])
