"""One small set of points and one spectrum, and ways to write them as text."""

import io

import numpy as np

import skygrids as sg

GRID = sg.grid("fibonacci:60")
X, Y, Z = XYZ = GRID.centers().T
THETA, PHI = GRID.pix2ang(np.arange(60))
LON, LAT = GRID.pix2ang(np.arange(60), lonlat=True)
W = (2 + X) / (2 + X).sum()
INDEX = np.arange(60)


def text(*columns, sep=" ", head="", form="{}"):
    rows = (sep.join(form.format(value) for value in row) for row in zip(*columns, strict=True))
    return head + "\n".join(rows) + "\n"


def binary(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


WEST = LON - 360 * (LON > 180)


def parts(values):
    """Whole degrees or hours with their sign, minutes, and seconds."""
    minutes, seconds = np.divmod(abs(values) * 3600, 60)
    signed = [f"{'-' * int(v < 0)}{m // 60:02.0f}" for v, m in zip(values, minutes, strict=True)]
    return signed, (minutes % 60).astype(int), seconds


def unsigned(values):
    return parts(abs(values))


def letters(values, pair):
    return [pair[int(value < 0)] for value in values]


L = np.arange(2, 40)
CL = 1000 / L**2
DL = L * (L + 1) * CL / (2 * np.pi)
