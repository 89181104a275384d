"""The sampler as it runs, against the gain that the rows take out for it."""

import numpy as np
import pytest
from scipy import signal

from linerelay.golden.decimator import MEAN, TICK_S
from linerelay.golden.formats import Design
from linerelay.golden.measuring.signals import PERIOD
from linerelay.golden.phasors import sampler
from linerelay.sim import scenarios
from linerelay.sim.grid import override
from tests.core_cases import evaluated

TICKS = 15_000
SPACING = 13
"""Whole, so that every sample falls on the tick before the one that reports it."""


def settings_with(**phasors):
    return override(scenarios.load("example"), {"settings.phasors": phasors}).settings()


@pytest.mark.parametrize("hertz", [20, 55, 60, 180, 700])
@pytest.mark.parametrize("phasors", [{}, {"dc_removal": "high_pass"}, {"anti_alias_hz": 800}], ids=str)
def test_response_is_the_gain_of_the_filters_as_run(phasors, hertz):
    settings, angle = settings_with(**phasors), 2 * np.pi * hertz * TICK_S * np.arange(TICKS)
    inputs = {
        "increments.period": sampler.CYCLE_SAMPLES * SPACING << PERIOD.fraction,
        "decimator.va": 2 ** (MEAN.fraction - 1) * np.cos(angle),
        "decimator.ic": 2 ** (MEAN.fraction - 1) * np.sin(angle),
    }
    outputs = evaluated(sampler.PROGRAM, Design(rounds=False), settings, inputs, TICKS)
    due = np.flatnonzero(outputs["due"])[-100:]
    assert set(np.diff(due)) == {SPACING}
    turning = (outputs["va"] + 1j * outputs["ic"])[due] / 2 ** (sampler.sample_format(Design()).fraction - 1)
    np.testing.assert_allclose(turning / np.exp(1j * angle[due - 1]), sampler.response(settings, hertz), atol=1e-6)


@pytest.mark.parametrize("hertz", [10, 30, 60, 120, 400, 1000])
def test_the_filters_are_near_their_butterworth_prototypes(hertz):
    low, high = (
        abs(signal.freqs(*signal.butter(*prototype, analog=True), [hertz])[1][0])
        for prototype in ((3, 400, "lowpass"), (4, 30, "highpass"))
    )
    assert abs(sampler.response(settings_with(), hertz)) == pytest.approx(low, rel=0.08)
    assert abs(sampler.response(settings_with(dc_removal="high_pass"), hertz)) == pytest.approx(low * high, rel=0.08)
