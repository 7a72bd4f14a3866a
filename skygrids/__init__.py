"""Compare ways to pixelize the sphere.

The names in `__init__.pyi`, and `skygrids.testing`, are the whole public interface. Each is
imported when first used.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "testing"]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
