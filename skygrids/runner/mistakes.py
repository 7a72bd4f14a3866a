"""Pydantic's errors, in the terms of the file that the user wrote."""

import reprlib
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from skygrids.support import checks
from skygrids.support.errors import BadInput

Place = tuple[str | int, ...]
Model = type[BaseModel]

_MOST_SHOWN = 10
_SHOULD_BE = "input should be "


def explain(error: ValidationError, model: Model) -> str:
    """One reason for each key at fault, though a union complains once for each of its types."""
    faults: dict[Place, tuple[Model, list[Any]]] = {}
    for mistake in error.errors():
        place, table = _locate(mistake["loc"], model)
        faults.setdefault(place, (table, []))[1].append(mistake)
    # Where a list has a bad item, it is no news that the list is not a string either.
    lists = {place[:-1] for place in faults if place and isinstance(place[-1], int)}
    places = [place for place in faults if place not in lists]
    return "; ".join(_sentence(place, *faults[place]) for place in places[:_MOST_SHOWN])


def _model_in(annotation: Any) -> Model | None:
    inner = get_args(annotation)
    if not inner and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, inner)), None)


def _locate(location: Place, model: Model) -> tuple[Place, Model]:
    """The keys and indices of a location, and the table that holds the last key.

    Only a table has keys, so a name beneath any other value is the tag of a union's member.
    """
    place: list[str | int] = []
    inside: Model | None = model
    for part in location:
        if isinstance(part, int):
            place.append(part)
        elif inside:
            place.append(part)
            model = inside
            field = model.model_fields.get(part)
            inside = _model_in(field.annotation) if field else None
    return tuple(place), model


def _spelled(place: Place) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).removeprefix(".")


def _complaint(mistake: Any) -> str:
    if mistake["type"] == "model_type":  # Pydantic would name the class
        return f"{_SHOULD_BE}a table"
    return mistake["msg"].lower().partition(", ")[0]


def _sentence(place: Place, table: Model, mistakes: list[Any]) -> str:
    first = mistakes[0]
    if first["type"] == "missing":
        return f"{_spelled(place[:-1])} needs the key {place[-1]!r}"
    if first["type"] == "extra_forbidden":
        reason = str(checks.unknown("key", place[-1], table.model_fields))
        place = place[:-1]
    elif first["type"] == "value_error":
        if not isinstance(cause := first["ctx"]["error"], BadInput):
            raise cause
        reason = str(cause)
    else:
        leading, *others = dict.fromkeys(map(_complaint, mistakes))
        wanted = " or ".join([leading, *(other.removeprefix(_SHOULD_BE) for other in others)])
        reason = f"{wanted}, not {reprlib.repr(first['input'])}"
    return f"{_spelled(place)}: {reason}" if place else reason
