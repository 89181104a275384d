"""The sequence filters (Sidhu, section 3.2), and the spikes in their outputs (section 3.5, steps 5 and 6)."""

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Flags, TickDelay, Ticks
from .history import History

SEQUENCES = {
    "first_difference": (1, -1),
    "second_difference": (1, -2, 1),
    "five_sample_1": (1, -2, 2, -2, 1),
    "five_sample_2": (2, -1, -2, -1, 2),
}
"""In the order of the `sequence` register."""

ROUNDING_CODES = 2
"""Added to each threshold, so that a coarse converter's rounding is not taken for a wave."""

GAP_SAMPLES = 4
"""Spikes with fewer quiet samples between them are one set."""


class SequenceFilter:
    """A short integer FIR that turns a front into a set of spikes. Latency: 1 sample."""

    def __init__(self, words: Values) -> None:
        self._taps = list(SEQUENCES.values())[words["sequence"]]
        self._history = History(len(self._taps))

    def process(self, modes: Words) -> Words:
        past, length = self._history.extend(modes), len(modes)
        # No tap is over 2, and adding in place is much quicker than multiplying.
        total = np.zeros_like(modes)
        for start, tap in enumerate(reversed(self._taps)):
            for _ in range(abs(tap)):
                (np.add if tap > 0 else np.subtract)(total, past[start : start + length], out=total)
        return total


class Spikes:
    """Ticks where a set of spikes begins with the voltage and the current of a mode opposed. Latency: 1 sample."""

    def __init__(self, design: Design, words: Values) -> None:
        self._volts, self._amps = (
            design.narrow(words[name], 18 - design.converter_bits) + ROUNDING_CODES
            for name in ("spike_volts", "spike_amps")
        )
        self._last = -1
        self._delay = TickDelay(1)

    def process(self, filtered: Words, armed: Flags) -> Ticks:
        length = len(filtered)
        at = np.flatnonzero((np.abs(filtered[:, 0]) > self._volts) | (np.abs(filtered[:, 1]) > self._volts))
        found = Ticks.none(1, length)
        if len(at):
            volts, amps = filtered[at, :2], filtered[at, 2:]
            both = (np.abs(volts) > self._volts) & (np.abs(amps) > self._amps)
            opposed = both & ((volts < 0) != (amps < 0))
            polarities = (opposed * np.array([1, 4]) << (volts < 0)).sum(axis=1)
            paired = both.any(axis=1)
            at, polarities = at[paired], polarities[paired]
            begins = (np.diff(at, prepend=self._last) > GAP_SAMPLES) & (polarities > 0) & armed[at]
            found = Ticks(at[begins], polarities[begins, None], length)
            self._last = at[-1] if len(at) else self._last
        self._last -= length
        return self._delay.process(found)
