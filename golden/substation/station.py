"""All that stands between the Ethernet port and the core."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..formats import Design, Words
from ..stage import Delay, Flags
from .frames import Counted, admit
from .page import StationSettings
from .publisher import Frames, Publisher
from .remote import Remote
from .resampler import Resampler
from .samples import Sample, decode

COLUMNS = 12


class Received(NamedTuple):
    """A row a microsecond. `values` holds the three poles' positions and the transfer trip, as `remote` codes them."""

    codes: Words
    hold: Flags
    pulse: Flags
    values: Words

    @classmethod
    def of(cls, rows: Words) -> "Received":
        return cls(rows[:, :6], rows[:, 6] > 0, rows[:, 7] > 0, rows[:, 8:])


class Station:
    """A frame at microsecond n is taken before the n-th strobe, and can show from the next. `counts` only grow.

    >>> from linerelay.golden.substation.page import StationSettings, configure
    >>> from linerelay import Settings
    >>> line = {"length_km": 100, "voltage_kv": 400, "frequency_hz": 50, "z1_ohm": (3, 30), "z0_ohm": (24, 95)}
    >>> station = Station(Design(), configure(Design(), Settings(line=line), b"MU01"))
    >>> bool(station.subscribe([(0, bytes(60))], 10).hold.all()), station.counts()["other_traffic"]
    (True, 1)
    """

    def __init__(self, design: Design, settings: StationSettings) -> None:
        self._words, self._bits, self._counts = settings.words, design.converter_bits, Counter[Counted]()
        self.resampler = Resampler(self._words, self._bits, self._counts)
        self._remote, self._publisher, self._delay = Remote(self._words, self._counts), Publisher(settings), Delay(1)

    def subscribe(self, frames: Frames, length: int) -> Received:
        rows, done = np.zeros((length, COLUMNS), np.int64), 0
        for at, frame in [*frames, (length, None)]:
            self.resampler.run(rows[done:at, :8])
            self._remote.run(rows[done:at, 8:])
            done = at
            if frame is not None:
                self._take(frame)
        # Registers start from zero, but `hold` must not.
        rows[:, 6] ^= 1
        rows = self._delay.process(rows)
        rows[:, 6] ^= 1
        return Received.of(rows)

    def _take(self, frame: bytes) -> None:
        message = admit(frame)
        if isinstance(message, Counted):
            self._counts[message] += 1
        elif message.is_goose:
            self._remote.take(message)
        else:
            for found in decode(message, self._words, self._bits):
                if isinstance(found, Sample):
                    self.resampler.take(found)
                else:
                    self._counts[found] += 1

    def publish(self, outputs: Flags) -> Frames:
        return self._publisher.process(outputs)

    def counts(self) -> dict[str, int]:
        return {kind.name: self._counts[kind] for kind in Counted}

    def close(self) -> None:
        """There is nothing to release."""
