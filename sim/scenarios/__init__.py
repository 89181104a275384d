"""The scenarios that ship with linerelay, by name."""

import tomllib
from pathlib import Path

from ...golden.errors import InputError
from ..grid import Scenario

__all__ = ["load", "names", "path"]

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """The scenario's file, to copy and change."""
    if name not in names():
        raise InputError(f"there is no built-in scenario {name!r}; choose from {', '.join(names())}")
    return _FOLDER / f"{name}.toml"


def load(name: str) -> Scenario:
    return Scenario.model_validate(tomllib.loads(path(name).read_text(encoding="utf-8")))
