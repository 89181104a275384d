"""The phasor log, read: one capture for each disturbance."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ....golden.decimator import FULL_SCALE
from ....golden.formats import SAMPLE_RATE_HZ, Design, Words
from ....golden.phasors.sampler import CYCLE_SAMPLES, sample_format
from ....golden.settings import CHANNELS, Settings

Phasors = NDArray[np.complex128]

SNAPSHOT_TICKS = 2
CYCLE_ROWS = CYCLE_SAMPLES // SNAPSHOT_TICKS
SETTLED_CYCLES = 1.15
"""From here on a full-cycle window holds the fault alone."""
UNNOTICED_ROWS = 3
"""A breaker's opening shows only this many rows after it began."""
GROWTH = 1.15
"""More than an offset or a machine's decay moves a steady fault's current, as a mean over half a cycle."""


@dataclass(frozen=True)
class Capture:
    """Peak phasors of va, vb, vc, ia, ib and ic in primary volts and amperes, turned back so that they stand still."""

    start_us: int
    before: Phasors
    times_us: NDArray[np.int64]
    during: Phasors
    onset_us: int
    """When the fault began, which may be after another disturbance began the capture."""
    ripple: float
    """How far a steady fault's current may seem to move, as a share of its change."""
    least_change_amps: float
    """A weak end's change is no measure of how its currents ring, so it is taken to be this at least."""

    @property
    def has_voltage(self) -> bool:
        return bool(self.before[:3].any() or self.during[:, :3].any())

    def frequency_hz(self) -> float | None:
        """As the core tracked it, from the spacing of its rows."""
        if len(self.times_us) < 2:
            return None
        gaps_us = np.diff(self.times_us)
        ticks = np.append(0, np.rint(gaps_us / np.median(gaps_us) * SNAPSHOT_TICKS).cumsum())
        return float(SAMPLE_RATE_HZ / CYCLE_SAMPLES / np.polyfit(ticks, self.times_us, 1)[0])

    def until(self, time_us: float) -> "Capture":
        kept = self.times_us < time_us
        return replace(self, times_us=self.times_us[kept], during=self.during[kept])

    def followed_by(self, later: "Capture") -> "Capture":
        """With the rows of a capture that cut this one short."""
        hertz = self.frequency_hz()
        if hertz is None:
            return self
        ticks = round((later.start_us - self.start_us) * hertz * CYCLE_SAMPLES / SAMPLE_RATE_HZ)
        during = np.vstack([self.during, later.during * np.exp(-2j * np.pi * ticks / CYCLE_SAMPLES)])
        return replace(self, times_us=np.append(self.times_us, later.times_us), during=during)

    def at(self, times_us: NDArray[np.float64]) -> Phasors:
        return np.column_stack([np.interp(times_us, self.times_us, column) for column in self.during.T])

    @property
    def _first_full(self) -> int:
        return int(self.times_us.searchsorted(self.onset_us, "right") + SETTLED_CYCLES * CYCLE_ROWS)

    def _means(self, rows: int) -> Phasors:
        """Running means of the currents' change, from the first window that holds the fault alone."""
        changes = self.during[self._first_full :, 3:] - self.before[3:]
        return sliding_window_view(changes, rows, axis=0).mean(axis=-1) if len(changes) >= rows else changes[:0]

    @property
    def grows(self) -> bool:
        """Whether the fault's current goes on rising, as when an arc burns its way through a tree."""
        sizes = np.abs(self._means(CYCLE_ROWS // 2)).max(axis=1)
        return len(sizes) > 0 and bool(sizes.max() > GROWTH * sizes[0])

    def _ringing_rows(self) -> int:
        """For how many rows the currents' mean over a cycle is steady. A long line rings, but about a steady mean."""
        means = self._means(CYCLE_ROWS)
        least = max(np.abs(means[:1]).max(initial=0), self.least_change_amps)
        moved = np.abs(means - means[:1]).max(axis=1) > self.ripple * least
        count = int(moved.argmax()) if moved.any() else len(moved)
        if count < CYCLE_ROWS // 2:
            return 0
        # The mean shows a breaker's opening half a cycle late.
        return count + (CYCLE_ROWS // 2 - UNNOTICED_ROWS if moved.any() else CYCLE_ROWS - 1)

    def settled_us(self) -> NDArray[np.int64]:
        """The rows' times, from when the window is full until a breaker opens or the fault changes.

        A fault that begins softly, or spreads, is steady only later. So the longest steady run of rows is taken.
        """
        first = self._first_full
        amps, best = self.during[:, 3:], range(first, first)
        changes = np.abs(amps - self.before[3:]).max(axis=1, initial=self.least_change_amps)
        for start in range(first, min(first + CYCLE_ROWS + 1, len(amps))):
            moved = np.abs(amps[start:] - amps[start]).max(axis=1) > self.ripple * changes[start]
            count = max(1, int(moved.argmax()) - UNNOTICED_ROWS) if moved.any() else len(moved)
            # Less current than at first is a fault that is being cleared.
            if count > 2 * len(best) and changes[start] >= changes[first]:
                best = range(start, start + count)
        if len(best) < CYCLE_ROWS:
            best = max(best, range(first, first + self._ringing_rows()), key=len)
        return self.times_us[best]

    def settled(self) -> Phasors:
        return self.during[np.isin(self.times_us, self.settled_us())]


def _ripple(settings: Settings) -> float:
    if settings.line.series_capacitors:
        return 1  # they ring below the power frequency, with a current as large as the fault's
    return 0.1 if settings.phasors.dc_removal == "mimic" else 0.5


def captures(log: Words, design: Design, settings: Settings) -> list[Capture]:
    width = len(CHANNELS)
    sets = log[: len(log) // width * width].reshape(-1, width, log.shape[1])
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    phasors = (sets[..., 3] + 1j * sets[..., 4]) * full_scales / FULL_SCALE / 2 ** sample_format(design).fraction
    times = sets[:, 0, 0].astype(np.int64)
    firsts = np.flatnonzero(sets[:, 0, 2])
    found = []
    for first, stop in zip(firsts, [*firsts[1:], len(sets)], strict=False):
        turns = np.exp(-2j * np.pi * SNAPSHOT_TICKS / CYCLE_SAMPLES * np.arange(1, stop - first))
        during = phasors[first + 1 : stop] * turns[:, None]
        start_us, steadiness = int(times[first]), (_ripple(settings), settings.line.surge_amps)
        found.append(Capture(start_us, phasors[first], times[first + 1 : stop], during, start_us, *steadiness))
    return found
