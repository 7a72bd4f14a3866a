"""From what a user names to the globes that show it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from skygrids.formats.maps import holds_map, read_map
from skygrids.formats.maps.selection import Choice
from skygrids.maps.skymap import SkyMap
from skygrids.report.view import View, of_grids, of_map
from skygrids.runner import sources
from skygrids.runner.cell_pictures import MOST_VIEWED, globe_of_quantities
from skygrids.runner.experiment import GridEntry
from skygrids.runner.sources import NamedGrid
from skygrids.support.errors import InputError

_USUAL_PIXELS = 6000
_MOST_VALUES = 10 * MOST_VIEWED  # of a map's fields together


def view(*grids: Any) -> View:
    """Linked globes of `grids`, or one globe of a map, to turn and zoom in a browser.

    A grid is a Pixelization, a spec, a scheme, which takes about 6,000 pixels, or a file of points.
    A map is a SkyMap or its file. A notebook shows the result, and its `save(path)` writes one HTML
    file that works offline. A page holds up to 300,000 cells.

    >>> import skygrids as sg
    >>> sg.view("icosahedron:5", sg.Healpix(8)).save("globes.html")
    """
    listed = [one for item in grids for one in (item if isinstance(item, list | tuple) else [item])]
    return view_of(listed, {})


def _is_map(given: Any) -> bool:
    is_file = isinstance(given, Path | str) and not sources.is_spec(given, Path())
    return isinstance(given, SkyMap) or (is_file and holds_map(Path(given).expanduser()))


def view_of(
    given: Sequence[Any],
    file_flags: dict[str, Any],
    field: Choice | None = None,
    order: int | None = None,
) -> View:
    if not given:
        raise InputError("name one or more grids to view, or a map")
    if any(map(_is_map, given)):
        if len(given) > 1:
            raise InputError("a map is viewed alone, with no other map or grid")
        sources.refuse_idle_keys(GridEntry(grid=None, **file_flags), [])
        if isinstance(given[0], SkyMap):
            return _of_map(given[0].grid.spec, given[0])
        path = Path(given[0]).expanduser()
        sky = read_map(path, "all" if field is None else field, order=order)
        return _of_map(f"{path.name}, {sky.grid.spec}", sky)
    if field is not None or order is not None:
        raise InputError("--field and --order apply to a map, and none is named")
    found = [sources.resolve(GridEntry(grid=one, **file_flags), Path()) for one in given]
    sources.refuse_idle_keys(GridEntry(grid=None, **file_flags), found)
    named = [
        one if isinstance(one, NamedGrid) else sources.from_grid(one.closest(_USUAL_PIXELS))
        for one in found
    ]
    if (total := sum(one.grid.npix for one in named)) > MOST_VIEWED:
        raise InputError(
            f"a page of globes holds up to {MOST_VIEWED:,} cells, not {total:,}; view smaller grids, "
            "or use the figure 'cells' of compare, or plot_globe with a direction and a zoom"
        )
    return View(of_grids([(one.spec, globe_of_quantities(one.grid)) for one in named]))


def _of_map(label: str, sky: SkyMap) -> View:
    if sky.grid.npix > MOST_VIEWED:
        raise InputError(
            f"a page of globes holds up to {MOST_VIEWED:,} cells, not {sky.grid.npix:,}; move the map "
            "to a smaller grid with convert or regrid, or draw it with plot or mollview"
        )
    if sky.values.size > _MOST_VALUES:
        raise InputError(
            f"a page holds up to {_MOST_VALUES:,} values, not {len(sky.names)} fields of "
            f"{sky.grid.npix:,}; choose some, as --field does"
        )
    return View(of_map(label, sky))
