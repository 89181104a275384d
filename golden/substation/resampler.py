"""Keeps a stream's time by its counts, and brings it to a sample a microsecond."""

from collections import Counter

import numpy as np

from ..formats import Words, saturate
from ..page import Values
from .frames import Counted
from .page import SPAN
from .samples import Sample

AHEAD, BEHIND = 32, 16
"""Samples that can wait their turn, and those already played whose second copy is known for one."""
FRACTION_BITS = 13
PHASE_DROPPED = SPAN.bit_length() - 1 - FRACTION_BITS


class Resampler:
    """Draws a straight line from the last sample to the one that is due, in the period after that one's time.

    Until the due sample has come, the line runs on at its last slope. So a late frame costs no time, and one lost
    sample is bridged. A second within three is an outage: the output stands still until the next sample to come starts
    the timing afresh. `hold` is set from an outage or a bad quality until `recovery` microseconds after it.

    The core's clock gets a pulse at the count `mark`, while the stream is synchronised. When that ends, or the timing
    does, it gets two in a row, which no clock believes. `hurry` says that the last frame came earlier than it had to.
    """

    def __init__(self, words: Values, bits: int, counts: Counter[Counted]) -> None:
        self._words, self._bits, self._counts = words, bits, counts
        self._last = self._before = np.zeros(6, np.int64)
        self._seen: dict[int, tuple[int, ...]] = {}
        self._played = self._due = self._phase = self._waiting = self._misses = self._holding = self._pulses = 0
        self._synchronised = self._timed = self.hurry = False
        self.down = True

    def take(self, sample: Sample) -> None:
        words = self._words
        if sample.bad:
            self._counts[Counted.bad_quality] += 1
            self._holding = words["recovery"]
            return
        if self.down:
            self._seen, self._due, self._waiting = {}, sample.number, words["wait"]
            self._misses, self._holding, self.down = 0, words["recovery"], False
        offset = (sample.number - self._due + BEHIND) % words["rate"] - BEHIND
        if self._played + offset in self._seen:
            self._counts[Counted.duplicate] += 1
            return
        if sample.first and offset < AHEAD:
            self.hurry = (offset, words["lead_phase"]) > (words["lead"], self._phase)
        if not 0 <= offset < AHEAD:
            self._counts[Counted.late] += 1
            return
        self._counts[Counted.reordered] += self._played + offset + 1 in self._seen
        self._counts[Counted.sync_lost] += self._synchronised and not sample.synchronised
        self._seen[self._played + offset], self._synchronised = sample.codes, sample.synchronised

    def run(self, rows: Words) -> None:
        """Fills a row for each microsecond: the six codes, `hold`, and the pulse."""
        while len(rows):
            if self._timed and (self.down or not self._synchronised):
                self._timed, self._pulses = False, 2
            if self.down:
                self._holding = self._words["recovery"] + len(rows)
            to_end = -((self._phase - SPAN) // self._words["step"])
            part = rows[: len(rows) if self.down else self._waiting or to_end]
            rows, ticks = rows[len(part) :], np.arange(len(part))
            part[:, 6], part[:, 7] = ticks < self._holding, ticks < self._pulses
            self._holding, self._pulses = max(self._holding - len(part), 0), max(self._pulses - len(part), 0)
            if self.down or self._waiting:
                part[:, :6], self._waiting = self._last, max(self._waiting - len(part), 0)
            else:
                self._draw(part)

    def _draw(self, part: Words) -> None:
        words, came = self._words, self._seen.get(self._played)
        target = saturate(2 * self._last - self._before, self._bits) if came is None else np.array(came)
        phases = self._phase + words["step"] * np.arange(len(part))
        shares = np.minimum(phases >> PHASE_DROPPED, (1 << FRACTION_BITS) - 1)
        part[:, :6] = self._last + (np.outer(shares, target - self._last) + (1 << FRACTION_BITS - 1) >> FRACTION_BITS)
        self._phase += words["step"] * len(part)
        if self._phase < SPAN:
            return
        self._phase -= SPAN
        self._counts[Counted.lost] += came is None
        if came is None and self._misses:
            self._counts[Counted.outage] += 1
            self.down, self._phase, self._holding = True, 0, words["recovery"]
        elif self._due == words["mark"] and self._synchronised:
            self._timed, self._pulses = True, 1
        self._before, self._last = self._last, target
        self._misses = (self._misses << 1 | (came is None)) & 3
        self._seen.pop(self._played - BEHIND, None)
        self._played, self._due = self._played + 1, (self._due + 1) % words["rate"]
