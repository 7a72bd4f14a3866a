"""What a grid may offer beyond its centres."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from skygrids.grids.rings import Rings
from skygrids.sphere.symmetry import Symmetry
from skygrids.support import checks
from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError, InputTypeError


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a grid declares about itself, as its attribute `capabilities`. Each part is optional.

    Metrics use what is offered, and never ask which scheme they have.
    `skygrids.testing.check_pixelization` verifies the declarations.

    The parts are a `symmetry`; the flags `straight_sides` and `rounded_centres`; and the functions
    `rings()`, `cover(vector, radius)`, `native_areas(pixels)`, `area_classes()`,
    `congruent(pixels)`, `nests_in(grid)`, `solid_edges()` and `weights()`. A vector has the shape
    (3,) and pixels (n,); the radius is in radians and areas in steradians.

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

    congruent: Callable[[Ints], Ints] | None = None
    """For each of some pixels, one whose native cell has the same size and shape, such as the first
    of a ring of boxes. Shapes are then measured for those alone."""

    straight_sides: bool = False
    """Whether each side of a native cell is one arc of a great circle, as Voronoi cells' are."""

    nests_in: Callable[[Any], bool] | None = None
    """From another grid: whether each native cell is known to lie within one of that grid's."""

    solid_edges: Callable[[], Floats] | None = None
    """The closed outlines (faces, 3, points) of the solid that the grid is built on, for globes."""

    weights: Callable[[], Floats] | None = None
    """Lists the grid's own quadrature weights (N,), which its attribute `weights` then gives."""

    rounded_centres: bool = False
    """Whether centres and weights may have lost digits, as in a file. `exact_degree` allows for it."""

    def __post_init__(self) -> None:
        if not isinstance(self.symmetry, Symmetry | None):
            raise InputTypeError(f"symmetry must be a skygrids.Symmetry, not {self.symmetry!r}")
        for name, given in vars(self).items():
            if name in ("straight_sides", "rounded_centres"):
                self.__dict__[name] = checks.flag(given, name)
            elif name != "symmetry" and given is not None and not callable(given):
                raise InputTypeError(f"{name} must be a function, not a {type(given).__name__}")
        if self.area_classes and not self.native_areas:
            raise InputError("area_classes sums up native_areas, so it needs them too")
