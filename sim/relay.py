"""A relay with its converters and its time source, and two of them joined by a link."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..golden.formats import SAMPLE_RATE_HZ, Design, Words
from ..golden.frontend import convert
from ..golden.logs import log_fields
from ..golden.ports import PULSE, STAMP_BITS, SYMBOL
from ..golden.settings import Settings
from ..golden.signals import Response, Stimulus
from ..golden.stage import Ticks
from .engine import Engine

Primary = NDArray[np.float64]
"""A row a microsecond: va, vb, vc, ia, ib and ic in primary volts and amperes, currents into the line."""


@dataclass(frozen=True)
class Logs:
    """All that a core logged: a row an entry, with its time in microseconds and then `golden.logs.log_fields`."""

    events: Words
    fronts: Words
    phasors: Words
    lost: bool = False

    @classmethod
    def join(cls, design: Design, parts: "list[Logs]") -> "Logs":
        events, fronts, phasors = (
            np.concatenate([np.zeros((0, 1 + len(fields)), np.int64), *(getattr(part, name) for part in parts)])
            for name, fields in zip(("events", "fronts", "phasors"), log_fields(design), strict=True)
        )
        return cls(events, fronts, phasors, any(part.lost for part in parts))


class Relay:
    """Feeds an engine through ideal converters, and gathers its logs.

    `start` is the time of its first sample, in microseconds. While `has_time` is set it gets a pulse with that sample
    and then one each second, so its configuration must trust the clock.
    """

    def __init__(
        self, engine: Engine, design: Design, settings: Settings, start: int = 0, has_time: bool = True
    ) -> None:
        self.engine, self.has_time = engine, has_time
        self._design, self._settings, self._start = design, settings, start
        self._samples = 0
        self._parts: list[Logs] = []

    def process(self, primary: Primary, symbols: Ticks | None = None) -> Response:
        length = len(primary)
        at = np.arange(-self._samples % SAMPLE_RATE_HZ, length * self.has_time, SAMPLE_RATE_HZ)
        pulses = Ticks(at, np.zeros((len(at), len(PULSE)), np.int64), length)
        codes = convert(self._design, self._settings, primary)
        response = self.engine.process(Stimulus(codes, pulses, symbols or Ticks.none(len(SYMBOL), length)))
        self._samples += length
        logs = response.events, response.fronts, response.phasors
        if any(map(len, logs)):
            events, fronts, phasors = (np.column_stack([self._time(log[:, 0]), log[:, 1:]]) for log in logs)
            self._parts.append(Logs(events, fronts, phasors, bool(response.lost)))
        return response

    def _time(self, stamps: Words) -> Words:
        """The stamps wrap after 71 minutes, but no entry is that old when it is read."""
        return self._start + self._samples - (self._samples - stamps) % (1 << STAMP_BITS)

    @property
    def logs(self) -> Logs:
        return Logs.join(self._design, self._parts)


class Fibre:
    """One direction of the link. A block is received before it is sent, so none may be longer than `delay`."""

    def __init__(self, settings: Settings) -> None:
        self.delay = round(settings.link_delay_s * SAMPLE_RATE_HZ)
        self._flying = Ticks.none(len(SYMBOL), self.delay)

    def receive(self, length: int) -> Ticks:
        return self._flying.cut(0, length)

    def send(self, symbols: Ticks) -> None:
        self._flying = Ticks.join([self._flying, symbols]).cut(symbols.length, self.delay)


class Pair:
    """Two relays in step. `process` takes blocks of any length, and gives each end's trip output."""

    def __init__(self, local: Relay, remote: Relay, settings: Settings) -> None:
        self.local, self.remote = local, remote
        self.outward, self.inward = Fibre(settings), Fibre(settings)

    def process(self, local: Primary, remote: Primary) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        trips = np.zeros((2, len(local)), np.bool_)
        for first in range(0, len(local), self.inward.delay):
            rows = slice(first, first + self.inward.delay)
            length = len(local[rows])
            here = self.local.process(local[rows], self.inward.receive(length))
            there = self.remote.process(remote[rows], self.outward.receive(length))
            self.outward.send(here.symbols)
            self.inward.send(there.symbols)
            trips[:, rows] = here.trip, there.trip
        return trips[0], trips[1]
