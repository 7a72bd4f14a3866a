"""What the built-in grids share: they are immutable values, rebuilt from their arguments."""

from typing import Any, NoReturn

from skygrids.grids.base import Pixelization
from skygrids.grids.capabilities import Capabilities


class Frozen(Pixelization):
    def _freeze(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; make a new one instead")

    __delattr__ = __setattr__


class Scheme(Frozen):
    """A grid that its spec describes completely. Pickles name its class, and `_rebuild`."""

    @property
    def capabilities(self) -> Capabilities:  # type: ignore[override]
        return self._capabilities()

    def _capabilities(self) -> Capabilities:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.spec == self.spec

    def __hash__(self) -> int:
        return hash(self.spec)

    def __repr__(self) -> str:
        return f"skygrids.grid({self.spec!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments())

    def _arguments(self) -> dict[str, Any]:
        raise NotImplementedError


def _rebuild(scheme: type[Scheme], arguments: dict[str, Any]) -> Scheme:
    return scheme(**arguments)


def exactly_one(scheme: str, **sizes: object) -> None:
    if sum(size is not None for size in sizes.values()) != 1:
        given = ", ".join(f"{name}={size}" for name, size in sizes.items())
        raise TypeError(f"{scheme} takes exactly one of {' and '.join(sizes)}, but got {given}")
