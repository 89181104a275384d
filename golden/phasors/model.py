"""The stage that stands in for the row engine when the estimator is one of Kale's. It has no gateware."""

import numpy as np

from ..decimator import amps_scale
from ..formats import Design, saturate
from ..settings import Settings
from ..stage import Delay, TickDelay, Ticks
from .estimators import gain, mimic
from .kale import Estimator, turned, unit_bits
from .rows import LATENCY
from .sampler import CYCLE_SAMPLES, NAMES, response, sample_format

GUARD_BITS = 3
"""The mimic leaves a fifth of the fundamental, so these are kept until its gain is taken out."""
CURRENTS = slice(3, 6)


class ModelEngine:
    """Has the row engine's ports, formats and latency, and like its rows takes out the gain of the filters before."""

    def __init__(self, design: Design, settings: Settings) -> None:
        phasors, line = settings.phasors, settings.line
        taps = np.array(
            [mimic(settings) if phasors.dc_removal == "mimic" and name[0] != "v" else (0, 1) for name in NAMES]
        )
        factors = np.array([1 / gain(pair) for pair in taps]) / abs(response(settings, line.frequency_hz))
        least = settings.current_step_amps / line.base_amps / amps_scale(settings) * 2 ** sample_format(design).fraction
        self._design = design
        self._taps = design.quantize(taps.T * 2 ** unit_bits(design))
        self._factors = design.quantize(np.array([factors.real, factors.imag]) * 2 ** (unit_bits(design) - GUARD_BITS))
        self._estimator = Estimator(
            phasors.estimator, design, CYCLE_SAMPLES, len(NAMES), phasors.wavelet, max(least, 2 * design.rounds)
        )
        self._before, self._delay = Delay(1), TickDelay(LATENCY)

    def process(self, start: Ticks) -> Ticks:
        design, words, bits = self._design, start.words, unit_bits(self._design)
        samples = design.narrow(self._before.process(words) * self._taps[0] + words * self._taps[1], bits - GUARD_BITS)
        parts = turned(design, self._estimator.process(samples, words[:, CURRENTS]), self._factors, bits)
        rounded = np.moveaxis(parts, 0, -1).reshape(-1, 2 * len(NAMES))
        phasors = saturate(rounded, design.phasor_bits)
        return self._delay.process(start.carrying(np.column_stack([phasors, (phasors != rounded).any(axis=1)])))
