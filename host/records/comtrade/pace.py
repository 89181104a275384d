"""How fast a record's waveforms turn from sample to sample: a witness of its time axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

PACE_SAMPLES = 1 << 16
"""Enough for three cycles at 1 MHz."""
_MOST_CHANNELS = 32
_LEAST_CYCLES = 2.5
_LEAST_SHARE = 0.6
"""Of a channel's power within its spectral peak, for it to count as a sinusoid."""


def turns_per_sample(values: NDArray[Any]) -> float | None:
    """Cycles a sample of the columns that are mostly one sinusoid, or None if there are none."""
    count, found = len(values), []
    if count < 16:
        return None
    padding = 16 if count < 4096 else 4
    for column in values.T[:_MOST_CHANNELS]:
        with np.errstate(invalid="ignore"):
            row = np.nan_to_num(column.astype(float)).clip(-1e30, 1e30)
        power = np.abs(np.fft.rfft((row - row.mean()) * np.hanning(count), padding * count)) ** 2
        top = int(power.argmax())
        # Hann's main lobe is two bins wide on either side.
        lobe = np.arange(max(0, top - 2 * padding), min(len(power), top + 2 * padding + 1))
        if top >= _LEAST_CYCLES * padding and power[lobe].sum() > _LEAST_SHARE * power.sum() and np.ptp(row):
            found.append(float(lobe @ power[lobe] / power[lobe].sum()) / (padding * count))
    return sorted(found)[len(found) // 2] if found else None


def is_power_frequency(hz: float) -> bool:
    """What a grid of 50 or 60 Hz may run at."""
    return 45 <= hz <= 65
