"""What happens to the samples last: failed fuses, noise, and stuck or clipped channels."""

import math

import numpy as np

from ...golden.settings import CHANNELS
from .circuit import Floats
from .events import ENDS, Clipped, Converter, Failure, Fuse
from .network import phase_indices
from .scenario import Scenario


class Converters:
    """One end's six converters, sampling at `rate_hz` from 0 s."""

    def __init__(self, scenario: Scenario, side: int, rate_hz: float) -> None:
        recorder = scenario.recorder
        volts = recorder.voltage_noise_percent / 100 * scenario.line.base_volts
        self._noise = np.repeat([volts, recorder.current_noise_amps], 3)
        self._noisy = bool(self._noise.any())
        self._random = np.random.Generator(np.random.SFC64([recorder.seed, side]))
        self._rate_hz = rate_hz
        self._failures = [e for e in scenario.events if isinstance(e, Failure) and e.end == ENDS[side]]
        self._held: dict[int, float] = {}
        self._count = 0

    def _during(self, failure: Failure, samples: Floats) -> Floats:
        """A view of the samples that a failure touches."""
        first, last = (
            max(math.ceil(time_s * self._rate_hz - 1e-6) - self._count, 0)
            for time_s in (failure.at_s, failure.at_s + (failure.duration_s or 1e9))
        )
        return samples[first:last]

    def convert(self, given: Floats) -> Floats:
        """The next samples, as a new array."""
        samples = np.array(given, order="C")
        for fuse in self._failures:
            if isinstance(fuse, Fuse):
                self._during(fuse, samples)[:, phase_indices(fuse.phases)] *= fuse.remaining_percent / 100
        if self._noisy:
            samples += self._random.standard_normal(samples.shape) * self._noise
        for index, failure in enumerate(self._failures):
            if isinstance(failure, Converter):
                values, level = self._during(failure, samples)[:, CHANNELS.index(failure.channel)], failure.level
                if isinstance(failure, Clipped) and level:
                    np.clip(values, -level, level, out=values)
                elif len(values):
                    values[:] = self._held.setdefault(index, values[0] if level is None else level)
        self._count += len(samples)
        return samples
