"""A relay with its converters and its time source."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..golden.formats import SAMPLE_RATE_HZ, Design, Words
from ..golden.frontend import convert
from ..golden.logs import log_fields
from ..golden.ports import PULSE, STAMP_BITS, SYMBOL
from ..golden.settings import Settings
from ..golden.signals import Response, Stimulus
from ..golden.stage import Flags, Ticks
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

    def process(self, primary: Primary, symbols: Ticks | None = None, contacts: Flags | None = None) -> Response:
        response = self.engine.process(self.stimulus(primary, symbols, contacts))
        self.take(response)
        return response

    def stimulus(self, primary: Primary, symbols: Ticks | None = None, contacts: Flags | None = None) -> Stimulus:
        """The engine's next block. Its response must come to `take`."""
        length = len(primary)
        at = np.arange(-self._samples % SAMPLE_RATE_HZ, length * self.has_time, SAMPLE_RATE_HZ)
        pulses = Ticks(at, np.zeros((len(at), len(PULSE)), np.int64), length)
        codes = convert(self._design, self._settings, primary)
        return Stimulus(codes, pulses, symbols or Ticks.none(len(SYMBOL), length), None, contacts)

    def take(self, response: Response) -> None:
        self._samples += len(response.trip)
        logs = response.events, response.fronts, response.phasors
        if any(map(len, logs)):
            events, fronts, phasors = (np.column_stack([self._time(log[:, 0]), log[:, 1:]]) for log in logs)
            self._parts.append(Logs(events, fronts, phasors, bool(response.lost)))

    def _time(self, stamps: Words) -> Words:
        """The stamps wrap after 71 minutes, but no entry is that old when it is read."""
        return self._start + self._samples - (self._samples - stamps) % (1 << STAMP_BITS)

    @property
    def logs(self) -> Logs:
        return Logs.join(self._design, self._parts)
