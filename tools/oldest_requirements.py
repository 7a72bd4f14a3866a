"""Print each lower bound in pyproject.toml as an exact pin, for `make test-oldest`."""

import re
import tomllib
from pathlib import Path
from typing import Any

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
_BOUNDED = re.compile(r"([\w.-]+)(?:\[[^]]*\])?\s*>=\s*([\d.]+)(?:,[^;]*)?")


def oldest(project: dict[str, Any]) -> list[str]:
    """Pins for all that a user installs. They name no extras, which pip's constraints forbid."""
    requirements = list(project["dependencies"])
    for extra, names in project["optional-dependencies"].items():
        if extra != "dev":
            requirements += names
    pins = set()
    for requirement in requirements:
        bounded = _BOUNDED.fullmatch(requirement)
        if not bounded:
            raise SystemExit(f"write {requirement!r} with a lower bound, as name>=version")
        pins.add(f"{bounded[1]}=={bounded[2]}")
    return sorted(pins)


if __name__ == "__main__":
    print("\n".join(oldest(tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"])))
