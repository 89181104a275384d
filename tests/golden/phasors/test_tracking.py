"""The phasors against the truth, off nominal frequency, from the converters through the frequency tracker."""

import numpy as np
import pytest

from linerelay.golden.core import Core
from linerelay.golden.decimator import FULL_SCALE
from linerelay.golden.formats import Design
from linerelay.golden.registers import configure
from linerelay.sim import scenarios
from linerelay.sim.grid import override
from linerelay.sim.relay import Relay

LATENCY_US = 1048
LOCKED_US = 70_000


def worst_error(nominal_hz, hertz, tracks=True):
    changes = {"line.frequency_hz": nominal_hz, "settings.phasors.track_frequency": tracks}
    settings, design = override(scenarios.load("example"), changes).settings(), Design()
    peaks = np.repeat([settings.line.base_volts, 1000 * np.exp(-0.5j)], 3) * np.exp(-2j * np.pi * np.arange(6) / 3)

    def true(times_us):
        return np.exp(2j * np.pi * hertz * 1e-6 * times_us)[:, None] * peaks

    core = Core(design, configure(settings, carries_waves=False))
    Relay(core, design, settings).process(true(np.arange(130_000)).real)
    ticks = core.wires.ticks["rows"]
    per_word = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3) / FULL_SCALE / 2**17
    found = (ticks.words[:, 0:12:2] + 1j * ticks.words[:, 1:12:2]) * per_word
    return np.abs(found / true(ticks.at - LATENCY_US) - 1)[ticks.at > LOCKED_US].max()


@pytest.mark.parametrize("offset_hz", [-5, -2.3, 0, 1.1, 5])
@pytest.mark.parametrize("nominal_hz", [50, 60])
def test_total_vector_error_is_within_one_percent(nominal_hz, offset_hz):
    assert worst_error(nominal_hz, nominal_hz + offset_hz) <= 0.01


def test_it_takes_the_tracker():
    assert worst_error(50, 55, tracks=False) > 0.2
