"""What a grid may offer beyond its centres."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from skygrids.grids.rings import Rings
from skygrids.sphere.symmetry import Symmetry
from skygrids.support.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a grid declares about itself, as its attribute `capabilities`. Each part is optional.

    Metrics use what is offered, and never ask which scheme they have.
    `skygrids.testing.check_pixelization` verifies every declaration.

    The parts are a `symmetry`, and the functions `rings()`, `cover(vector, radius)`,
    `native_areas(pixels)` and `area_classes()`. A vector has the shape (3,) and pixels (n,); the
    radius is in radians and areas in steradians.

    >>> import skygrids as sg
    >>> sg.Capabilities(symmetry=sg.Symmetry(4)).symmetry.order
    16
    """

    symmetry: Symmetry | None = None
    """Mirrors that map the centres, and any native cells, onto themselves."""

    rings: Callable[[], Rings] | None = None
    """Lists the rings of latitude on which all centres lie, evenly spaced."""

    cover: Callable[[Floats, float], Iterable[Ints]] | None = None
    """From a unit vector and a radius: batches that hold each pixel whose centre is in that disc
    once, and not many more. Metrics then need no table of all centres."""

    native_areas: Callable[[Ints], Floats] | None = None
    """The areas in steradians of some pixels' native cells. It declares that the grid has cells of
    its own, which its `vec2pix` finds and its `boundaries` outlines."""

    area_classes: Callable[[], tuple[Floats, Floats]] | None = None
    """The few distinct native areas, and how many cells have each."""

    def __post_init__(self) -> None:
        if not isinstance(self.symmetry, Symmetry | None):
            raise TypeError(f"symmetry must be a skygrids.Symmetry, not {self.symmetry!r}")
        for name in ("rings", "cover", "native_areas", "area_classes"):
            if (given := getattr(self, name)) is not None and not callable(given):
                raise TypeError(f"{name} must be a function, not a {type(given).__name__}")
        if self.area_classes and not self.native_areas:
            raise ValueError("area_classes sums up native_areas, so it needs them too")
