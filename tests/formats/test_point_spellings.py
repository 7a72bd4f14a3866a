"""Random sets in random spellings give the same points or a question; damaged ones a clear error."""

import random

import numpy as np
import pytest

import skygrids as sg
from helpers.questions import check_damage, offered, read_quietly

NAMES = ["Alpha", "Buoy #3", "2001", "New York", "HD 1234", "S1", "E12", "50% cloud", "Ω b", "x"]


def sixtieths(value, marks, signs=("+", "-"), after=False):
    whole, rest = divmod(round(abs(value) * 3600e4), 3600 * 10**4)
    minutes, seconds = divmod(rest, 60 * 10**4)
    digits = f"{whole:02d}{marks[0]}{minutes:02d}{marks[1]}{seconds / 1e4:07.4f}{marks[2]}"
    return digits + signs[int(value < 0)] if after else signs[int(value < 0)] + digits


def coordinates(dice, xyz):
    """Headings, and a column of cells for each."""
    lon = np.degrees(np.arctan2(xyz[:, 1], xyz[:, 0]))
    lat, east = np.degrees(np.arcsin(xyz[:, 2])), lon % 360
    form = dice.choice(["{:.7f}", "{!r}", "{:.9e}", "{:+.8f}", "{:.10E}"]).format

    def plain(*columns):
        return [[form(value) for value in column.tolist()] for column in columns]

    def split(values, marks, *options):
        return [sixtieths(value, marks, *options) for value in values.tolist()]

    unsigned = ("", "")
    spellings = [
        lambda: (["x", "y", "z"], plain(*xyz.T)),
        lambda: (["X (km)", "Y (km)", "Z (km)"], plain(*6371 * xyz.T)),
        lambda: (["lon", "lat"], plain(lon, lat)),
        lambda: (["Latitude", "Longitude"], plain(lat, east)),
        lambda: (["RA (deg)", "Dec (deg)"], plain(east, lat)),
        lambda: (["ra [h]", "dec [deg]"], plain(east / 15, lat)),
        lambda: (["Gal Long", "Gal Lat"], plain(east, lat)),
        lambda: (["theta", "phi"], plain(np.radians(90 - lat), np.radians(east))),
        lambda: (["az_rad", "el_rad"], plain(np.radians(lon), np.radians(lat))),
        lambda: (
            ["RA", "Dec"],
            [split(east / 15, (":", ":", ""), unsigned), split(lat, (":", ":", ""))],
        ),
        lambda: (
            ["RA", "Dec"],
            [split(east / 15, (" ", " ", ""), unsigned), split(lat, (" ", " ", ""))],
        ),
        lambda: (["ra", "dec"], [split(east / 15, "hms", unsigned), split(lat, "dms")]),
        lambda: (["lat", "lon"], [split(lat, "°′″", "NS", True), split(lon, "°′″", "EW", True)]),
        lambda: (
            ["lat", "lon"],
            [[f"{abs(v):.7f}{s[int(v < 0)]}" for v in a] for a, s in ((lat, "NS"), (lon, "EW"))],
        ),
    ]
    return dice.choice(spellings)()


def random_file(seed):
    """The text, its points, and whether it has headings."""
    dice, rng = random.Random(seed), np.random.default_rng(seed)
    count = dice.choice([30, 45, 200])
    xyz = rng.normal(size=(count, 3))
    xyz /= np.linalg.norm(xyz, axis=1, keepdims=True)
    headings, columns = coordinates(dice, xyz)
    separator = dice.choice([" ", "   ", ",", ", ", ";", "\t", " | "])
    spaced, headed = not separator.strip(" "), dice.random() < 0.7
    if dice.random() < 0.4:
        cells = [f"{value:.2f}" for value in rng.uniform(-3, 12, count)]
        gaps = dice.sample(range(count), dice.choice([0, 1, 5]))
        for row in gaps:
            cells[row] = dice.choice(["NA", "nan"] if spaced else ["", "NA", "#N/A"])
        headings, columns = [*headings, "mag"], [*columns, cells]
    if dice.random() < 0.3:
        headings, columns = (
            ["id", *headings],
            [list(map(str, rng.permutation(count) + 1)), *columns],
        )
    if dice.random() < 0.4:
        labels = [dice.choice(NAMES) for _ in range(count)]
        labels = [f'"{label}"' if spaced and " " in label else label for label in labels]
        headings, columns = ["name", *headings], [labels, *columns]
    if separator in (";", "\t") and dice.random() < 0.4:
        columns = [[cell.replace(".", ",") for cell in column] for column in columns]
    lines = [separator.join(row) for row in zip(*columns, strict=True)]
    if dice.random() < 0.2:
        lines.insert(dice.randrange(count), dice.choice(["", "# a remark, in passing"]))
    top = dice.choice([[], [], ["A survey of 1996"], ["# made by version 2.1", ""]])
    top += [dice.choice(["", "", "# ", "%"]) + separator.join(headings)] * headed
    bottom = dice.choice([[], [], ["", "Source: my notes"], ["END"]])
    return dice.choice(["\n", "\r\n"]).join([*top, *lines, *bottom, ""]), xyz, headed


def are_the_points(grid, xyz):
    return grid.npix == len(xyz) and abs(grid.centers() - xyz).max() < 1e-6 and grid.weights is None


def check_spelling(path, seed):
    text, xyz, headed = random_file(seed)
    path.write_bytes(text.encode())
    try:
        grids = [read_quietly(path)]
    except ValueError as error:
        assert not headed and offered(error), (seed, str(error), text[:400])
        grids = [read_quietly(path, **options) for options in offered(error)]
    assert any(are_the_points(grid, xyz) for grid in grids), (seed, text[:400])


@pytest.mark.parametrize("block", range(4))
def test_any_spelling_gives_the_points_or_a_question_that_offers_them(tmp_path, block):
    for seed in range(50 * block, 50 * block + 50):
        check_spelling(tmp_path / "points", seed)


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("head", ["", "name lon lat mag\n"])
@pytest.mark.parametrize(
    "odd", ["Odd 10.50 NA 3.1", "Odd 10.50 oops 3.1", "Odd 10.50 20.25 NA", "2001 10.50 20.25 3.1"]
)
def test_the_outcome_is_the_same_whichever_row_is_first(tmp_path, separator, head, odd):
    lon, lat = sg.grid("fibonacci:30").pix2ang(np.arange(30), lonlat=True)
    rows = [f"P{i} {lon[i]:.2f} {lat[i]:.2f} {i % 7 - 3:.1f}" for i in range(30)]
    for at in (0, 1, 15, 30):
        text = head + "\n".join([*rows[:at], odd, *rows[at:]])
        (tmp_path / "p").write_text(
            text.replace(" ", separator).replace("NA", "" if separator != " " else "NA")
        )
        if "20.25" in odd:
            assert read_quietly(tmp_path / "p").npix == 31
        else:
            with pytest.raises(ValueError, match=f"line {at + 1 + bool(head)}, column 3"):
                read_quietly(tmp_path / "p")


def test_damaged_text_gives_points_or_a_clear_error(tmp_path):
    for seed in range(200):
        check_damage(tmp_path / "points", random_file(seed)[0].encode(), seed)
