"""What the top level needs to know about an ECP5 kit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..golden.board.protocol import LEAST_REQUEST_BYTES, REQUEST_BYTES
from ..golden.board.recording import Recording
from ..golden.ports import LOG_DEPTHS
from .rgmii import Ethernet

FOR_25F: dict[str, Any] = {
    "recording": Recording(rows=96),
    "log_depths": {"events": 65, "fronts": 513, "phasors": 513},
    "request_bytes": LEAST_REQUEST_BYTES,
}
"""What a 25F's block RAM has room for."""


@dataclass(frozen=True)
class Board:
    """A header pin is "connector_number:pin", as `amaranth-boards` names it. The serial port is the kit's `uart` 0."""

    platform: Callable[[], Any]
    trip: str
    pps: str
    link_tx: str
    link_rx: str
    converter: tuple[str, ...]
    """Up to 21 pins, given out in the order of the converter's `PINS`."""
    lights: tuple[tuple[str, int, str], ...]
    """Resource, number and subsignal (or "") for healthy, pickup, trip and feeding."""
    button: tuple[str, int] | str
    """One of the kit's resources, or a header pin that is high while the button is pressed."""
    loader_board: str
    """The kit's name for `openFPGALoader --board`."""
    commands: tuple[str, ...] = ()
    """Pins for `golden.ports.COMMANDS`, in order, as far as the kit has room. `contacts` likewise, for CONTACTS."""
    contacts: tuple[str, ...] = ()
    healthy: str | None = None
    heartbeat: str | None = None
    held_high: tuple[tuple[str, int, str], ...] = ()
    """Resources, named as `lights` are, that must not float."""
    ethernet: Ethernet | None = None
    recording: Recording = field(default_factory=Recording)
    log_depths: Mapping[str, int] = field(default_factory=LOG_DEPTHS.copy)
    request_bytes: int = REQUEST_BYTES
    """With `recording` and `log_depths`, what the kit's block RAM has room for."""
