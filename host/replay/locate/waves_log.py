"""The front log, read back into captures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....golden.formats import Words
from ....golden.ports import STAMP_BITS
from ....golden.settings import Settings
from ....golden.waves.recorder import HEAD_SAMPLES, PEAK_AT
from ....golden.waves.registers import configure
from ....golden.waves.words import FRACTION_BITS, NO_LEAD, SCALE_BITS, SECTOR_BITS, TIME_FRACTION_BITS, Tag
from .belief import Belief, Floats

CLARKE = np.array([[1 / 3, -1 / math.sqrt(3)], [1 / 3, 1 / math.sqrt(3)]])
"""From a - b and a - c to alpha and beta, in which a front's length does not depend on its phases."""


class WaveLocation(NamedTuple):
    """Kilometres from the local end, or None; and in a few words how it was found, or why not."""

    km: float | None
    reason: str
    uncertainty_km: float | None = None
    """If the right fronts were timed."""
    belief: Belief | None = None
    """With the chance that they were not."""


@dataclass(frozen=True)
class Capture:
    """A first front and the waveform after it: alpha and beta, per unit of the peak voltage and the surge current."""

    count: int
    time_us: float
    spike_us: int | None
    """When the thesis's spikes came, on the same clock, if voltage and current were opposed."""
    timer_us: int | None
    after_us: Floats
    """The time of each row from the front's peak, a microsecond apart. Rows that were not logged are interpolated."""
    volts: Floats
    """All zero unless the voltage sensor passes fronts."""
    amps: Floats

    @property
    def has_head(self) -> bool:
        return len(self.after_us) >= HEAD_SAMPLES

    @property
    def has_voltage(self) -> bool:
        return bool(self.volts.any())

    @property
    def incident(self) -> Floats:
        """The wave that arrives from the line."""
        return (self.volts - self.amps) / 2

    @property
    def outgoing(self) -> Floats:
        return (self.volts + self.amps) / 2

    @property
    def size(self) -> float:
        """The steepest that the head changes in 4 microseconds."""
        head = np.hstack([self.volts, self.amps])[:HEAD_SAMPLES]
        return float(np.linalg.norm(head[4:] - head[:-4], axis=1).max(initial=0))

    def later(self, samples: int) -> "Capture":
        """The capture of a front that came so much later in this one's waveform."""
        waves = {"after_us": self.after_us[:-samples], "volts": self.volts[samples:], "amps": self.amps[samples:]}
        return Capture(self.count + samples, self.time_us + samples, None, None, **waves)


def _since(counts: Words, count: int) -> Words:
    half = 1 << STAMP_BITS - 1
    return (counts - count + half) % (2 * half) - half


def _capture(rows: Words, settings: Settings, stride: int) -> Capture:
    count, _, kind, fraction, low, high = (int(word) for word in rows[0])
    time = low % (1 << 16) + (high % (1 << 16) << 16)
    lead = kind >> SECTOR_BITS
    ends = np.flatnonzero(rows[:, 1] == Tag.END)
    timer = int(rows[ends[0], 2]) if len(ends) else 0
    rows = rows[1 : ends[0] if len(ends) else None]
    ages = _since(rows[:, 0], count) - 1
    # A log that overflowed has a hole, and what follows it cannot be joined on.
    holes = np.flatnonzero(np.diff(ages, prepend=-1) > np.where(ages <= HEAD_SAMPLES, 1, stride))
    # A front that replaced this one goes on with the same waveform, and the timer is then that front's.
    is_wave = rows[:, 1] == Tag.WAVE
    kept = np.flatnonzero(is_wave[: holes[0] if len(holes) else None])
    grid = np.arange(ages[kept[-1]] + 1 if len(kept) else 0)
    modes = np.zeros((len(grid), 4))
    if len(kept):
        modes = np.column_stack([np.interp(grid, ages[kept], words) for words in rows[kept, 2:].T])
    line, half = settings.line, 1 << SCALE_BITS - 1
    volt = settings.full_scale_volts / line.base_volts / half * (settings.inputs.voltage_sensor == "wideband")
    code = settings.full_scale_amps * line.surge_ohm / line.base_volts / half
    return Capture(
        count=count,
        time_us=time / (1 << TIME_FRACTION_BITS),
        spike_us=None if lead == NO_LEAD else (time >> TIME_FRACTION_BITS) - lead,
        timer_us=timer if timer and is_wave.all() else None,
        after_us=grid - PEAK_AT - fraction / (1 << FRACTION_BITS),
        volts=modes[:, :2] @ CLARKE * volt,
        amps=modes[:, 2:] @ CLARKE * code / 2,
    )


def captures(fronts: Words, settings: Settings) -> list[Capture]:
    """Every capture in a log, which has a row an entry: the sample count, then `log_fields`."""
    if not len(fronts):
        return []
    stride = configure(settings)["stride"]
    return [_capture(fronts[first:], settings, stride) for first in np.flatnonzero(fronts[:, 1] == Tag.FRONT)]


def greatest(found: Iterable[Capture]) -> Capture | None:
    """Of one disturbance's captures, the fault's own, and not its precursor's."""
    return max(found, key=lambda capture: capture.size, default=None)
