"""Everything that happens in the power system and is not a fault."""

import numpy as np
import pytest

from linerelay.sim.grid import simulate
from tests.sim.grid.systems import CYCLE, PEAK_VOLTS, Z1, fault, phasors, space_vector, system

# The buses then follow their sources.
STIFF = {"both.source_ratio": 0.001, "both.bus_nanofarads": 0, "recorder.rate_hz": 2000}
DEAD = {"kind": "breaker", "action": "open", "end": "both", "at_s": 0}


def angles_deg(scenario):
    return [np.degrees(np.unwrap(np.angle(space_vector(end[:, :3])))) for end in simulate(scenario)]


def test_a_swing_goes_to_its_peak_and_back():
    event = {"kind": "swing", "at_s": 0.05, "peak_deg": 260, "period_s": 0.2, "count": 2}
    local, remote = angles_deg(system(event, duration_s=0.5, changes=STIFF))
    assert (local - remote)[[0, 100, 200, 300, 500, 700, 900, 999]] == pytest.approx(
        [10, 10, 135, 260, 10, 260, 10, 10], abs=0.2
    )


@pytest.mark.parametrize("slip_hz", [0.2, -7])
def test_a_slip_starts_smoothly_and_keeps_its_rate(slip_hz):
    event = {"kind": "slip", "at_s": 0.02, "slip_hz": slip_hz, "ramp_s": 0.1}
    local, remote = angles_deg(system(event, duration_s=0.3, changes=STIFF))
    share = np.diff(local - remote) * 2000 / 360 / slip_hz
    assert np.abs(share[:43]).max() < 0.005
    assert share[140] == pytest.approx(0.5, abs=0.01)
    assert share[240:] == pytest.approx(1, abs=0.005)


def test_the_frequency_stands_off_nominal_and_then_ramps():
    events = {"kind": "frequency", "offset_hz": -5}, {"kind": "frequency", "at_s": 0.05, "offset_hz": 5, "ramp_s": 0.1}
    for end in angles_deg(system(*events, duration_s=0.2, changes=STIFF)):
        expected = np.interp(np.arange(399) + 0.5, [100, 300], [45, 55])
        assert np.diff(end) * 2000 / 360 == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("order", [3, 5, 7])
@pytest.mark.parametrize("at_s", [0, 0.02])
def test_a_harmonic_has_its_size_and_its_sequence(order, at_s):
    event = {"kind": "harmonic", "order": order, "percent": 4, "at_s": at_s}
    local, _ = simulate(system(event, changes={"both.source_ratio": 0.001}))
    volts = phasors(local, hertz=50 * order)[:3]
    assert abs(volts[0]) == pytest.approx(0.04 * PEAK_VOLTS, rel=0.01)
    assert volts[1] / volts[0] == pytest.approx(np.exp(-2j * np.pi / 3 * order), abs=1e-3)
    assert (abs(phasors(local, 0, 50 * order)[0]) < 1) == (at_s > 0)


def test_a_capacitor_bank_pulls_the_bus_down_and_then_draws_its_mvar():
    isolated = DEAD | {"end": "local"}
    bank = {"kind": "capacitor", "end": "local", "mvar": 100, "at_s": 0.02, "inception_deg": 90, "resistance_ohm": 10}
    scenario = system(bank, isolated, duration_s=0.12, changes={"local.voltage_side": "bus"})
    local, _ = simulate(scenario)
    step = round(scenario.truth().event_s * 1e6)
    assert local[step : step + 100, 0].min() < 0.2 * local[step - 1, 0]
    source_ohm, bank_ohm = scenario.local.source_ohm(Z1)[0], 10 + 1j * (2 * np.pi * 50 * 2e-3 - 500**2 / 100)
    rise = phasors(local)[0] / phasors(local, 0)[0]
    assert rise - 1 == pytest.approx(bank_ohm / (bank_ohm + source_ohm) - 1, rel=0.01)


def test_lightning_sends_half_its_current_each_way_and_leaves_no_fault():
    stroke = {"kind": "lightning", "phase": "B", "peak_ka": -2, "rise_us": 2, "distance_km": 60, "at_s": 0.02}
    scenario = system(stroke, duration_s=0.08)
    local, _ = simulate(scenario)
    change = (local[CYCLE : 2 * CYCLE] - local[:CYCLE]) @ np.kron(np.eye(2), [[-1], [1], [0]])
    surge = scenario.settings().line.surge_ohm
    incident = (change[:300, 0] - surge * change[:300, 1]) / 2
    assert incident.min() == pytest.approx(-1000 * surge, rel=0.01)
    np.testing.assert_allclose(phasors(local), phasors(local, 0), rtol=0.002)
    assert not scenario.truth().internal


def test_energizing_a_dead_line_doubles_the_wave_at_its_open_end():
    close = {"kind": "breaker", "action": "close", "at_s": 0.001, "inception_deg": 90}
    scenario = system(DEAD, close, changes={"local.source_ratio": 0.001, "local.source_damping": 5})
    local, remote = simulate(scenario)
    step = round(scenario.truth().event_s * 1e6)
    assert np.abs(local[:step]).max() < 1e-9
    assert np.abs(remote[:, 3:]).max() < 1e-9
    assert remote[step + 345, 0] == pytest.approx(2 * PEAK_VOLTS, rel=0.01)


def test_an_isolated_line_keeps_its_charge_while_the_wave_between_its_ends_fades():
    stroke = {"kind": "lightning", "peak_ka": 1, "distance_km": 0, "at_s": 0.001}
    ends = simulate(system(DEAD, stroke, duration_s=0.6, changes={"recorder.rate_hz": 10_000}))
    local, remote = (end[:, 0] - end[:, 1] for end in ends)
    assert (local - remote)[-200:].std() < 0.05 * (local - remote)[100:300].std()
    assert local[-2000:].mean() == pytest.approx(local[1000:3000].mean(), rel=0.01)


def test_an_open_line_draws_its_charging_current():
    scenario = system(DEAD | {"end": "remote"}, duration_s=0.02)
    volts, amps = phasors(simulate(scenario)[0])[[0, 3]]
    assert amps / volts == pytest.approx(1j * scenario.settings().line.b1_siemens, rel=0.01)


def test_a_pole_opens_and_recloses():
    pole = {"kind": "breaker", "end": "both", "poles": "B"}
    events = pole | {"action": "open", "at_s": 0.02}, pole | {"action": "close", "at_s": 0.06}
    local, remote = simulate(system(*events, duration_s=0.3, changes={"local.voltage_side": "bus"}))
    assert np.abs(local[32_000:60_000, 4]).max() < 1e-9
    assert np.abs(phasors(local, 35_000)[[3, 5]]).min() > 500
    assert abs(phasors(local, 35_000)[1]) > 0.95 * PEAK_VOLTS
    assert abs(phasors(remote, 35_000)[1]) < 0.3 * PEAK_VOLTS
    np.testing.assert_allclose(phasors(local), phasors(local, 0), rtol=0.01)


def test_switching_onto_a_fault():
    scenario = system(DEAD, fault(type="ABC", at_s=0), {"kind": "breaker", "action": "close", "at_s": 0.02})
    local, _ = simulate(scenario)
    truth = scenario.truth()
    assert (truth.internal, truth.fault_s, truth.arrival_s) == (True, 0.02, None)
    assert np.abs(local[:CYCLE]).max() < 1e-9
    volts, amps = phasors(local)[[0, 3]]
    assert abs(volts / amps) == pytest.approx(abs(Z1) / 2, rel=0.1)


def test_load_ramps_into_a_zone_at_healthy_voltage():
    event = {"kind": "load", "impedance_percent": 90, "angle_deg": 35, "at_s": 0.02, "ramp_s": 0.1}
    local, _ = simulate(system(event, duration_s=0.2))
    volts, amps = phasors(local)[[0, 3]]
    assert volts / amps == pytest.approx(0.9 * abs(Z1) * np.exp(1j * np.radians(35)), rel=0.002)
    assert np.abs(np.abs(space_vector(local[:, :3])) / PEAK_VOLTS - 1).max() < 0.02
    assert np.abs(np.diff(np.abs(space_vector(local[:, 3:])))).max() < 0.3


def test_a_standing_load_in_mva():
    event = {"kind": "load", "mva": 1000, "angle_deg": 0, "voltage_percent": 105, "at_s": 0, "ramp_s": 0}
    local, _ = simulate(system(event, duration_s=0.002))
    assert (local[:, :3] * local[:, 3:]).sum(axis=1) == pytest.approx(1e9, rel=1e-6)
