"""Phasors of both ends, from the recorder's latest rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....golden import nameplate
from ....golden.formats import SAMPLE_RATE_HZ
from .recall import Waveforms

Phasors = NDArray[np.complex128]

CYCLES = 2.5
FEWEST_CYCLES = 1.2
FREQUENCY_RANGE = 0.1
"""Either side of the rated frequency."""
LIVE_VOLTS = 0.02
"""Of full scale: a ninth of the rated voltage, by default."""
LEAST_AMPS = 4 / 2**13
"""Of full scale: four codes, below which an angle is mostly noise."""


@dataclass(frozen=True)
class Metered:
    """va, vb, vc, ia, ib and ic as RMS phasors, with this end's first live voltage at 0 degrees.

    `far` is None without the link, and `frequency_hz` without a voltage. `least` is each channel's smallest sure value.
    """

    near: Phasors
    far: Phasors | None
    frequency_hz: float | None
    least: NDArray[np.float64]
    siemens: float


def _fit(times_s: NDArray[np.float64], values: NDArray[np.float64], hertz: float) -> tuple[Phasors, float]:
    """Each column's RMS phasor beside a constant, and the squared error of all."""
    angles = 2 * np.pi * hertz * times_s
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(angles))])
    parts = np.linalg.lstsq(basis, values, rcond=None)[0]
    return (parts[0] + 1j * parts[1]) / np.sqrt(2), float(((basis @ parts - values) ** 2).sum())


def meter(waveforms: Waveforms) -> Metered | None:
    """None until the relay has had samples for more than a cycle."""
    from scipy.optimize import minimize_scalar

    slot = waveforms.slot
    row_us, rated_hz = slot.recording.row_us, slot.frequency_hz
    # Rows that were overwritten while they were read, or that straddle a jump of the clock, do not follow on.
    jumps = np.flatnonzero(np.abs(np.diff(waveforms["microsecond"]) % SAMPLE_RATE_HZ - row_us) > 2) + 1
    rows = max(np.split(np.arange(len(waveforms.rows)), jumps), key=len)
    fewest = FEWEST_CYCLES * SAMPLE_RATE_HZ / (row_us * rated_hz)
    if len(rows) < fewest:
        return None
    linked = rows[rows > rows[np.isnan(waveforms.far[rows, 0])].max(initial=-1)]
    rows = linked if len(linked) >= fewest else rows
    times_s = rows.astype(np.float64) * (row_us / SAMPLE_RATE_HZ)
    near, far = waveforms.near[rows], waveforms.far[rows]
    least = slot.full_scales * np.repeat([LIVE_VOLTS, LEAST_AMPS], 3)
    live = np.flatnonzero(near.std(axis=0)[:3] > least[:3])
    hertz = rated_hz
    if len(live):
        bounds = rated_hz * (1 - FREQUENCY_RANGE), rated_hz * (1 + FREQUENCY_RANGE)
        hertz = minimize_scalar(lambda trial: _fit(times_s, near[:, live], trial)[1], bounds=bounds).x
    here = _fit(times_s, near, hertz)[0]
    # A row is a mean over its time, which takes a little from the fundamental.
    turn = np.exp(-1j * np.angle(here[live[0]]) if len(live) else 0) / np.sinc(hertz * row_us / SAMPLE_RATE_HZ)
    there = None
    if not np.isnan(far).any():
        there = _fit(times_s - waveforms["link_age"][rows] / SAMPLE_RATE_HZ, far, hertz)[0] * turn
    siemens = nameplate.number(slot.header["siemens"], 16)
    return Metered(here * turn, there, float(hertz) if len(live) else None, least, siemens)
