"""The default estimator's total vector error on a healthy line, from the converters to the phasors."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....golden.formats import SAMPLE_RATE_HZ, Design
from ....golden.registers import configure
from ....golden.settings import Settings
from ....golden.settings.inputs import Inputs
from ....sim.relay import Relay
from .taps import Signal, Tap, difference

OFFSETS_HZ = (0.37, 0.0, -1.3)
"""Off nominal, no two cycles round alike."""
DURATION_S = 0.15
SETTLED_S = 0.07


class Steady:
    """Nominal voltage and the line's natural load, at the full scales of `settings`."""

    def __init__(self, settings: Settings, offset_hz: float = OFFSETS_HZ[0]) -> None:
        line, given = settings.line, settings.inputs
        inputs = Inputs(
            voltage_full_scale_kv=given.voltage_full_scale_kv, current_full_scale_ka=given.current_full_scale_ka
        )
        self._settings = Settings(line=line, inputs=inputs)
        turns = (line.frequency_hz + offset_hz) * np.arange(round(DURATION_S * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
        angles = 2 * np.pi * (turns[:, None] - np.arange(6) / 3) + np.repeat([0.3, 0.1], 3)
        self._primary = np.cos(angles) * np.repeat([line.base_volts, line.surge_amps], 3)
        self._known: dict[tuple[Design, bool], list[Signal]] = {}

    def _phasors(self, design: Design, rounds_codes: bool = False) -> list[Signal]:
        if (design, rounds_codes) not in self._known:
            tap = Tap(design, configure(self._settings, carries_waves=False, ordered_phases=True), rounds_codes)
            Relay(tap, design, self._settings).process(self._primary)
            self._known[design, rounds_codes] = list(tap.phasors())
        return self._known[design, rounds_codes]

    def _worst_percent(self, signals: list[Signal], references: list[Signal]) -> NDArray[np.float64]:
        worst = []
        for signal, reference in zip(signals, references, strict=True):
            error = difference(signal, reference)
            worst.append(np.abs(error.values[error.times_s > SETTLED_S]).max() / np.abs(reference.values[-1]).mean())
        return 100 * np.array(worst)

    def arithmetic_percent(self, design: Design) -> NDArray[np.float64]:
        """Of the voltages and of the currents, against exact arithmetic on the same codes."""
        return self._worst_percent(
            self._phasors(design), self._phasors(replace(design, rounds=False), rounds_codes=True)
        )

    def total_percent(self, design: Design) -> float:
        """Of the voltages, against floating point. The codes are rounded, even if nothing else is."""
        return float(
            self._worst_percent(self._phasors(design, not design.rounds), self._phasors(Design(rounds=False)))[0]
        )


def arithmetic_percent(settings: Settings, design: Design) -> tuple[float, float]:
    """The worst that fixed point adds to a voltage and to a current, at any of OFFSETS_HZ."""
    volts, amps = np.max([Steady(settings, offset).arithmetic_percent(design) for offset in OFFSETS_HZ], axis=0)
    return float(volts), float(amps)
