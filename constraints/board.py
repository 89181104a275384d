"""What the top level needs to know about an ECP5 kit."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..golden.errors import InputError
from . import boards


@dataclass(frozen=True)
class Board:
    """A header pin is "connector_number:pin", as `amaranth-boards` names it. The serial port is the kit's `uart` 0."""

    platform: Callable[[], Any]
    trip: str
    pps: str
    link_tx: str
    link_rx: str
    converter: tuple[str, ...]
    """21 pins, given out in the order of the converter's `PINS`."""
    lights: tuple[tuple[str, int, str], ...]
    """Resource, number and subsignal (or "") for healthy, pickup, trip and feeding."""
    button: tuple[str, int]
    loader_board: str
    """The kit's name for `openFPGALoader --board`."""


def known_boards() -> dict[str, Board]:
    """Each module of `constraints.boards` has a dictionary, `BOARDS`."""
    found: dict[str, Board] = {}
    for module in pkgutil.iter_modules(boards.__path__):
        found |= importlib.import_module(f".{module.name}", boards.__name__).BOARDS
    return found


def find_board(name: str) -> Board:
    known = known_boards()
    if name.lower() not in known:
        raise InputError(f"there is no board named {name!r}; choose one of {', '.join(known)}")
    return known[name.lower()]
