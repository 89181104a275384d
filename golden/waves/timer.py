"""The single-ended polarity and timer machine (Sidhu, section 3.5)."""

import numpy as np

from ..page import Values
from ..stage import TickDelay, Ticks


class EchoTimer:
    """Ticks with the microseconds from a set of spikes to the next of the same polarity. Latency: 1 sample.

    It goes back to idle once an echo could no longer be from the line, so each tick is a verdict of "inside".
    """

    def __init__(self, words: Values) -> None:
        self._longest = max(words["longest_echo"], 1)
        self._started: int | None = None
        self._first = 0
        self._delay = TickDelay(1)

    def process(self, spikes: Ticks) -> Ticks:
        stops = []
        for at, polarities in zip(spikes.at.tolist(), spikes.words[:, 0].tolist(), strict=True):
            if self._started is None or at - self._started > self._longest:
                self._started, self._first = at, polarities
            elif polarities & self._first:
                stops.append((at, at - self._started))
                self._started = None
        if self._started is not None:
            self._started -= spikes.length
        rows = np.array(stops, np.int64).reshape(-1, 2)
        return self._delay.process(Ticks(rows[:, 0], rows[:, 1:], spikes.length))
