"""A pass is one visit to a grid, which gives several metrics. `measure` and runs both make them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from numpy.typing import ArrayLike

from skygrids.grids.base import Pixelization
from skygrids.support.arrays import Floats

Values = dict[str, Any]
Result = TypeVar("Result")


class Study:
    """One grid with one choice of weights, and the costly steps that its passes share."""

    def __init__(
        self, grid: Pixelization, weights: ArrayLike | None = None, degree: int | None = None
    ) -> None:
        self.grid, self._choice = grid, (weights, degree)
        self._done: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if key not in self._done:
            self._done[key] = compute()
        return self._done[key]

    def with_equal_weights(self) -> "Study":
        """Itself if its weights are, so that the window is shared."""
        from skygrids.metrics.weights import name_weights

        is_equal = name_weights(self.grid, *self._choice) == "equal"
        return self if is_equal else Study(self.grid, "equal")

    @property
    def weights(self) -> Floats | None:
        """None if they are equal."""
        from skygrids.metrics.weights import resolve_weights  # which takes a pass over the cells

        return self.once("weights", lambda: resolve_weights(self.grid, *self._choice))


class Blocks(NamedTuple):
    """How a pass over a huge grid comes apart, so that a cluster can share it."""

    count: Callable[[Pixelization], int]
    compute: Callable[[Pixelization, int], Values]
    join: Callable[[Pixelization, list[Values]], Values]


@dataclass(frozen=True)
class Pass:
    """`compute` takes a Study and the run's `settings` that it names. `memory` gives its bytes.

    Raise `revision` with any change that corrects the results: stored ones are then redone.
    """

    name: str
    compute: Callable[..., Values]
    memory: Callable[[Pixelization], float]
    is_weighted: bool = False
    settings: tuple[str, ...] = ()
    blocks: Blocks | None = None
    revision: int = 1
