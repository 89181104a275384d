"""The wave stages, joined."""

from typing import NamedTuple

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Flags, Ticks
from .ends import TwoEnds
from .fronts import Peaks, Stamper
from .modes import Modes, Warmup
from .recorder import Recorder
from .sequence import SequenceFilter, Spikes
from .smoother import Smoother, Strength
from .timer import EchoTimer

CHUNK_SAMPLES = 8192
"""Longer blocks are cut up, so that the filters work within the processor's cache."""


class WaveOutputs(NamedTuple):
    """Named as the gateware's ports."""

    front: Words
    entry: Ticks
    front_seen: Flags
    single_inside: Flags
    double_inside: Flags
    currents_inside: Flags


def flags(ticks: Ticks) -> Flags:
    """The ticks' `valid` line."""
    valid = np.zeros(ticks.length, np.bool_)
    valid[ticks.at] = True
    return valid


class OneEnd:
    """From six samples a microsecond to all that needs no far end. `words` are those of `PAGE`."""

    def __init__(self, design: Design, words: Values) -> None:
        self._design, self._enabled = design, words["enabled"]
        self._warmup, self._modes = Warmup(words), Modes()
        self._sequence, self._spikes, self._timer = SequenceFilter(words), Spikes(design, words), EchoTimer(words)
        self._smoother, self._strength = Smoother(design), Strength(design, words)
        self._peaks, self._stamper = Peaks(design, words), Stamper()
        self._recorder = Recorder(design, words)

    def process(self, samples: Words, time: Words) -> tuple[Words, Ticks, Flags, Flags]:
        """The first four of `WaveOutputs`."""
        length = len(samples)
        if not self._enabled:
            entry = Ticks.none(5, length).carrying(np.zeros((0, 5), self._design.dtype))
            return np.zeros((length, 3), np.int64), entry, np.zeros(length, np.bool_), np.zeros(length, np.bool_)
        samples = samples.astype(self._design.dtype, copy=False)
        if length <= CHUNK_SAMPLES:
            return self._chunk(samples, time)
        chunks = [slice(first, first + CHUNK_SAMPLES) for first in range(0, length, CHUNK_SAMPLES)]
        fronts, entries, seen, inside = zip(*(self._chunk(samples[rows], time[rows]) for rows in chunks), strict=True)
        return np.concatenate(fronts), Ticks.join(list(entries)), np.concatenate(seen), np.concatenate(inside)

    def _chunk(self, samples: Words, time: Words) -> tuple[Words, Ticks, Flags, Flags]:
        listening, armed = self._warmup.process(len(samples))
        modes = self._modes.process(samples)
        spikes = self._spikes.process(self._sequence.process(modes), armed)
        timer = self._timer.process(spikes)
        pairs, steps = self._smoother.process(modes)
        peaks = self._peaks.process(*self._strength.process(steps), listening, armed)
        front, stamped = self._stamper.process(peaks, spikes, time)
        front_seen = flags(peaks)
        entry = self._recorder.process(pairs, stamped, front_seen, timer)
        return front, entry, front_seen, flags(timer)


class WavePath:
    """`OneEnd`, and the comparison of its fronts with the far end's."""

    def __init__(self, design: Design, words: Values) -> None:
        self._own, self._ends = OneEnd(design, words), TwoEnds(words)

    def process(self, samples: Words, time: Words, far_front: Words, link_healthy: Flags) -> WaveOutputs:
        """`samples` has six columns and `far_front` those of `FRONT`; `time` and `link_healthy` are flat."""
        own = self._own.process(samples, time)
        return WaveOutputs(*own, *self._ends.process(own[0], far_front, link_healthy.astype(np.bool_)))
