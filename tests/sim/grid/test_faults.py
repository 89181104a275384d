"""Faults against symmetrical components, and their waves against distance over speed."""

from typing import get_args

import numpy as np
import pytest

from linerelay.sim.grid import simulate
from linerelay.sim.grid.events import FaultType
from tests.sim.grid.systems import CYCLE, PEAK_VOLTS, TO_PHASES, Z0, Z1, A, fault, phasors, sequences, system


def long_line(z, b, share):
    """The admittance matrix of a share of a line, from the exact solution of the telegraph equations."""
    angle, surge = np.sqrt(z * 1j * b) * share, np.sqrt(z / (1j * b))
    return np.array([[np.cosh(angle), -1], [-1, np.cosh(angle)]]) / (surge * np.sinh(angle))


def sequence_currents(fault_type, ohm, volts, z0, z1):
    """The textbook connections of the sequence networks, for a fault that is symmetrical about phase A."""
    if fault_type == "ABC":
        return np.array([0, volts / (z1 + ohm / 2), 0])
    if not fault_type.endswith("G"):
        return np.array([0, 1, -1]) * volts / (2 * z1 + ohm)
    earth = z0 + 3 * ohm
    if len(fault_type) == 2:
        return np.ones(3) * volts / (2 * z1 + earth)
    return np.array([-z1 / (z1 + earth), 1, -earth / (z1 + earth)]) * volts / (z1 + z1 * earth / (z1 + earth))


def calculated(scenario):
    """Both ends' currents. The nodes are the local bus, the fault and the remote bus."""
    line, event = scenario.settings().line, scenario.events[0]
    share, sources = (
        event.distance_percent / 100,
        [complex(*scenario.end(e).source_z1_ohm) for e in ("local", "remote")],
    )
    networks = []
    for z, b, factor in ((line.z0, line.b0_siemens, 1.2), (line.z1, line.b1_siemens, 1)):
        near, far = long_line(z, b, share), long_line(z, b, 1 - share)
        y = np.diag([1 / (factor * sources[0]), 0, 1 / (factor * sources[1])])
        y[:2, :2] += near
        y[1:, 1:] += far
        networks.append((np.linalg.inv(y), np.array([[*near[0], 0], [0, *far[1]]])))
    zero, positive = networks
    lead = np.exp(1j * np.radians(scenario.load_angle_deg))
    before = positive[0] @ [PEAK_VOLTS * lead / sources[0], 0, PEAK_VOLTS / sources[1]]
    letters = event.type.removesuffix("G")
    special = "ABC".index(letters if len(letters) == 1 else min(set("ABC") - set(letters), default="A"))
    drawn = sequence_currents(event.type, event.resistance_ohm, before[1], zero[0][1, 1], positive[0][1, 1])
    parts = [
        to_ends @ (before * (k == 1) - z[:, 1] * drawn[k]) for k, (z, to_ends) in enumerate((zero, positive, positive))
    ]
    return np.roll(TO_PHASES @ parts, special, axis=0).T * A**-special


SOURCES = {"local.source_z1_ohm": [5, 20], "remote.source_z1_ohm": [12, 45]}


@pytest.mark.parametrize("fault_type", get_args(FaultType))
@pytest.mark.parametrize(("percent", "ohm"), [(15, 0), (80, 25)])
def test_steady_fault_currents_match_symmetrical_components(fault_type, percent, ohm):
    event = fault(type=fault_type, distance_percent=percent, resistance_ohm=ohm, at_s=0.001)
    scenario = system(event, duration_s=0.2, changes=SOURCES)
    for samples, expected in zip(simulate(scenario), calculated(scenario), strict=True):
        np.testing.assert_allclose(phasors(samples)[3:], expected, rtol=0.01)


@pytest.mark.parametrize("fault_type", ["AG", "BC", "CAG"])
def test_a_400_km_line_matches_too(fault_type):
    long = {"line.length_km": 400, "line.z1_ohm": [7.2, 132], "line.z0_ohm": [104, 420]}
    scenario = system(fault(type=fault_type, distance_percent=90, at_s=0), duration_s=0.02, changes=SOURCES | long)
    for samples, expected in zip(simulate(scenario), calculated(scenario), strict=True):
        np.testing.assert_allclose(phasors(samples)[3:], expected, rtol=0.01)


NEIGHBOURS = {"local.neighbours_km": [40], "remote.neighbours_km": [30, 70], "second_circuit": {}}


@pytest.mark.parametrize(
    ("place", "km", "paths_km"),
    [
        ("line", 0, (0, 100)),
        ("line", 0.05, (0.05, 99.95)),
        ("line", 0.4, (0.4, 99.6)),
        ("line", 37.3, (37.3, 62.7)),
        ("line", 100, (100, 0)),
        ("second_circuit", 81, (81, 19)),
        ("local_bus", 0, (0, 100)),
        ("remote_bus", 0, (100, 0)),
        ("local_neighbour", 12, (12, 112)),
        ("remote_neighbour", 0.05, (100.05, 0.05)),
    ],
)
def test_waves_arrive_within_a_sample_of_distance_over_speed(place, km, paths_km):
    changes = NEIGHBOURS | {"both.bus_nanofarads": 0}
    scenario = system(fault(place=place, distance_km=km, at_s=2e-4), duration_s=8e-4, changes=changes)
    healthy = simulate(system(duration_s=8e-4, changes=changes))
    for samples, before, path_km, true_s in zip(
        simulate(scenario), healthy, paths_km, scenario.truth().arrival_s, strict=True
    ):
        expected_us = 200 + path_km / 0.297
        aerial = np.abs((samples - before)[:, :2] @ [1, -1])
        half_height = aerial[int(expected_us) + 2] / 2
        assert half_height > 0.02 * PEAK_VOLTS
        assert abs(np.argmax(aerial > half_height) - expected_us) <= 1
        assert aerial[: int(expected_us) - 1].max() < 1e-4 * PEAK_VOLTS
        assert true_s == pytest.approx(expected_us * 1e-6)


def test_a_front_has_the_height_that_the_surge_impedance_gives():
    scenario = system(fault(type="ABC", resistance_ohm=200, distance_km=30, at_s=1e-4), duration_s=3e-4)
    local, _ = simulate(scenario)
    surge = scenario.settings().line.surge_ohm
    incident = (local[:, 0] - surge * local[:, 3]) / 2
    assert incident[204] - incident[199] == pytest.approx(-local[100, 0] * surge / (surge + 200), rel=0.01)


@pytest.mark.parametrize(("place", "sign"), [("line", 1), ("local_bus", -1)])
def test_either_side_of_the_current_transformer(place, sign):
    local, _ = simulate(system(fault(place=place, distance_km=0, resistance_ohm=1, at_s=0), duration_s=0.02))
    volts, amps = phasors(local)[[0, 3]]
    assert sign * (amps / volts).real > 0.1


def test_fifty_metres_past_the_bus_adds_their_impedance():
    event = fault(type="ABC", place="remote_neighbour", distance_km=0.05, resistance_ohm=0, at_s=0)
    _, remote = simulate(
        system(event, duration_s=0.02, changes={"remote.neighbours_km": [50], "remote.source_ratio": 1e4})
    )
    volts, amps = phasors(remote)[[0, 3]]
    assert volts / -amps == pytest.approx(Z1 * 0.0005, rel=0.02)


def test_neighbours_share_the_source_impedance():
    event = fault(at_s=0)
    alone, shared = (simulate(system(event, changes={"local.neighbours_km": km}))[0] for km in ([], [30, 60]))
    assert phasors(shared)[3] == pytest.approx(phasors(alone)[3], rel=0.01)


def test_the_second_circuit_couples_in_the_zero_sequence_alone():
    dead = {"kind": "breaker", "action": "open", "end": "both", "at_s": 0}
    changes = {"second_circuit": {"z0m_ohm": [20, 50], "b0m_microsiemens": 100}}
    outside = fault(place="remote_bus", at_s=0)
    ends = simulate(system(dead, outside, duration_s=0.02, changes=changes))
    induced = sequences((phasors(ends[0]) - phasors(ends[1]))[:3])
    # With the roles swapped, the relay measures the current that induced it.
    ends = simulate(system(dead | {"place": "second_circuit"}, outside, duration_s=0.02, changes=changes))
    through = sequences((phasors(ends[0]) - phasors(ends[1]))[3:]) / 2
    assert induced[0] / through[0] == pytest.approx(20 + 50j, rel=0.01)
    assert np.abs(induced[1:]).max() < 1e-6 * abs(induced[0])


def test_the_ground_loop_measures_the_distance():
    local, _ = simulate(system(fault(distance_km=60, resistance_ohm=0, at_s=0), duration_s=0.02))
    values = phasors(local)
    assert values[0] / (values[3] + (Z0 - Z1) / (3 * Z1) * values[3:].sum()) == pytest.approx(0.6 * Z1, rel=0.01)


@pytest.mark.parametrize(("fault_type", "loop"), [("CG", [0, 0, 1]), ("BCG", [0, 1, -1]), ("ABC", [1, 0, 0])])
@pytest.mark.parametrize("degrees", [0, 30, 270])
def test_the_inception_angle_is_that_of_the_faulted_loop(fault_type, loop, degrees):
    off_nominal = {"kind": "frequency", "offset_hz": -3}
    scenario = system(fault(type=fault_type, distance_km=0, inception_deg=degrees, at_s=0.001), off_nominal)
    step = round(scenario.truth().fault_s * 1e6)
    volts = simulate(system(off_nominal, duration_s=0.025))[0][:, :3] @ loop
    slope = (volts[step + 1] - volts[step - 1]) / (2 * 2 * np.pi * 47e-6)
    assert 1000 <= step < 1000 + 1e6 / 47
    assert np.degrees(np.arctan2(volts[step], slope)) == pytest.approx((degrees + 180) % 360 - 180, abs=0.05)


def test_a_fault_goes_out_at_a_current_zero():
    local, remote = simulate(system(fault(resistance_ohm=20, duration_s=0.021, inception_deg=90), duration_s=0.12))
    amps = (local + remote)[:, 3]
    last = np.flatnonzero(np.abs(amps) > 2000)[-1]
    assert last > 61_000 - CYCLE // 10
    assert np.abs(np.diff(amps[last - 500 : last + 2000])).max() < 50
    np.testing.assert_allclose(phasors(local)[:3], phasors(local, 0)[:3], rtol=0.005)


@pytest.mark.parametrize(("place", "growth"), [("second_circuit", (1.15, 2)), ("remote_neighbour", (0.7, 0.99))])
def test_breakers_clear_an_outside_fault_and_leave_its_circuit_open(place, growth):
    event = fault(type="ABC", place=place, duration_s=0.02, cleared_by="breakers")
    changes = {"second_circuit": {}, "remote.neighbours_km": [50], "both.source_damping": 30}
    local, _ = simulate(system(event, duration_s=0.16, changes=changes))
    before, after = np.abs(phasors(local, 0)), np.abs(phasors(local))
    assert growth[0] < after[3] / before[3] < growth[1]
    assert after[0] == pytest.approx(before[0], rel=0.02)
