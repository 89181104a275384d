"""One file for each kit. A new file here is found by itself."""

import importlib
import pkgutil

from ...golden.errors import InputError
from ..board import Board


def known_boards() -> dict[str, Board]:
    """Each module here has a dictionary, `BOARDS`."""
    found: dict[str, Board] = {}
    for module in pkgutil.iter_modules(__path__):
        found |= importlib.import_module(f".{module.name}", __name__).BOARDS
    return found


def find_board(name: str) -> Board:
    known = known_boards()
    if name.lower() not in known:
        raise InputError(f"there is no board named {name!r}; choose one of {', '.join(known)}")
    return known[name.lower()]
