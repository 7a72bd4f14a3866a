"""What every parser of points gives."""

from dataclasses import dataclass, field

import numpy as np

from skygrids.sphere.arrays import Floats, Ints


@dataclass
class RawTable:
    """The numeric columns of a file. Row i is at `place` (a line, say) number `places[i]`."""

    values: Floats
    kind: str
    names: list[str] | None = None
    place: str = "row"
    places: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    weights: Floats | None = None  # where a file keeps them apart from the points

    def __post_init__(self) -> None:
        if not self.values.size:
            raise ValueError("there are no points in it")
        if not len(self.places):
            self.places = np.arange(len(self.values))

    def where(self, row: int) -> str:
        return f"{self.place} {self.places[row]}"
