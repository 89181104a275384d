"""Faults on the line: which element trips, how soon, and what it calls the fault."""

import math

import numpy as np
import pytest

from linerelay import replay
from linerelay.golden.core import Core
from linerelay.golden.protection.selection import FAULT_TYPES
from linerelay.golden.registers import configure
from linerelay.sim.pair import Pair
from linerelay.sim.relay import Relay
from tests.relay.rig import DESIGN, DIFFERENTIALS, alone, assert_still, case, event, fault, linked, samples

TYPES = FAULT_TYPES[1:]


def test_the_rig_logs_what_two_relays_in_step_do():
    scenario = case(3, fault(inception_deg=90), settings__pilot__delay_ms=2)
    settings = scenario.settings()
    relays = [Relay(Core(DESIGN, configure(settings, end, trusted_clock=True)), DESIGN, settings) for end in (0, 1)]
    here, there = Pair(*relays, settings).process(*samples(scenario))
    assert here[-1] and there[-1]
    np.testing.assert_array_equal(linked(scenario).logs.events, relays[0].logs.events)


@pytest.mark.parametrize("fault_type", TYPES)
def test_each_type_is_tripped_and_named_alone_and_with_both_ends(fault_type):
    scenario = case(28, fault(fault_type, distance_km=40, resistance_ohm=1, inception_deg=70))
    one, two = alone(scenario), linked(scenario)
    assert (one.result.element, one.result.fault_type) == ("fast_zone1", fault_type)
    assert 0.13 < one.trip_ms < 4
    assert 4 < one.first_ms("zone1") < 22
    assert (two.result.element, two.result.fault_type) == ("wave_differential", fault_type)
    # The wave that arrives with the front left the far end 0.2 ms before the fault, and the link takes 0.6 ms.
    assert 0.4 < two.trip_ms < 1.3
    assert two.alone_ms == one.trip_ms


@pytest.mark.parametrize(
    ("ohm", "degrees", "within_ms"), [(100, 90, 1.2), (0.1, 0, 3), (100, 0, 4)], ids=["100 ohm", "zero", "both"]
)
def test_both_ends_trip_through_resistance_and_at_a_voltage_zero(ohm, degrees, within_ms):
    seen = linked(case(26, fault("BG", distance_km=70, resistance_ohm=ohm, inception_deg=degrees)))
    assert seen.result.element in DIFFERENTIALS
    assert 0.7 < seen.trip_ms < within_ms
    assert seen.result.fault_type == "BG"


@pytest.mark.slow
@pytest.mark.parametrize("fault_type", TYPES)
@pytest.mark.parametrize("percent", [1, 99])
@pytest.mark.parametrize("degrees", [0, 90, 160])
def test_both_ends_trip_for_each_type_through_100_ohm_at_either_end(fault_type, percent, degrees):
    seen = linked(case(26, fault(fault_type, distance_percent=percent, resistance_ohm=100, inception_deg=degrees)))
    assert 0 < seen.trip_ms < 6
    assert seen.result.fault_type == fault_type


@pytest.mark.parametrize("degrees", [160, 172])
def test_a_resistive_fault_just_before_a_voltage_zero_stays_forward(degrees):
    seen = alone(case(20, fault(distance_km=30, resistance_ohm=100, inception_deg=degrees)))
    assert 0 < seen.first_ms("forward") < 4
    assert "reverse" not in seen.names
    assert seen.ends_in("forward")


@pytest.mark.parametrize("suppression", ["passive", "active"])
def test_with_cvts_the_currents_trip_and_zone_1_follows(suppression):
    sensors = {"both__voltage_sensor": "cvt", "both__cvt": {"suppression": suppression}}
    seen = linked(case(28, fault(distance_km=40, inception_deg=90), **sensors))
    assert "wave_differential" not in seen.names
    assert 0.8 < seen.first_ms("current_differential") < 3
    assert 0 < seen.alone_ms < 20
    assert seen.result.fault_type == "AG"


@pytest.mark.parametrize("fault_type", ["AG", "ABC"])
def test_with_no_voltage_left_the_side_of_the_current_transformer_decides(fault_type):
    inside = alone(case(28, fault(fault_type, distance_km=0, resistance_ohm=0)))
    assert 0 < inside.trip_ms < 4
    assert inside.first_ms("zone1") < 20
    behind = alone(case(70, fault(fault_type, place="local_bus", resistance_ohm=0)))
    assert_still(behind)
    assert 0 < behind.first_ms("reverse") < 1
    assert not behind.names & {"forward", "zone2_pickup"}


def test_a_saturated_current_transformer_does_not_stop_the_trip():
    scenario = case(22, fault("ABC", distance_km=0, inception_deg=10), local__ct={"knee_volts": 25})
    seen = linked(scenario)
    assert 0 < seen.first_ms(*DIFFERENTIALS) < 3
    assert 0 < seen.alone_ms < 20


@pytest.mark.parametrize(("fault_type", "delay_s"), [("AG", 0.2), ("ABC", 0.08)])
def test_zone_2_waits_for_its_delay(fault_type, delay_s):
    scenario = case(delay_s * 1e3 + 30, fault(fault_type, distance_km=95), settings__zones__zone2_delay_s=delay_s)
    seen = alone(scenario)
    assert (seen.result.element, seen.result.fault_type) == ("zone2", fault_type)
    assert 0 < seen.first_ms("zone2_pickup") < 22
    assert seen.trip_ms - seen.first_ms("zone2_pickup") == pytest.approx(delay_s * 1e3, rel=0.01, abs=1)


def test_zone_2_holds_a_fault_whose_current_is_barely_enough():
    weak = {"local__source_ratio": 30, "settings__zones": {"zone1_percent": 80, "zone2_delay_s": 0.1}}
    seen = alone(case(130, fault("BC", distance_km=64, resistance_ohm=0, inception_deg=90), **weak))
    assert seen.result.element in ("zone1", "zone2")


def test_zone_2_lets_go_of_a_fault_that_is_cleared_in_time():
    seen = alone(case(140, fault("ABC", place="remote_bus", duration_s=0.05), settings__zones__zone2_delay_s=0.1))
    assert_still(seen)
    assert "zone2_pickup" in seen.names
    assert not seen.ends_in("zone2_pickup")


@pytest.mark.parametrize(("fault_type", "within_ms"), [("AG", 130), pytest.param("ABC", 650, marks=pytest.mark.slow)])
def test_a_fault_that_stood_before_the_relay_was_ready_is_cleared_by_zone_2(fault_type, within_ms):
    seen = alone(case(within_ms, fault(fault_type, 0), settings__zones__zone2_delay_s=0.05))
    assert seen.result.element == "zone2"
    assert seen.trip_ms > seen.first_ms("ready") + 50


def test_one_that_stood_behind_it_is_not():
    assert_still(alone(case(150, fault("AG", 0, place="local_bus"), settings__zones__zone2_delay_s=0.05)))


def test_with_no_zone_1_one_end_waits_for_zone_2_and_both_ends_do_not():
    scenario = case(55, fault(distance_km=10), settings__zones={"zone1_percent": 0, "zone2_delay_s": 0.03})
    one, two = alone(scenario), linked(scenario)
    assert one.result.element == "zone2"
    assert one.trip_ms > 30
    assert two.result.element == "wave_differential"


@pytest.mark.parametrize("place", ["line", "remote_bus"])
def test_a_slow_record_is_judged_by_its_phasors(place):
    where = {"distance_km": 40} if place == "line" else {"place": place}
    scenario = case(55, fault("CG", 0.07, **where), recorder__rate_hz=1200)
    result = replay(samples(scenario)[0], scenario.settings(), rate_hz=1200, engine="fixed")
    assert result.fault_type == "CG"
    assert not {"swing_block", "fuse_failure", "stuck_channel"} & {name for _, name in result.events}
    assert result.trip == (place == "line")
    if result.trip:
        assert result.element in ("fast_zone1", "zone1")
        assert 0.07 < result.trip_time_s < 0.09
        assert (result.distance_method, result.distance_km) == ("impedance_single", pytest.approx(40, abs=2))


def test_an_unloaded_line_trips_as_fast_with_voltage_from_the_line_side():
    changes = {"load_angle_deg": 0, "settings__inputs__voltage_side": "line"}
    seen = linked(case(3, fault(distance_km=95, inception_deg=90), **changes))
    assert seen.result.element == "wave_differential"
    assert 0.6 < seen.trip_ms < 1


def test_a_fault_inside_is_tripped_while_one_beyond_the_line_is_still_on():
    seen = linked(case(60, fault(place="remote_bus", duration_s=0.1), fault("BC", 0.085, distance_km=40)))
    assert 0 < seen.trip_ms <= seen.alone_ms < 60


@pytest.mark.parametrize("at_s", [0.08, 0.11])
def test_a_capacitor_switched_behind_does_not_slow_the_differentials(at_s):
    seen = linked(case(4, event("capacitor", inception_deg=90), fault(at_s=at_s, distance_km=40)))
    assert seen.result.element in DIFFERENTIALS
    assert seen.trip_ms > 0


@pytest.mark.parametrize("sensor", ["wideband", "cvt"])
@pytest.mark.parametrize(("outside", "inside"), [("AG", "BG"), ("BC", "AG")])
def test_a_fault_inside_during_one_outside_trips_its_own_pole(outside, inside, sensor):
    events = fault(outside, place="remote_bus", resistance_ohm=3), fault(inside, 0.085, distance_km=40)
    seen = linked(case(28, *events, both__voltage_sensor=sensor, settings__trip__poles="single"))
    assert seen.first_ms("external_fault") < 0 < seen.trip_ms < 6
    assert (seen.result.fault_type, seen.result.trip_poles) == (inside, inside[0])


@pytest.mark.parametrize("sensor", ["wideband", "cvt"])
def test_so_does_one_on_a_restrained_phase_whose_current_still_flows_out_at_the_far_end(sensor):
    events = fault(place="remote_bus", resistance_ohm=5), fault(at_s=0.085, distance_km=10, resistance_ohm=15)
    seen = linked(case(45, *events, both__voltage_sensor=sensor, settings__trip__poles="single"))
    assert seen.first_ms("external_fault") < 0 < seen.first_ms("backup_differential") < 25
    assert (seen.result.fault_type, seen.result.trip_poles) == ("AG", "A")


def test_a_fault_well_under_the_load_current_that_has_no_start_is_left_to_the_earth_differential():
    seen = linked(case(110, fault("CG", 0, distance_km=40, resistance_ohm=500), load_angle_deg=20))
    assert (seen.result.element, seen.result.fault_type) == ("earth_differential", "CG")


@pytest.mark.parametrize(("scheme", "element"), [("sidhu_single", "wave_single"), ("sidhu_double", "wave_double")])
def test_the_wave_schemes_trip_for_a_front_and_miss_a_fault_with_none(scheme, element):
    def played(**keys):
        return linked(case(3, fault(at_s=0.002, **keys), base="sidhu-500kv", settings__scheme__name=scheme))

    inside = played(distance_km=20, resistance_ohm=3, inception_deg=90)
    assert inside.result.element == element
    assert 0.067 < inside.trip_ms < 1.5
    assert played(distance_km=20, resistance_ohm=3, inception_deg=0).trip_ms == math.inf
