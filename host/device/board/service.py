"""Looking after a relay in service: its state, its settings and its logs."""

import os
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....golden.board.protocol import Status, Writes
from ....golden.errors import InputError
from ....golden.formats import SAMPLE_RATE_HZ, Design, Words
from ....golden.ports import STAMP_BITS
from ....golden.registers import ELEMENT_ID_BITS, configure, image, map_id
from ....golden.settings import CHANNELS, Settings
from ....golden.signals import unpack_response
from ....golden.substation import page as station
from ....golden.user.settings import armed
from ....sim.relay import Logs
from ...files import load_settings
from ...files.element import with_element
from ...replay.events import Timeline
from .client import Client

if TYPE_CHECKING:
    from ....sim.board.virtual import VirtualBoard


@dataclass(frozen=True)
class BoardState:
    """What is on a port, from `identify` or `load_board`.

    Members:
        design, map_id, clock_mhz: the bitstream's word lengths, the id of its register map, and its clock.
        in_service: it has settings, and listens to its converters.
        feeding: a PC is playing samples through it.
        healthy, pickup, trip: its lights. `healthy` is also its alarm contact: `status` says why it is off.

    >>> with linerelay.virtual_board() as board:
    ...     state = linerelay.identify(board.device)
    >>> state.design.converter_bits, state.in_service
    (14, False)
    """

    design: Design
    map_id: int
    clock_mhz: int
    in_service: bool
    feeding: bool
    healthy: bool
    pickup: bool
    trip: bool


@dataclass(frozen=True)
class LogEntry:
    """A change of the relay's state, as `BoardLogs.events` lists it.

    Members:
        time_s: from the loading of its settings. It wraps after 71 minutes.
        microsecond: of the second, by the pulse input.
        states: the names of all that hold from then on.
        fault_type, tripped_by: as `fault_type` and `element` of a `Result`.

    >>> entries = [LogEntry(0.04, 40_000, ("ready",), None, None), LogEntry(7.2, 200_000, ("trip",), "AG", "zone1")]
    >>> [(entry.time_s, entry.tripped_by) for entry in entries if "trip" in entry.states]
    [(7.2, 'zone1')]
    """

    time_s: float
    microsecond: int
    states: tuple[str, ...]
    fault_type: str | None
    tripped_by: str | None


@dataclass(frozen=True)
class BoardLogs:
    """What `read_logs` took out of a relay.

    Members:
        events: the event log, a `LogEntry` for each change.
        logs: the words of the event, front and phasor logs; and `lost`, set if one had to drop entries.

    >>> with linerelay.virtual_board() as board:
    ...     taken = linerelay.read_logs(board.device)
    >>> taken.events, taken.logs.lost
    ([], False)
    """

    events: list[LogEntry]
    logs: Logs


def settings_writes(design: Design, settings: Settings | str | Path, end: int, subscribes: bool = False) -> Writes:
    if end not in (0, 1):
        raise InputError(f"a line has the ends 0 and 1, not {end}")
    line = armed(design, settings if isinstance(settings, Settings) else load_settings(Path(settings)))
    return station.image(design, line, end) if subscribes else image(design, configure(line, end=end))


def _state(client: Client) -> BoardState:
    flags = (Status.IN_SERVICE, Status.FEEDING, Status.HEALTHY, Status.PICKUP, Status.TRIP)
    identity = client.identity
    return BoardState(client.design, identity.map_id, identity.clock_mhz, *(flag in client.status for flag in flags))


def checked_design(client: Client) -> Design:
    """For reading, which is the same whatever element of the user's the board has."""
    wanted = station.board_map_id(client.design, client.subscribes)
    if (client.identity.map_id ^ wanted) >> ELEMENT_ID_BITS:
        client.expect(client.design, wanted)
    return client.design


def identify(port: str) -> BoardState:
    """What is on the serial device `port`, and what it is doing. This does not disturb it."""
    with closing(Client(port)) as client:
        return _state(client)


def load_board(
    port: str, settings: Settings | str | Path, end: int = 0, *, element: str | Path | None = None
) -> BoardState:
    """Restart the relay with these settings, all or nothing, as the link's `end` 0 or 1.

    That clears its trip and its logs. It keeps the settings until it loses power. `element` is the file that it was
    built with, if any.
    """
    with closing(Client(port)) as client:
        design = with_element(client.design, element)
        client.expect(design, station.board_map_id(design, client.subscribes))
        client.load(settings_writes(design, settings, end, client.subscribes))
        return _state(client)


def read_logs(port: str) -> BoardLogs:
    """Take all entries out of the relay's logs. It goes on protecting."""
    with closing(Client(port)) as client:
        return take_logs(client)


def _whole_sets(phasors: Words) -> Words:
    """A log that has been full may have kept only part of a set of six, whose entries follow sample by sample."""
    width = len(CHANNELS)
    firsts = np.flatnonzero(phasors[: max(len(phasors) - width + 1, 0), 1] == 0)
    whole = (phasors[firsts + width - 1, 0] - phasors[firsts, 0]) % (1 << STAMP_BITS) == width - 1
    return phasors[(firsts[whole, None] + np.arange(width)).ravel()]


def take_logs(client: Client) -> BoardLogs:
    response = unpack_response(checked_design(client), *client.read())
    timeline = Timeline.of(response.events)
    events = [
        LogEntry(
            stamp / SAMPLE_RATE_HZ,
            microsecond,
            tuple(name for name, holds in timeline.states.items() if holds[row]),
            timeline.fault_types[row],
            timeline.tripped_by[row],
        )
        for row, (stamp, microsecond, *_) in enumerate(response.events.tolist())
    ]
    return BoardLogs(events, Logs(response.events, response.fronts, _whole_sets(response.phasors), bool(response.lost)))


def virtual_board(settings: Settings | str | Path | None = None, *, tap: str | None = None) -> "VirtualBoard":
    """Start a simulated board. Use it in a `with` block, and give its `device` as a port.

    With `tap`, the name of a TAP device, it is a board that takes sampled values and exchanges GOOSE there.
    """
    from ....sim.board.network import open_tap
    from ....sim.board.virtual import VirtualBoard, compile_board
    from ....sim.rtl import engine_verilog

    writes = () if settings is None else settings_writes(Design(), settings, 0, tap is not None)
    if tap is None:
        board = VirtualBoard(compile_board(engine_verilog(Design(), probed=True), map_id(Design())))
    else:
        with ExitStack() as failure:
            failure.callback(os.close, opened := open_tap(tap))
            core, ours = engine_verilog(Design(), probed=True), station.board_map_id(Design(), True)
            board = VirtualBoard(compile_board(core, ours, adc=station.SAMPLED_VALUES), tap=opened)
            failure.pop_all()
    if writes:
        with closing(Client(board.device)) as client:
            client.load(writes)
    return board
