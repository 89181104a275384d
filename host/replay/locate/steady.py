"""From a capture's rows to one set of phasors before the fault and one during it, each with its scatter."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.settings import Settings
from .belief import Floats
from .captures import CYCLE_ROWS, UNNOTICED_ROWS, Capture, Phasors

FULL_SCALE_NOISE = 1e-5
"""Of a converter's full scale: what a cycle's mean leaves of its noise and rounding."""
LEAKAGE = 5e-4
"""Of a phasor: what harmonics and a frequency not quite tracked leave in it."""
UNSEEN_TRANSIENT = 0.03
"""Of a phasor's change: the transient that may hide in a single row. It falls with the number of rows."""
RINGING = 0.01
"""Of a phasor's change: ringing that is much smaller than this is averaged, and not filtered out."""
OPEN_POLE = 2e-4
"""Of the full scale: a pole with less current may be open."""


class Steady(NamedTuple):
    """Per unit. The axes are the end, the channel, and the state: before the fault, and during it."""

    phasors: Phasors
    noise: Floats
    is_open: Floats
    """1 for a pole without current."""
    pace: float
    """The frequency over the nominal one."""


def closes(capture: Capture | None, settings: Settings) -> bool:
    """Whether a pole that had no current has one now."""
    if capture is None:
        return False
    least_amps, most_amps = OPEN_POLE * settings.full_scale_amps, np.abs(capture.during[:, 3:]).max(axis=0, initial=0)
    return bool(((np.abs(capture.before[3:]) < least_amps) & (most_amps > settings.current_step_amps)).any())


def _filtered(rows: Phasors, sizes: Floats) -> Phasors:
    """The rows, through the filter that passes a steady phasor and leaves them least scatter (Li and Stoica's APES).

    Offsets, a CVT's transient and a series capacitor's ringing are a few decaying tones that all channels share, so
    the filter puts a zero on each.
    """
    taps = len(rows) // 2
    if taps < CYCLE_ROWS // 2:
        return rows
    windows = sliding_window_view(rows / sizes, taps, axis=0)
    scatter = (windows - windows.mean(axis=0)).reshape(-1, taps)
    weights = np.linalg.solve(scatter.conj().T @ scatter / len(scatter) + RINGING**2 * np.eye(taps), np.ones(taps))
    return windows @ (weights / weights.sum()) * sizes


def steady(ends: list[Capture], settings: Settings) -> Steady | None:
    """Over the time for which all of these ends are settled. None where there is no such time."""
    line, spans = settings.line, [capture.settled_us() for capture in ends]
    if not all(map(len, spans)):
        return None
    hertz = ends[0].frequency_hz() or line.frequency_hz
    row_us = SAMPLE_RATE_HZ / hertz / CYCLE_ROWS
    first_us, last_us = max(span[0] for span in spans), min(span[-1] for span in spans)
    if last_us < first_us - UNNOTICED_ROWS * row_us:
        # One end never came to rest, as when its core saturates. Its scatter will say so.
        last_us = min(max(span[-1] for span in spans), *(capture.times_us[-1] for capture in ends))
    if last_us < first_us - row_us:
        return None
    times_us = first_us + row_us * np.arange(max(round((last_us - first_us) / row_us), 0) + 1)

    bases = np.repeat([line.base_volts, line.base_amps], 3)
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3) / bases
    before = np.array([capture.before for capture in ends]) / bases
    rows = np.stack([capture.at(times_us) for capture in ends], axis=1) / bases
    changes = np.abs(rows - before).max(axis=0).reshape(-1, 2, 3).max(axis=2).repeat(3, axis=1) + 1e-6
    filtered = _filtered(rows.reshape(len(rows), -1), changes.ravel()).reshape(-1, *before.shape)
    during = filtered.mean(axis=0)

    phasors = np.stack([before, during], axis=-1)
    noise = np.hypot(LEAKAGE * np.abs(phasors), FULL_SCALE_NOISE * full_scales[:, None])
    scatter = np.hypot(filtered.std(axis=0), UNSEEN_TRANSIENT * np.abs(during - before) / len(rows))
    noise[..., 1] = np.hypot(noise[..., 1], scatter)
    is_open = np.abs(phasors[:, 3:]) < OPEN_POLE * full_scales[3]
    return Steady(phasors, noise, is_open.astype(float), hertz / line.frequency_hz)
