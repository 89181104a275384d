"""The link's round trip, by echo. It needs no time source.

Each frame carries the sender's count of samples, and the far end's latest count with the time since it came added.
So an echo is behind the receiver's own count by the two ways' delays, however long the far end held it.
"""

from typing import NamedTuple

import numpy as np

from ..formats import Words
from ..stage import Flags, Hold, Ticks
from .frame import COUNT_BITS, SHOW_SAMPLES

COUNTS = 1 << COUNT_BITS
WARM_SAMPLES = COUNTS // 2
"""Echoes are ignored until then, since they may be of counts from before a restart. No round trip is longer."""
FRESH_SAMPLES = 255
"""A count is echoed for this long. Two crystals drift 0.05 microseconds apart in that time."""
STEP_SAMPLES = 10
"""The round trip moves by less from frame to frame, as symbols wait for samples. More is another path."""


class Echoes(NamedTuple):
    """An entry for each frame."""

    echoed: Flags
    round_trip: Words
    rerouted: Flags
    steady: Flags
    """The round trip has not stepped for as long as it lasts, so a change of both ways has shown in full."""


class Heard(NamedTuple):
    """An entry for each sample."""

    far_lead: Words
    """The far end's count as it arrives, less this end's."""
    hears: Flags
    round_trip: Words
    """The sum of the two ways' ages, by the latest frame. Zero without an echo."""


class RoundTrip:
    """Takes the whole frames from the far end, whatever their age, with a row of ECHO each."""

    def __init__(self) -> None:
        self._samples, self._round_trip = 0, 0
        self._steady_from, self._heard_at = 0, -FRESH_SAMPLES - 1
        self._hold = Hold()

    def process(self, frames: Ticks) -> tuple[Echoes, Heard]:
        far_count, echo, echoes = frames.words.T
        now, length = frames.at + self._samples, frames.length
        echoed = (echoes > 0) & (now >= WARM_SAMPLES)
        trips = (now - echo + 2 * SHOW_SAMPLES) % COUNTS * echoed
        series = np.append(self._round_trip, trips)
        stepped = echoed & (np.abs(np.diff(series)) > STEP_SAMPLES)
        last_step = np.maximum.accumulate(np.append(0, stepped * np.arange(1, len(now) + 1)))
        steady_from = np.append(self._steady_from, now + 1 + trips)[last_step]

        heard_at = np.append(self._heard_at, now)
        spans = np.diff(frames.at + 1, prepend=0, append=length)
        hears = np.arange(length) <= np.repeat(heard_at + FRESH_SAMPLES - self._samples, spans)
        far_lead, round_trip = self._hold.process(frames.carrying(np.column_stack([far_count - now, trips]) % COUNTS)).T
        self._samples += length
        self._round_trip, self._steady_from, self._heard_at = series[-1], steady_from[-1], heard_at[-1]
        found = Echoes(echoed, trips, stepped & (series[:-1] > 0), now >= steady_from[1:])
        return found, Heard(far_lead, hears, round_trip)
