"""A relay behind a station: frames in, in place of converters, and GOOSE out."""

from bisect import bisect_left
from typing import Protocol

import numpy as np

from ...golden.formats import Design
from ...golden.ports import COMMANDS, PULSE, SYMBOL
from ...golden.settings import Settings
from ...golden.signals import Response, Stimulus, contacts
from ...golden.stage import Flags, Ticks
from ...golden.substation.dataset import OUTPUTS
from ...golden.substation.page import StationSettings
from ...golden.substation.publisher import Frames
from ...golden.substation.remote import CLOSED, OPEN, UNKNOWN
from ...golden.substation.station import Received, Station
from ..engine import Engine, EngineName
from ..relay import Primary, Relay


class StationEngine(Protocol):
    """As `golden.substation.station.Station`."""

    def subscribe(self, frames: Frames, length: int) -> Received: ...

    def publish(self, outputs: Flags) -> Frames: ...

    def counts(self) -> dict[str, int]: ...


def open_station(name: EngineName, design: Design, settings: StationSettings) -> StationEngine:
    if name == "rtl":
        from .rtl import RtlStation

        return RtlStation(design, settings)
    return Station(design, settings)


def stimulus_of(received: Received, symbols: Ticks | None) -> Stimulus:
    """As a board wires its station to its core. The contacts count only while all three poles' positions are known."""
    length, poles, at = len(received.codes), received.values[:, :3], np.flatnonzero(received.pulse)
    given = contacts(
        length,
        poles != OPEN,
        wired=(poles != UNKNOWN).all(axis=1),
        transfer_trip=received.values[:, 3] == CLOSED,
        samples_bad=received.hold,
    )
    pulses = Ticks(at, np.zeros((len(at), len(PULSE)), np.int64), length)
    return Stimulus(received.codes, pulses, symbols or Ticks.none(len(SYMBOL), length), contacts=given)


class StationRelay(Relay):
    """With `frames`, its samples and its time come from them alone. With `sent`, it adds its GOOSE there.

    Both are on the time axis of `start`. Frames from before that are taken at once.
    """

    def __init__(
        self,
        engine: Engine,
        design: Design,
        settings: Settings,
        start: int = 0,
        has_time: bool = True,
        *,
        station: StationEngine,
        frames: Frames | None = None,
        sent: Frames | None = None,
    ) -> None:
        super().__init__(engine, design, settings, start, has_time)
        self.station, self._frames, self._sent, self._next = station, frames, sent, 0

    def stimulus(self, primary: Primary, symbols: Ticks | None = None, contacts: Flags | None = None) -> Stimulus:
        if self._frames is None:
            return super().stimulus(primary, symbols, contacts)
        now, first = self._start + self._samples, self._next
        self._next = bisect_left(self._frames, now + len(primary), key=lambda pair: pair[0])
        block = [(max(at - now, 0), frame) for at, frame in self._frames[first : self._next]]
        return stimulus_of(self.station.subscribe(block, len(primary)), symbols)

    def take(self, response: Response) -> None:
        if self._sent is not None:
            shown = dict(zip(COMMANDS, response.commands.T, strict=True), trip=response.trip, healthy=response.healthy)
            frames = self.station.publish(np.column_stack([shown[name] for name in OUTPUTS]))
            self._sent += [(self._start + self._samples + at, frame) for at, frame in frames]
        super().take(response)
