"""A noiseless system with perfect instruments, and ways to measure what it does."""

import numpy as np

from linerelay.sim import scenarios
from linerelay.sim.grid import override

QUIET = {"recorder.voltage_noise_percent": 0, "recorder.current_noise_amps": 0}
PERFECT = {"recorder.anti_alias_percent": 0, "both.voltage_bandwidth_khz": 0, "both.current_bandwidth_khz": 0}
# At 50 Hz a cycle is a whole number of steps.
CYCLE = 20_000
PEAK_VOLTS = 500e3 * np.sqrt(2 / 3)
Z1, Z0 = 1.8 + 33j, 26 + 105j
A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]])


def system(*events, duration_s=0.06, changes=None):
    """The example's 100 km line at 50 Hz, with these events."""
    values = {**QUIET, **PERFECT, "line.frequency_hz": 50, "duration_s": duration_s, "events": list(events)}
    return override(scenarios.load("example"), values | (changes or {}))


def fault(**keys):
    return {"kind": "fault", "at_s": 0.02, **keys}


def phasors(samples, first=None, hertz=50, steps=CYCLE):
    """Peak phasors of the cycle from step `first`, or of the last one, with angles taken at step 0."""
    first = len(samples) - steps if first is None else first
    turning = np.exp(-2j * np.pi * hertz * 1e-6 * np.arange(first, first + steps))
    return 2 / steps * turning @ samples[first : first + steps]


def sequences(three):
    """Zero, positive and negative."""
    return np.linalg.solve(TO_PHASES, three)


def space_vector(samples):
    """The rotating phasor of three balanced phases, sample by sample."""
    return samples @ TO_PHASES[:, 2] * 2 / 3
