"""What is no fault though it may look like one: each is logged, does not trip, and hides no fault that can be seen."""

import math

import pytest

from tests.relay.rig import DIFFERENTIALS, READY_S, alone, assert_still, breaker, case, event, fault, linked

slow = pytest.mark.slow
SIDES = ("bus", "line")
DEAD = breaker("open", 0, end="both")
# So short a delay shows in a short run whether zone 2 would trip.
HASTY = {"settings__zones__zone2_delay_s": 0.02}


def sided(side):
    return {"both__voltage_side": side, "settings__inputs__voltage_side": side}


def dead_line(side):
    """A voltage from the bus cannot show that the line is dead."""
    return sided(side) | {"settings__supervision__dead_line": "current" if side == "bus" else "voltage"}


def assert_logged(seen, name, from_s, within_ms):
    __tracebackhide__ = True
    assert name in seen.names, seen
    assert 0 <= seen.times_s(name)[0] - from_s < within_ms / 1e3, seen


@pytest.mark.parametrize("end", ["local", "remote"])
@pytest.mark.parametrize("phases", ["A", pytest.param("BC", marks=slow), "ABC"])
def test_a_failed_fuse_is_logged_and_leaves_the_currents_to_trip(phases, end):
    seen = linked(case(25, event("fuse", phases=phases, end=end), fault("BG", 0.12, distance_km=40), **HASTY))
    failed, healthy = (seen, seen.far) if end == "local" else (seen.far, seen)
    assert_logged(failed, "fuse_failure", READY_S, 25)
    assert "fuse_failure" not in healthy.names
    assert 0 < seen.trip_ms <= seen.first_ms("current_differential") < 3
    assert "wave_differential" not in seen.names
    assert failed.alone_ms == math.inf
    assert 0 < healthy.alone_ms < 20


@pytest.mark.parametrize("phases", ["A", "ABC"])
def test_a_failed_fuse_and_then_a_fault_outside(phases):
    seen = linked(case(50, event("fuse", phases=phases), fault(at_s=0.1, place="remote_bus")))
    assert_still(seen)
    assert seen.ends_in("fuse_failure")


def test_a_fault_outside_that_saturates_while_the_fuses_disturbance_lasts():
    ct = {"remote__ct": {"knee_volts": 100}}
    seen = linked(case(30, event("fuse", phases="B"), fault("BC", READY_S + 0.03, place="remote_bus"), **ct))
    assert_still(seen)
    assert 0 < seen.first_ms("external_fault") < 4


def test_the_zones_come_back_with_the_voltage():
    seen = alone(case(22, event("fuse", duration_s=0.04), fault(at_s=0.2, distance_km=40)))
    assert "fuse_failure" in seen.names
    assert 0 < seen.trip_ms < 20


@pytest.mark.parametrize("side", SIDES)
def test_one_pole_is_opened_and_reclosed_end_by_end(side):
    events = breaker("open", poles="A", end="both"), breaker("close", 0.15), breaker("close", 0.19, end="remote")
    seen = linked(case(70, *events, **sided(side), **HASTY))
    assert_still(seen)
    assert_logged(seen, "pole_open", READY_S, 20)
    assert "fuse_failure" not in seen.names
    assert not seen.ends_in("pole_open")


@pytest.mark.parametrize("degrees", [-20, 20])
@pytest.mark.parametrize("source_ratio", [0.5, 2])
def test_the_far_pole_opens_first_under_load(source_ratio, degrees):
    opens = breaker("open", poles="C", end="remote")
    assert_still(alone(case(22, opens, load_angle_deg=degrees, local__source_ratio=source_ratio)))


@pytest.mark.parametrize("side", SIDES)
def test_a_fault_on_another_phase_while_a_pole_is_open(side):
    seen = linked(case(40, breaker("open", poles="A", end="both"), fault("BG", 0.13, distance_km=30), **sided(side)))
    assert seen.first_ms("pole_open") < 0 < seen.trip_ms < 6
    assert 0 < seen.alone_ms < 40


@pytest.mark.parametrize("side", SIDES)
def test_three_poles_are_opened_and_reclosed_onto_trapped_charge(side):
    events = breaker("open", end="both"), breaker("close", 0.12, inception_deg=90), breaker("close", 0.17, end="remote")
    seen = linked(case(40, *events, **sided(side), **HASTY))
    assert_still(seen)
    assert_logged(seen, "pole_open", READY_S, 20)


@pytest.mark.parametrize("side", SIDES)
def test_the_line_is_energized_from_one_end_and_then_loaded(side):
    events = DEAD, breaker("close", 0.06, inception_deg=90), breaker("close", 0.12, end="remote")
    scenario = case(40, *events, **dead_line(side), **HASTY)
    seen = linked(scenario)
    assert_still(seen)
    assert_logged(seen, "line_dead", 0, 60)
    assert_logged(seen, "closing", scenario.truth().event_s, 10)
    assert not seen.ends_in("line_dead")


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("fault_type", "km"), [("ABC", 0), ("AG", 95), pytest.param("BC", 60, marks=slow)])
def test_switching_onto_a_fault_trips_at_once(fault_type, km, side):
    seen = linked(case(22, DEAD, fault(fault_type, 0, distance_km=km), breaker("close", 0.06), **dead_line(side)))
    assert seen.first_ms("line_dead") < 0 < seen.trip_ms < 1000 / 60
    # A voltage from the bus was whole until now, and takes a cycle to leave the window.
    assert 0 < seen.first_ms("switch_onto_fault") < (22 if side == "bus" else 1000 / 60)


@pytest.mark.parametrize(("ramp_s", "block"), [(0.02, "load_block"), (0.2, "swing_block")])
def test_heavy_load_in_a_zone_is_logged_and_hides_no_fault(ramp_s, block):
    """While the load still rises, it cannot be told from the start of a swing."""
    load = event("load", impedance_percent=75, ramp_s=ramp_s)
    seen = linked(case(40, load, fault(at_s=ramp_s + 0.16, distance_km=50), **HASTY))
    assert seen.first_ms(block) < 0 < seen.trip_ms < 10
    assert 0 < seen.alone_ms < 40


@slow
def test_load_that_rose_slowly_is_logged_as_load_once_it_stands():
    seen = alone(case(1200, event("load", impedance_percent=75, ramp_s=0.2)))
    assert_still(seen)
    assert seen.ends_in("load_block")
    assert not seen.ends_in("swing_block")


def test_a_bare_mho_trips_for_that_load():
    load = event("load", impedance_percent=75, ramp_s=0.02)
    assert alone(case(70, load, settings__scheme__name="liang", **HASTY)).result.element in ("zone1", "zone2")


STUCK = {
    "current": {"channel": "ia"},
    "current at zero": {"channel": "ib", "level_ka": 0},
    "current at full scale": {"channel": "ia", "level_ka": 140},
    "voltage": {"channel": "va"},
    "voltage at full scale": {"channel": "vb", "level_kv": 1600},
}


@pytest.mark.parametrize("name", STUCK)
def test_a_stuck_channel_is_logged_and_a_fault_outside_then_does_not_trip(name):
    outside = fault("BC", 0.11, place="remote_bus")
    seen = linked(case(45, event("stuck", 0.048, **STUCK[name]), outside))
    assert_still(seen)
    # A current that reads zero cannot be told from an open pole.
    assert_logged(seen, "pole_open" if name == "current at zero" else "stuck_channel", 0.048, 20)


@pytest.mark.parametrize("end", ["local", "remote"])
@pytest.mark.parametrize("duration_s", [0.0004, 0.0015, 0.03])
@pytest.mark.parametrize("channels", [("vc", "ia"), ("va", "vb", "vc", "ia", "ib", "ic")], ids=["two", "all"])
def test_converters_that_drop_out_and_come_back(channels, duration_s, end):
    zero = {"v": {"level_kv": 0}, "i": {"level_ka": 0}}
    events = [event("stuck", 0.052, channel=name, end=end, duration_s=duration_s, **zero[name[0]]) for name in channels]
    assert_still(linked(case(duration_s * 1e3 + 25, *events, load_angle_deg=20)))


@pytest.mark.parametrize("channel", ["va", "ia"])
def test_a_stuck_channel_leaves_what_does_not_need_it(channel):
    seen = linked(case(22, event("stuck", 0.048, channel=channel), fault("BC", 0.11, distance_km=60)))
    assert 0 < seen.far.trip_ms < 4
    assert seen.alone_ms == math.inf
    if channel == "va":
        assert seen.result.element == "current_differential"
        assert 0 < seen.trip_ms < 3
    else:
        assert seen.trip_ms == math.inf


@pytest.mark.parametrize("place", ["remote_bus", "line"])
def test_a_current_beyond_full_scale_is_logged_and_only_a_fault_inside_trips(place):
    seen = linked(case(40, fault(place=place), settings__inputs__current_full_scale_ka=4))
    assert 0 < seen.first_ms("clipped_channel") < 10
    assert any("clipped" in warning for warning in seen.result.warnings)
    if place == "line":
        assert 0 < seen.trip_ms < 3
    else:
        assert_still(seen)


@pytest.mark.parametrize(
    "clip", [{"channel": "ia", "level_ka": 0.5}, {"channel": "va", "level_kv": 250}], ids=["current", "voltage"]
)
def test_a_channel_that_clips_before_the_converter_neither_trips_nor_hides_a_fault(clip):
    seen = linked(case(22, event("clipped", **clip), fault("BC", 0.13, distance_km=40), **HASTY))
    assert 0 < seen.trip_ms < 15


@pytest.mark.parametrize("offset_hz", [-5, 5])
def test_off_nominal_frequency_costs_no_speed(offset_hz):
    seen = linked(case(35, event("frequency", 0, offset_hz=offset_hz), fault(at_s=0.14, distance_km=60)))
    assert seen.first_ms("disturbance") > 0
    assert 0 < seen.trip_ms <= seen.first_ms(*DIFFERENTIALS) < 3
    assert 0 < seen.alone_ms < 20
    assert seen.result.fault_type == "AG"


@pytest.mark.parametrize("offset_hz", [-5, 5])
def test_off_nominal_frequency_and_a_fault_outside(offset_hz):
    seen = linked(case(50, event("frequency", 0, offset_hz=offset_hz), fault(at_s=0.06, place="remote_bus")))
    assert_still(seen)
    assert "forward" in seen.names
