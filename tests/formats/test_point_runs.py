"""Long runs of one thing. Where a pattern or a loop is worse than linear, these never end."""

import pytest

from skygrids.formats.points.names import is_coordinate
from skygrids.formats.tables import listings, tokens, unread
from skygrids.formats.tables.text import parse_text

ROWS = "10.5 20.5\n30.5 -40.5\n200.5 5.5\n" * 3
LONG = 300_000


@pytest.mark.parametrize("run", ["#\n\n", "# ", "\n", " ", "a"])
def test_formats_are_told_apart_after_any_run(run):
    unread.refuse_known_formats((run * LONG).encode())
    unread.refuse_xml("<" + run * LONG)
    assert not listings.is_siemens(run * LONG)


def test_blanks_inside_a_cell():
    assert not any(tokens.number(f"{i}{' ' * 390}x") for i in range(1000))


@pytest.mark.parametrize(
    "content",
    [
        "lon" + " " * LONG + "lat\n" + ROWS,
        "a#" * LONG + "\n" + ROWS,
        "title" + " #1" * 50_000 + "\n" + ROWS,
    ],
    ids=["blanks", "marks", "numbered names"],
)
def test_runs_above_the_rows(content):
    assert len(parse_text(content, is_coordinate)) == 9


def test_a_short_row_among_many_labels():
    row = "1.5 2.5 " + "a " * 60
    rows = f"{row}3.5\n" * 15
    table = parse_text(rows + "1.5 2.5 " + "a " * 30 + "\n" + rows, is_coordinate)
    with pytest.raises(ValueError, match="line 16 has 2 numbers"):
        table.require_numbers(62, "a number")


def test_many_sets_after_many_blank_lines():
    sets = listings.parse_sets("\n" * 60_000 + "2\n1 0 0\n0 1 0\n" * 500, is_coordinate)
    assert len(sets) == 500 and sets[-1].places.tolist() == [61_499, 61_500]
