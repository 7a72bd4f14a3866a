"""What an experiment asks for."""

import math
import os
from collections.abc import Callable, Collection
from typing import Annotated, Any, Self

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from skygrids.formats.files import PathLike
from skygrids.metrics.catalogue import DEFAULT_METRICS, METRICS, metric_names
from skygrids.metrics.quantities import QUANTITIES
from skygrids.metrics.weights import WEIGHT_KINDS
from skygrids.metrics.window import DEFAULT_THRESHOLD, check_threshold
from skygrids.placement import GOALS
from skygrids.runner.mistakes import explain
from skygrids.runner.toml_file import read_toml
from skygrids.support import checks
from skygrids.support.errors import BadInput, InputError, InputTypeError

FORMAT = 1
MOST_SIZES = 1000
_NARROWEST, _WIDEST = 3.0, 20.0  # inches; no less holds an axis label at 7 points
FILE_KEYS = ("select", "merge", "antipodal")
"""Settings that change which points a file gives, and mean nothing for a scheme."""


def _count(value: Any, name: str = "a count", highest: int = 2**63) -> int:
    """From 1000000, 1e6 or "1e6"."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(f"{name} must be a number such as 1e6, not {value!r}") from None
    return checks.whole_number(value, name, 1, highest)


def parse_sizes(value: Any) -> list[int]:
    """Target N from a number, a list, a table {from, to, count}, or text like "1e2:1e6[:count]"."""
    if isinstance(value, str) and ":" in value:
        parts = value.split(":")
        if len(parts) > 3 or "," in value:
            raise InputError(f"a range of N is FROM:TO or FROM:TO:COUNT, not {value!r}")
        value = dict(zip(("from", "to", "count"), parts, strict=False))
    if not isinstance(value, dict):
        value = value.split(",") if isinstance(value, str) else value
        items = _listed(value)
        if not 0 < len(items) <= MOST_SIZES:
            raise InputError(f"give from 1 to {MOST_SIZES} sizes, not {len(items)}")
        nested = [parse_sizes(i) if isinstance(i, dict) else [_count(i, "N")] for i in items]
        return sorted({size for sizes in nested for size in sizes})
    if unknown := value.keys() - {"from", "to", "count"}:
        raise checks.unknown("key", min(unknown), ("from", "to", "count"))
    if "from" not in value or "to" not in value:
        raise InputError("a range of N needs both 'from' and 'to'")
    low, high = _count(value["from"], "N"), _count(value["to"], "N")
    if low > high:
        raise InputError(f"a range of N must rise, but goes from {low} to {high}")
    count = _count(
        value.get("count", math.ceil(2 * math.log10(high / low)) + 1), "count", MOST_SIZES
    )
    return sorted({round(low * (high / low) ** (k / max(1, count - 1))) for k in range(count)})


def _listed(value: Any) -> list[Any]:
    several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    return list(value) if several else [value]


def _figures(value: Any, info: pydantic.ValidationInfo) -> list[str]:
    names = (
        [name.strip() for name in value.split(",")] if isinstance(value, str) else _listed(value)
    )
    if names == ["none"]:
        return []
    return list(
        dict.fromkeys(checks.one_of("figure", str(name), info.context or ()) for name in names)
    )


def _entries(value: Any) -> list[Any]:
    return [item if isinstance(item, dict) else {"grid": item} for item in _listed(value)]


def _format(value: Any) -> int:
    if _count(value, "format") > FORMAT:
        raise InputError(f"format {value} is newer than this skygrids reads ({FORMAT}); upgrade it")
    return FORMAT


def _checked(check: Callable[[Any], Any]) -> BeforeValidator:
    """Pydantic reports a ValueError with its key, but lets others escape."""

    def validate(value: Any) -> Any:
        try:
            return check(value)
        except InputTypeError as error:
            raise InputError(error) from None

    return BeforeValidator(validate)


def check_width(value: Any) -> float:
    width = checks.single_number(value, "width")
    if not _NARROWEST <= width <= _WIDEST:
        raise InputError(f"width must be from {_NARROWEST:g} to {_WIDEST:g} inches, not {value}")
    return width


def _metrics(value: Any) -> list[str]:
    return metric_names(value if isinstance(value, str) else _listed(value), METRICS)


def _one_of(kind: str, valid: Collection[str]) -> BeforeValidator:
    return _checked(lambda name: checks.one_of(kind, name, valid))


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


Count = Annotated[int, _checked(_count)]


PathText = Annotated[
    str, _checked(lambda path: os.fspath(path) if isinstance(path, os.PathLike) else path)
]


class _GridSettings(_Table):
    """Keys of one grid, or of an experiment as the defaults of all its grids."""

    columns: str | list[str] | None = None
    units: str | list[str] | None = None
    select: int | str | None = None
    merge: bool | None = None
    antipodal: bool | None = None
    weights: Annotated[str, _one_of("kind of weights", WEIGHT_KINDS)] | None = None
    degree: Count | None = None


class GridEntry(_GridSettings):
    """A spec, a family to sweep, a file of points, or (from Python) a Pixelization.

    In place of a grid it may name a goal to `optimize`, which is swept as a family is.
    """

    grid: Any = None
    optimize: Annotated[str, _one_of("goal", GOALS)] | None = None
    label: str | None = Field(default=None, min_length=1, max_length=200)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if "grid" not in self.model_fields_set and not self.optimize:
            raise InputError("it needs the key 'grid', or 'optimize'")
        if self.grid is not None and self.optimize:
            raise InputError("give either 'grid' or 'optimize', not both")
        return self


Entries = Annotated[list[GridEntry], _checked(_entries)]


class SkySettings(_Table):
    """One of: a map, a table of C_l, or the slope of a power law. The last two are simulated."""

    map: PathText | None = None
    cl: PathText | None = None
    slope: float | None = Field(default=None, ge=-10, le=10)
    field: int | str = 0
    holds: Annotated[str, _one_of("kind of spectrum", ("cl", "dl"))] | None = None
    lmax: Count | None = None
    seed: int = Field(default=0, ge=0)
    rotations: Annotated[int, _checked(lambda count: _count(count, "rotations", 10**6))] = 32

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [bool(self.map), bool(self.cl), self.slope is not None].count(True) != 1:
            raise InputError("give exactly one of 'map', 'cl' and 'slope'")
        return self


class Experiment(_GridSettings):
    format: Annotated[int, _checked(_format)] = FORMAT
    title: str = "Pixelizations compared"
    schemes: Entries = []
    grids: Entries = []
    npix: Annotated[list[int], _checked(parse_sizes)] | None = None
    metrics: Annotated[list[str], _checked(_metrics)] = list(DEFAULT_METRICS)
    figures: Annotated[list[str], BeforeValidator(_figures)] | None = None
    detail_npix: Count = 6252
    threshold: Annotated[float, _checked(check_threshold)] = DEFAULT_THRESHOLD
    sky: SkySettings | None = None
    width: Annotated[float, _checked(check_width)] | None = None
    style: PathText | None = None
    highlight: str | None = None
    quantity: Annotated[str, _one_of("quantity", QUANTITIES)] | None = None

    def with_defaults(self, entry: GridEntry) -> GridEntry:
        keys = ["columns", "units", *FILE_KEYS] + ([] if entry.weights else ["weights"])
        keys += ["degree"] if entry.weights in (None, "optimal") else []
        unset = [key for key in keys if getattr(entry, key) is None]
        return entry.model_copy(update={key: getattr(self, key) for key in unset})


def make_experiment(
    settings: dict[str, Any], figures: Collection[str], source: object = None
) -> Experiment:
    """Checked settings, with figures from `figures`. A mistake is named by `source` and its key."""
    try:
        _format(settings.get("format", FORMAT))  # a newer file's keys are not mistakes
        return Experiment.model_validate(settings, context=figures)
    except pydantic.ValidationError as error:
        message = explain(error, Experiment)
    except BadInput as error:
        message = str(error)
    raise InputError(f"{source}: {message}" if source else message)


def read_experiment(path: PathLike, figures: Collection[str]) -> Experiment:
    return make_experiment(read_toml(path), figures, path)
