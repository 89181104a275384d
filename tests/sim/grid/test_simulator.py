"""The start, the stepping, and a relay in the loop."""

import tracemalloc

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.sim import scenarios
from linerelay.sim.grid import Simulator, override, simulate
from tests.sim.grid.systems import CYCLE, PEAK_VOLTS, fault, system

EVERYTHING = {
    "second_circuit": {},
    "both.neighbours_km": [35],
    "local.voltage_sensor": "cvt",
    "local.cvt.suppression": "active",
    "remote.voltage_sensor": "cvt",
    "both.ct": {"remanence_percent": [95, -60, 0]},
    "both.voltage_bandwidth_khz": 400,
    "recorder.anti_alias_percent": 35,
}
STANDING = [
    {"kind": "frequency", "offset_hz": -10},
    {"kind": "harmonic", "order": 3},
    {"kind": "harmonic", "order": 5, "end": "both"},
    {"kind": "capacitor", "at_s": 0},
]


@pytest.mark.parametrize(
    ("events", "changes", "cycle"),
    [
        ([], {}, CYCLE),
        (STANDING, EVERYTHING, 25_000),
        ([{"kind": "breaker", "action": "open", "poles": "C", "end": "both", "at_s": 0}], {}, CYCLE),
        ([fault(distance_km=0.05, type="ABC", at_s=0)], {"local.ct": {"knee_volts": 50}}, CYCLE),
    ],
)
def test_it_starts_in_the_steady_state(events, changes, cycle):
    for samples in simulate(system(*events, changes=changes)):
        drift = np.abs(samples[cycle : 2 * cycle] - samples[:cycle])
        assert drift[:, :3].max() < 1e-8 * PEAK_VOLTS
        assert drift[:, 3:].max() < 1e-6 * np.abs(samples[:, 3:]).max()


@pytest.mark.parametrize("nanofarads", [0, 5])
def test_nothing_chatters_after_switching(nanofarads):
    # A capacitor is shorted and then a coil's current is cut: each sets the trapezoidal rule alternating for ever.
    events = {"kind": "breaker", "action": "open", "at_s": 0}, fault(place="local_bus", at_s=0.001, duration_s=0.001)
    changes = {"local.voltage_side": "bus", "local.bus_nanofarads": nanofarads, "local.source_damping": 1e9}
    volts = simulate(system(*events, duration_s=0.03, changes=changes))[0][:, 0]
    assert np.abs(volts[1100:2000]).max() < 0.01 * PEAK_VOLTS < np.abs(volts[-5000:]).max()
    for window in (volts[1020:2000], volts[-1000:]):
        assert np.abs(np.diff(window, 8)).max() / 2**8 < 1e-3


def busy_scenario():
    events = [
        *STANDING,
        {"kind": "slip", "at_s": 0.001, "ramp_s": 0.01},
        {"kind": "lightning", "at_s": 0.004},
        fault(at_s=0.005, duration_s=0.002, resistance_ohm=30),
        {"kind": "fuse", "at_s": 0.01},
        {"kind": "stuck", "channel": "ic", "at_s": 0.011},
    ]
    return system(*events, duration_s=0.04, changes=EVERYTHING | {"recorder.current_noise_amps": 2})


def test_any_split_into_blocks_gives_identical_values():
    def run(sizes):
        simulator = Simulator(busy_scenario())
        simulator.open_breaker("remote", 0.012)
        return np.concatenate([np.hstack(simulator.run(size)) for size in sizes])

    sizes = [0, 1, 1, 4094, 1, 9000, *np.random.default_rng(1).integers(0, 200, 250)]
    np.testing.assert_array_equal(run(sizes), run([sum(sizes)]))


def test_a_whole_run_is_the_stepped_one():
    np.testing.assert_array_equal(simulate(busy_scenario()), Simulator(busy_scenario()).run(40_000))


def test_a_tripped_breaker_opens_each_pole_at_its_next_current_zero():
    scenario = system(fault(type="BCG", resistance_ohm=5))
    untripped = Simulator(scenario).run(80_000)[0]
    simulator = Simulator(scenario)
    first, _ = simulator.run(30_000)
    assert simulator.time_s == 0.03
    simulator.open_breaker("local", 0.05)
    assert simulator.opened_s("local") == (None, None, None)
    rest, remote = simulator.run(50_000)
    local, steps = np.concatenate([first, rest]), [round(s * 1e6) for s in simulator.opened_s("local")]
    crossings = np.flatnonzero((np.diff(np.sign(untripped[50_000:, 3:]), axis=0) != 0).any(axis=1))
    assert min(steps) == 50_001 + crossings[0]
    assert len(set(steps)) == 3
    for amps, step in zip(local[:, 3:].T, steps, strict=True):
        assert np.abs(amps[step:]).max() < 1e-9
        assert abs(amps[step - 1]) < 1.5 * abs(amps[step - 1] - amps[step - 2]) < 20
    assert np.abs(remote[-10_000:, 4]).max() > 3000
    assert simulator.opened_s("remote") == (None, None, None)


def test_a_run_keeps_nothing_of_its_past():
    simulator = Simulator(scenarios.load("swing"))
    tracemalloc.start()
    try:
        held = []
        for _ in range(2):
            for _ in range(150):
                simulator.run(1000)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[1] - held[0] < 50_000


def test_misuse_is_named():
    simulator = Simulator(system())
    with pytest.raises(InputError, match="no end 'far'"):
        simulator.open_breaker("far", 0.1)
    with pytest.raises(InputError, match="no poles 'N'"):
        simulator.open_breaker("local", 0.1, "N")
    with pytest.raises(InputError, match="-1 steps"):
        simulator.run(-1)
    with pytest.raises(InputError, match="100,000,000 samples"):
        simulate(override(system(), {"duration_s": 100}))
    with pytest.raises(InputError, match=r"events\.0.*raise duration_s"):
        system(fault(inception_deg=0), duration_s=0.021).truth()
