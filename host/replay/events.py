"""The event log, read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.bay.control import SHOWN
from ...golden.formats import SAMPLE_RATE_HZ, Words
from ...golden.protection.selection import FAULT_TYPES
from ...golden.trip import CONDITIONS, RULES
from ...golden.trip_logic import read_log

ENDINGS = {"link_healthy": "link_lost", "time_good": "time_lost"}
"""The states whose end is an event too."""
EVENT_NAMES = (*CONDITIONS, *RULES, "trip", *SHOWN, *ENDINGS.values())
OF_THE_LINK = ("time_good", "link_healthy", "link_silent", "link_corrupt", "link_late", "far_time_bad")
TWO_ENDED = (*OF_THE_LINK, "standing_differential", "external_fault", "channel_failure")
OF_WAVES = ("wave_front", "wave_currents")
"""The states that mean something on a record without the power frequency."""
POLES_WITHIN_US = 20_000
"""Poles that trip within this of each other are one trip."""


class Event(NamedTuple):
    """A state of the relay was set.

    Members:
        time_s: from the local record's first sample.
        name: one of those in docs/usage.md.

    >>> result = linerelay.replay(engine="fixed")
    >>> [time_s for time_s, name in result.events if name == "trip"] == [result.trip_time_s]
    True
    """

    time_s: float
    name: str


@dataclass(frozen=True)
class Timeline:
    """The relay's states, each as it stands from every entry of the log until the next."""

    times_us: NDArray[np.int64]
    states: dict[str, NDArray[np.bool_]]
    fault_types: list[str | None]
    tripped_by: list[str | None]

    @classmethod
    def of(cls, log: Words) -> "Timeline":
        times, (types, element, states) = log[:, 0].astype(np.int64), read_log(log)
        return cls(times, states, [FAULT_TYPES[code] for code in types], [(None, *RULES)[code] for code in element])

    def rises_us(self, name: str) -> NDArray[np.int64]:
        return self.times_us[np.diff(self.states[name].astype(np.int8), prepend=0) > 0]

    def falls_us(self, name: str) -> NDArray[np.int64]:
        return self.times_us[np.diff(self.states[name].astype(np.int8), prepend=0) < 0]

    def poles(self, trip_us: int) -> str:
        """Those of the trip that began then."""
        during = (self.times_us >= trip_us) & (self.times_us <= trip_us + POLES_WITHIN_US)
        return "".join(pole for pole in "ABC" if self.states[f"trip_{pole.lower()}"][during].any())

    def any_between(self, name: str, first_us: float, last_us: float) -> bool:
        """Whether the state was set at any time from the first to the last."""
        first, stop = self.times_us.searchsorted([first_us, last_us], "right")
        return bool(self.states[name][max(first - 1, 0) : stop].any())

    def events(self, names: list[str]) -> list[Event]:
        """Each rise of these states, in order."""

        def each() -> Iterator[tuple[int, int, str]]:
            for order, name in enumerate(names):
                yield from ((int(time), order, name) for time in self.rises_us(name))
                if name in ENDINGS:
                    yield from ((int(time), order, ENDINGS[name]) for time in self.falls_us(name))

        return [Event(time / SAMPLE_RATE_HZ, name) for time, _, name in sorted(each())]
