"""The phasor log, read: one capture for each disturbance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....golden.decimator import FULL_SCALE
from ....golden.formats import SAMPLE_RATE_HZ, Design, Words
from ....golden.phasors.sampler import CYCLE_SAMPLES, sample_format
from ....golden.settings import CHANNELS, Settings

Phasors = NDArray[np.complex128]

SNAPSHOT_TICKS = 2
SETTLED_CYCLES = 1.15
"""From here on a full-cycle window holds the fault alone."""


@dataclass(frozen=True)
class Capture:
    """Peak phasors of va, vb, vc, ia, ib and ic in primary volts and amperes, turned back so that they stand still."""

    start_us: int
    before: Phasors
    times_us: NDArray[np.int64]
    during: Phasors
    ripple: float
    """How far a steady fault's current may seem to move, as a share of its change."""

    def frequency_hz(self) -> float | None:
        """As the core tracked it, from the spacing of its rows."""
        if len(self.times_us) < 2:
            return None
        spacing_us = np.polyfit(np.arange(len(self.times_us)), self.times_us, 1)[0]
        return float(SAMPLE_RATE_HZ * SNAPSHOT_TICKS / CYCLE_SAMPLES / spacing_us)

    def settled(self) -> Phasors:
        """The rows from when the window is full until a breaker opens or the fault changes."""
        rows = self.during[int(SETTLED_CYCLES * CYCLE_SAMPLES / SNAPSHOT_TICKS) :]
        if not len(rows):
            return rows
        change = rows[0, 3:] - self.before[3:]
        moved = np.abs(rows[:, 3:] - rows[0, 3:]).max(axis=1) > self.ripple * np.abs(change).max()
        # An opening shows only some rows after it began.
        return rows[: max(1, int(moved.argmax()) - 3)] if moved.any() else rows


def captures(log: Words, design: Design, settings: Settings) -> list[Capture]:
    width = len(CHANNELS)
    sets = log[: len(log) // width * width].reshape(-1, width, log.shape[1])
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    phasors = (sets[..., 3] + 1j * sets[..., 4]) * full_scales / FULL_SCALE / 2 ** sample_format(design).fraction
    times = sets[:, 0, 0].astype(np.int64)
    firsts = np.flatnonzero(sets[:, 0, 2])
    found, ripple = [], 0.1 if settings.phasors.dc_removal == "mimic" else 0.5
    for first, stop in zip(firsts, [*firsts[1:], len(sets)], strict=False):
        turns = np.exp(-2j * np.pi * SNAPSHOT_TICKS / CYCLE_SAMPLES * np.arange(1, stop - first))
        during = phasors[first + 1 : stop] * turns[:, None]
        found.append(Capture(int(times[first]), phasors[first], times[first + 1 : stop], during, ripple))
    return found
