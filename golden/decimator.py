"""From 1 MHz to 25 kHz, by plain sums: they keep every integral, and their nulls fall on all that aliases to DC."""

import numpy as np

from .formats import SAMPLE_RATE_HZ, Design, Words
from .program.steps import Format
from .settings import CHANNELS, Settings
from .stage import Field, Flags, TickDelay, Ticks, following

TICK_SAMPLES = 40
TICK_S = TICK_SAMPLES / SAMPLE_RATE_HZ
LATENCY = 2
"""From a tick's last sample."""

MEAN = Format(18, 17)
FULL_SCALE = TICK_SAMPLES / 64
"""What a converter's full scale reads as in a MEAN, whatever the converter's width."""

FIELDS = (
    *(Field(name, MEAN.bits, True) for name in CHANNELS),
    # The first half of each voltage's sum: with the whole, it gives the two samples at 50 kHz.
    *(Field(f"early_{name}", MEAN.bits, True) for name in CHANNELS[:3]),
    Field("clipped", 1),
    # A channel of this kind kept one code, well away from zero, for the whole tick.
    Field("voltage_still", 1),
    Field("current_still", 1),
)


def dropped_bits(design: Design) -> int:
    return design.converter_bits + 6 - MEAN.bits


def near_zero_bits(design: Design) -> int:
    """A code that fits this many bits is so near zero that a live signal may stand still there."""
    return max(design.converter_bits - 8, 6)


def volts_scale(settings: Settings) -> float:
    """Per unit, for a MEAN of 1."""
    return settings.full_scale_volts / settings.line.base_volts / FULL_SCALE


def amps_scale(settings: Settings) -> float:
    return settings.full_scale_amps / settings.line.base_amps / FULL_SCALE


def ticks(seconds: float) -> int:
    return round(seconds / TICK_S)


def cycle_ticks(settings: Settings, cycles: float) -> int:
    return ticks(cycles / settings.line.frequency_hz)


class Decimator:
    def __init__(self, design: Design) -> None:
        self._design = design
        # The last sample of the latest whole tick, then those of the unfinished one.
        self._samples, self._clipped = np.zeros((1, 6), design.dtype), np.zeros(0, np.bool_)
        self._delay = TickDelay(LATENCY)

    def process(self, samples: Words, clipped: Flags) -> Ticks:
        waiting = len(self._clipped)
        joined, flags = following(self._samples, samples), np.concatenate([self._clipped, clipped])
        count = len(flags) // TICK_SAMPLES
        used = count * TICK_SAMPLES
        self._samples, self._clipped = joined[used:].copy(), flags[used:].copy()

        now, before = (joined.T[:, first : first + used].reshape(6, count, TICK_SAMPLES) for first in (1, 0))
        halves = np.einsum("cths->thc", now.reshape(6, count, 2, TICK_SAMPLES // 2))
        sums = np.hstack([halves[:, 0] + halves[:, 1], halves[:, 0, :3]])
        band = 2 ** (near_zero_bits(self._design) - 1)
        first = now[:, :, 0]
        still = (first == now[:, :, -1]) & ((first < -band) | (first >= band))
        still[still] = (now[still] == before[still]).all(axis=1)
        words = np.column_stack(
            [
                self._design.narrow(sums, dropped_bits(self._design)),
                flags[:used].reshape(count, TICK_SAMPLES).any(axis=1),
                still[:3].any(axis=0),
                still[3:].any(axis=0),
            ]
        )
        return self._delay.process(Ticks(np.arange(1, count + 1) * TICK_SAMPLES - 1 - waiting, words, len(samples)))
