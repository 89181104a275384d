"""The front log: each first front, then the waveform around it until the last echo from the line is in."""

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Flags, TickDelay, Ticks
from .history import History
from .words import Tag

DELAY_SAMPLES = 48
"""The waveform is logged this late, so that it begins about 30 samples before its front."""

PEAK_AT = 28.5
"""A front is steepest this many samples, and its `fraction`, after the first WAVE entry."""

HEAD_SAMPLES = 80
"""Every sample is logged at first; after that, one in `stride`."""

PLANNED_ENTRIES = 960
MOST_ENTRIES = 990
"""Where fronts replace one another, only their heads are logged past this many waveform entries."""


def _halves(time: int) -> list[int]:
    return [(half + 0x8000) % 0x10000 - 0x8000 for half in (time, time >> 16)]


class Recorder:
    """A FRONT entry, `capture` samples in which it logs WAVE entries, and an END entry. Latency: 1 sample."""

    def __init__(self, design: Design, words: Values) -> None:
        self._design, self._capture, self._stride = design, words["capture"], words["stride"]
        self._age: int | None = None
        self._spent = self._timer = 0
        self._pairs, self._delay = History(DELAY_SAMPLES), TickDelay(1)

    def process(self, pairs: Words, stamped: Ticks, front_seen: Flags, timer: Ticks) -> Ticks:
        late, length = self._pairs.extend(pairs), len(pairs)
        timers = self._first_timers(front_seen, timer)
        if self._age is None and not len(stamped.at):
            return self._delay.process(Ticks(stamped.at, np.zeros((0, 5), pairs.dtype), length))
        at, rows = [np.zeros(0, np.int64)], [np.zeros((0, 5), pairs.dtype)]

        def note(sample: int, *words: int) -> None:
            at.append(np.array([sample]))
            rows.append(np.array([words], pairs.dtype))

        first = 0
        for stop, front in zip([*stamped.at.tolist(), length], [*stamped.words.tolist(), None], strict=True):
            if self._age is not None:
                kept = first + self._kept(self._age, min(self._age + stop - first, self._capture))
                at.append(kept)
                volts = self._design.narrow(late[kept, :2], 1)
                rows.append(np.column_stack([np.full(len(kept), Tag.WAVE), volts, late[kept, 2:]]))
                end = first + self._capture - self._age
                self._age = None if end < stop else self._age + stop - first
                if end < stop:
                    note(end, Tag.END, next(value for since, value in reversed(timers) if since < end), 0, 0, 0)
            if front is not None:
                time, kind, fraction = front
                note(stop, Tag.FRONT, kind, fraction, *_halves(time))
                self._spent = 0 if self._age is None else self._spent
                self._age, first = 0, stop + 1
        return self._delay.process(Ticks(np.concatenate(at), np.concatenate(rows), length))

    def _kept(self, age: int, stop: int) -> Words:
        """Which samples are logged, counted from the one at `age`."""
        ages = np.arange(age, stop)
        ages = ages[(ages < HEAD_SAMPLES) | ((ages - HEAD_SAMPLES) % self._stride == 0)]
        ages = ages[(ages < HEAD_SAMPLES) | (self._spent + np.arange(len(ages)) < MOST_ENTRIES)]
        self._spent += len(ages)
        return ages - age

    def _first_timers(self, front_seen: Flags, timer: Ticks) -> list[tuple[int, int]]:
        """The timer's first result since the last front was seen, as (sample, value) at each change."""
        changes = [(-1, self._timer)]
        results = dict(zip(timer.at.tolist(), timer.words[:, 0].tolist(), strict=True))
        for at, value in sorted((results | dict.fromkeys(np.flatnonzero(front_seen).tolist(), 0)).items()):
            if not value or not self._timer:
                self._timer = value
                changes.append((at, value))
        return changes
