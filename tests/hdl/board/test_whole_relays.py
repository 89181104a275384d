"""Two boards with the real core, from their converters' pins to their trip pins."""

import numpy as np
import pytest

from linerelay.golden.core import Core
from linerelay.golden.frontend import convert
from linerelay.golden.registers import configure, image, map_id
from linerelay.golden.signals import Stimulus, unpack
from linerelay.golden.stage import Ticks
from linerelay.hdl.board.shell import CLOCK_MHZ, DESIGN
from linerelay.host.device.export.registers import port_fields
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate
from linerelay.sim.rtl import core_verilog
from tests.hdl.board.pair import DETECTOR_NS, End, Pair, run_pair, when_taken

# The waves are armed first, so they make for the shortest run. Each end needs the other's word to trip.
CHANGES = {
    "events": [{"kind": "fault", "type": "ABC", "distance_km": 40, "at_s": 600e-6}],
    "duration_s": 1.3e-3,
    "settings.scheme.elements": ["wave_double"],
    "settings.pilot.delay_ms": 0.1,
}
PULSE_US = 90.3
"""After the settings have gone in."""


def stimulus_of(samples):
    limbs = np.array([np.frombuffer(word.to_bytes(16, "little"), "<u4") for _, word in samples])
    words = unpack(port_fields(DESIGN)["sample"], limbs)
    pulses, symbols = (
        Ticks(np.flatnonzero(words[:, flag]), words[words[:, flag] > 0, flag + 1 : end], len(words))
        for flag, end in ((6, 8), (8, 11))
    )
    return Stimulus(words[:, :6], pulses, symbols)


@pytest.mark.slow
def test_two_boards_talk_through_their_pins_and_trip(tmp_path):
    scenario = override(scenarios.load("example"), CHANGES)
    settings = scenario.settings()
    configurations = [configure(settings, end, trusted_clock=True) for end in (0, 1)]
    ends = [End(convert(DESIGN, settings, primary), PULSE_US) for primary in simulate(scenario)]
    pair = Pair(map_id(DESIGN), [image(DESIGN, configuration) for configuration in configurations])
    seen = run_pair(core_verilog(DESIGN, clocks_per_sample=CLOCK_MHZ), pair, ends, tmp_path, link_delay_us=100)

    for end, configuration, here in zip(ends, configurations, seen, strict=True):
        arrived_ns = np.array([time_ns for time_ns, _ in here.samples])
        assert np.max(arrived_ns + DETECTOR_NS - when_taken(end, here)) < 5000
        golden = Core(DESIGN, configuration).process(stimulus_of(here.samples))
        ((rise_ns, level),) = here.trip
        assert level == 1 and 0 < rise_ns - arrived_ns[golden.trip.argmax()] < 150
        assert 0 < rise_ns / 1e9 - max(scenario.truth().arrival_s) < 400e-6
