"""What the top level needs to know about an ECP5 kit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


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
