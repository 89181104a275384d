"""What happens to the samples last: failed fuses, noise, and stuck or clipped channels."""

import math
from statistics import NormalDist

import numpy as np

from ...golden.settings import CHANNELS
from . import kernels
from .circuit import Floats
from .events import ENDS, Clipped, Converter, Failure, Fuse
from .network import phase_indices
from .scenario import Scenario

# Noise is the sum of three of these: Gaussian as far as 5.7 sigma, a third of the cost of numpy's normal numbers,
# and drawn from raw bits, which numpy keeps the same from version to version.
_QUANTILES = np.array([NormalDist().inv_cdf((k + 0.5) / 1024) for k in range(1024)])
_QUANTILES /= math.sqrt(3) * _QUANTILES.std()


class Converters:
    """One end's six converters, sampling at `rate_hz` from 0 s."""

    def __init__(self, scenario: Scenario, side: int, rate_hz: float) -> None:
        recorder = scenario.recorder
        volts = recorder.voltage_noise_percent / 100 * scenario.line.base_volts
        self._noise = np.repeat([volts, recorder.current_noise_amps], 3)
        self._random = np.random.SFC64([recorder.seed, side])
        self._first_column = 6 * side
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

    def convert(self, both: Floats, samples: Floats) -> None:
        """Fills `samples` from this end's six columns of `both`, which it spoils."""
        for fuse in self._failures:
            if isinstance(fuse, Fuse):
                columns = [self._first_column + phase for phase in phase_indices(fuse.phases)]
                self._during(fuse, both)[:, columns] *= fuse.remaining_percent / 100
        bits = self._random.random_raw((len(both), 3))
        kernels.add_noise(both, self._first_column, bits, _QUANTILES, self._noise, samples)
        for index, failure in enumerate(self._failures):
            if isinstance(failure, Converter):
                values, level = self._during(failure, samples)[:, CHANNELS.index(failure.channel)], failure.level
                if isinstance(failure, Clipped) and level:
                    np.clip(values, -level, level, out=values)
                elif len(values):
                    values[:] = self._held.setdefault(index, values[0] if level is None else level)
        self._count += len(samples)
