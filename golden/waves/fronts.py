"""First fronts: which peaks of the wave's strength they are, and when they came."""

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Flags, Hold, TickDelay, Ticks
from .history import History
from .sequence import ROUNDING_CODES
from .words import FRACTION_BITS, NO_LEAD, SCALE_BITS, SECOND, SECTOR_BITS, TIME_FRACTION_BITS

CONTRAST = 3
"""Ringing swings to twice its first lobe; a flashover is tens of times its precursor."""

STAMP_SAMPLES = FRACTION_BITS + 1


def rounding_size(design: Design) -> int:
    """ROUNDING_CODES as a size. The smoother's gain is 4."""
    return 4 * ROUNDING_CODES << max(SCALE_BITS - design.converter_bits, 0)


class Peaks:
    """Ticks for each peak over the floor that is CONTRAST times every peak in memory. Latency: 2 samples.

    One rule thus sets the threshold above the noise, ignores ringing and reflections, and lets a fault's front replace
    its precursor. Memory is the greatest peak of the last period of `memory` samples. This period's peaks join it only
    once there has been a front, or a front that climbs out of the noise by steps would hide behind its own foot.
    """

    def __init__(self, design: Design, words: Values) -> None:
        self._floor = words["front_floor"] + rounding_size(design)
        self._period = words["memory"]
        self._phase = 0
        self._recent = self._older = 0
        self._stirred = True
        self._sizes, self._sectors = History(2), History(1)
        self._delay = TickDelay(1)

    def process(self, size: Words, sector: Words, listening: Flags, armed: Flags) -> Ticks:
        past, sector = self._sizes.extend(size), self._sectors.extend(sector)
        middle = past[1:-1]
        heights = middle * ((middle >= past[:-2]) & (middle > size) & listening)
        found: list[int] = []
        first = 0
        while first < len(size):
            begins = self._phase == 0
            part = heights[first : first + (1 if begins else self._period - self._phase)]
            greatest, count = part.max(), len(found)
            bar = max(self._floor, CONTRAST * max(self._older, self._recent * self._stirred))
            if greatest > bar:
                recents = np.maximum.accumulate(np.append(self._recent, part))
                for n in np.flatnonzero((part > bar) & armed[first : first + len(part)]):
                    if not self._stirred or part[n] > CONTRAST * recents[n]:
                        found.append(first + int(n))
                        self._stirred = True
            if begins:
                self._recent, self._older = 0, self._recent
                self._stirred = len(found) > count or not armed[first]
            self._recent = max(self._recent, greatest)
            self._phase = (self._phase + len(part)) % self._period
            first += len(part)
        rows = [(middle[n] - past[n], middle[n] - size[n], sector[n]) for n in found]
        return self._delay.process(
            Ticks(np.array(found, np.int64), np.array(rows, size.dtype).reshape(-1, 3), len(size))
        )


class Stamper:
    """Gives a peak its time, to 1/256 of a sample, from the parabola through it and its neighbours. Latency: 10.

    A peak that comes while the last is still being divided takes its place.
    """

    def __init__(self) -> None:
        self._spike_at = -NO_LEAD
        self._waiting: list[tuple[int, int, int, int, int]] = []
        self._number = 0
        self._shown = np.zeros(3, np.int64)
        self._front, self._delay = Hold(), TickDelay(1)

    def process(self, peaks: Ticks, spikes: Ticks, time: Words) -> tuple[Words, Ticks]:
        """The `FRONT` words at every sample, and a `STAMPED` tick for each new front."""
        for at, (rise, fall, sector) in zip(peaks.at.tolist(), peaks.words.tolist(), strict=True):
            if self._waiting and self._waiting[-1][0] >= at:
                self._waiting.pop()
                self._number -= 1
            self._number += 1
            fraction = int(rise * (1 << FRACTION_BITS) // (rise + fall))
            now = int(time[at])
            fine = now + (fraction << TIME_FRACTION_BITS - FRACTION_BITS)
            age = at - max([self._spike_at, *spikes.at[spikes.at < at][-1:].tolist()])
            lead = min(age + (fine >> TIME_FRACTION_BITS) - (now >> TIME_FRACTION_BITS), NO_LEAD)
            kind = int(sector) | lead << SECTOR_BITS
            self._waiting.append((at + STAMP_SAMPLES, fine % SECOND, kind, self._number % 4, fraction))
        length = peaks.length
        self._spike_at = (int(spikes.at[-1]) if len(spikes.at) else self._spike_at) - length
        if not self._waiting:
            return np.broadcast_to(self._shown, (length, 3)), self._delay.process(Ticks.none(3, length))
        due = np.array([row for row in self._waiting if row[0] < length], np.int64).reshape(-1, 5)
        self._waiting = [(row[0] - length, *row[1:]) for row in self._waiting[len(due) :]]
        front = self._front.process(Ticks(due[:, 0], due[:, 1:4], length))
        self._shown = due[-1, 1:4] if len(due) else self._shown
        return front, self._delay.process(Ticks(due[:, 0], due[:, [1, 2, 4]], length))
