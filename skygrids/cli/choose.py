"""The command that finds the smallest grid for a need."""

import json
import math
from typing import Annotated, Any

import typer

from skygrids.cli.app import AsJson, Threshold, command


@command
def choose(
    schemes: Annotated[
        list[str] | None, typer.Argument(metavar="[SCHEME]...", help="Only these, beside HEALPix.")
    ] = None,
    max_distance: Annotated[
        str | None,
        typer.Option(metavar="ANGLE", help="From any direction to a centre, such as 5arcmin."),
    ] = None,
    bandlimit: Annotated[
        float | None, typer.Option(metavar="L", help="The multipole to integrate well up to.")
    ] = None,
    stable_degree: Annotated[
        int | None, typer.Option(metavar="L", help="The multipole to fit harmonics stably up to.")
    ] = None,
    threshold: Threshold = 0.01,
    as_json: AsJson = False,
) -> None:
    """Find each scheme's smallest grid that meets a need."""
    from skygrids.cli.console import print_table
    from skygrids.runner import choose as search

    distance = None if max_distance is None else search.parse_distance(max_distance)
    found = search.choose(schemes or [], search.Need(distance, bandlimit, threshold, stable_degree))
    if as_json:
        print(json.dumps(found))
        return
    columns: dict[str, tuple[str, Any]] = {
        "spec": ("Grid", str),
        "npix": ("N", "{:,}".format),
        "covering_radius": ("Distance\n(arcmin)", lambda d: f"{math.degrees(d) * 60:.6g}"),
        "bandlimit": ("Bandlimit", str),
        "stable_degree": ("Stable\ndegree", str),
        "saving": ("Saving on\nHEALPix", "{:.1%}".format),
        "saving_power_of_two": ("... with\nnside = 2^k", "{:.1%}".format),
    }
    keys = [key for key in columns if all(row.get(key) is not None for row in found)]
    rows = [[columns[key][1](row[key]) for key in keys] for row in found]
    print_table([columns[key][0] for key in keys], rows, 1)
