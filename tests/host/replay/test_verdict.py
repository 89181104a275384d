"""From the logs to a result: the best location and its reason, and which disturbance is described."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from linerelay import replay
from linerelay.host.records.comtrade import Record
from linerelay.host.replay.locate.best import REASONS
from linerelay.host.replay.summary import summary
from linerelay.host.replay.verdict import judge
from linerelay.sim.grid import override
from tests.host.made_records import NOON_NS
from tests.relay.rig import DESIGN, alone, case, event, fault, linked, samples


@cache
def at_37_km():
    return linked(case(36, fault(distance_km=37, resistance_ohm=3, inception_deg=90)))


def judged(seen, remote=True, fronts=True, **options):
    ends = [end.logs for end in (seen, seen.far)[: 1 + remote]]
    kept = [logs if fronts else replace(logs, fronts=logs.fronts[:0]) for logs in ends]
    return judge(seen.scenario.settings(), DESIGN, *kept, **options)


@pytest.mark.parametrize(
    ("options", "methods", "within_km"),
    [
        ({}, ["wave_double", "wave_single", "impedance_double", "impedance_single"], 0.05),
        ({"same_clock": False}, ["wave_single", "impedance_double", "impedance_single"], 0.15),
        ({"remote": False}, ["wave_single", "impedance_single"], 0.15),
        ({"fronts": False}, ["impedance_double", "impedance_single"], 0.5),
        ({"fronts": False, "remote": False}, ["impedance_single"], 1),
    ],
)
def test_the_distance_is_that_of_the_best_method_that_can_be_used(options, methods, within_km):
    result = judged(at_37_km(), **options)
    assert list(result.locations) == methods
    assert (result.distance_method, result.distance_reason) == (methods[0], REASONS[methods[0]])
    assert result.distance_km == result.locations[methods[0]] == pytest.approx(37, abs=within_km)
    assert result.warnings == []


def test_a_wave_location_far_from_the_phasors_is_left_out():
    seen = at_37_km()
    wrong = linked(case(3, fault(at_s=seen.fault_s - 100e-6, distance_km=37, resistance_ohm=3)))
    result = judge(seen.scenario.settings(), DESIGN, seen.logs, replace(seen.far.logs, fronts=wrong.far.logs.fronts))
    assert "wave_double" not in result.locations
    assert [warning[:19] for warning in result.warnings] == ["wave_double gave 51"]
    assert result.distance_km == pytest.approx(37, abs=0.15)


def test_records_whose_clocks_are_an_hour_apart_are_located_by_both_ends_phasors():
    scenario = case(45, fault(at_s=0.07, distance_km=70, resistance_ohm=15), recorder__rate_hz=4800)
    local, remote = (
        Record.from_arrays(values, 4800, NOON_NS + error_ns)
        for values, error_ns in zip(samples(scenario), (0, 3600_004_000_000), strict=True)
    )
    result = replay(local, override(scenario, {"settings.pilot.delay_ms": 8}).settings(), remote=remote, engine="fixed")
    assert (result.distance_method, result.distance_km) == ("impedance_double", pytest.approx(70, abs=1))
    assert any("clock" in warning for warning in result.warnings)


def test_a_fault_beyond_the_line_is_not_put_on_it():
    result = linked(case(36, fault(place="remote_neighbour", distance_km=10), remote__neighbours_km=[60])).result
    assert (result.trip, result.fault_type, result.distance_km, result.faults) == (False, None, None, [])
    assert result.distance_reason == "the disturbance is outside the line"
    assert "external_fault" in [each.name for each in result.events]


@pytest.mark.parametrize(
    ("element", "settings"),
    [
        ("zone2", {"zones__zone2_delay_s": 0.06}),
        ("zone3", {"zones__zone3_percent": 250, "zones__zone3_delay_s": 0.1}),
        ("time_overcurrent", {"overcurrent": {"pickup_amps": 1500, "curve": "definite", "time_multiplier": 0.06}}),
        ("instantaneous_overcurrent", {"overcurrent": {"instantaneous_amps": 1500}}),
    ],
)
def test_a_backup_trip_for_a_fault_beyond_the_line_does_not_put_it_on_the_line(element, settings):
    beyond = fault(place="remote_neighbour", distance_km=10)
    changes = {f"settings__{key}": value for key, value in settings.items()}
    result = linked(case(130, beyond, remote__neighbours_km=[60], **changes)).result
    assert (result.element, result.inception_s) == (element, pytest.approx(0.046, abs=1e-3))
    assert result.warnings == ["both ends' phasors put the fault outside the line"]
    assert list(result.locations) == ["impedance_single"]
    # The far bus's other infeed stretches the last 10 km.
    assert 110 < result.distance_km < 150


def test_a_trip_by_the_reverse_zone_gives_no_distance():
    zone = {"settings__zones__reverse_percent": 30, "settings__zones__reverse_delay_s": 0.1}
    result = alone(case(130, fault(place="local_bus", resistance_ohm=1), **zone)).result
    assert (result.element, result.distance_km) == ("reverse_zone", None)
    assert result.distance_reason == "the fault is behind the relay"


def test_a_current_that_is_lost_at_the_far_end_is_warned_of():
    scenario = case(120)
    local, remote = (values.copy() for values in samples(scenario))
    remote[70_000:, 3] = 0
    local, remote = (Record.from_arrays(values, 1e6, NOON_NS) for values in (local, remote))
    result = replay(local, scenario.settings(), remote=remote, engine="fixed")
    (warning,) = result.warnings
    assert warning.startswith("one end's current was lost or cut flat at 0.07")
    assert not result.trip and "standing_differential" in [each.name for each in result.events]


def test_a_fault_that_grows_too_softly_to_disturb_is_located_from_phasors_logged_after_the_trip():
    """By superposition, a blend of the healthy and the faulted state is the same fault through more resistance."""
    scenario = case(200, fault("BG", 0.1, distance_km=30, resistance_ohm=300), recorder__rate_hz=4800)
    share = np.clip((np.arange(4800 * 6 // 10) / 4800 - 0.1) / 0.5, 0, 1)[:, None]
    cycles = [[np.tile(values[first : first + 80], (36, 1)) for first in (160, 1280)] for values in samples(scenario)]
    local, remote = (Record.from_arrays(old + share * (new - old), 4800, NOON_NS) for old, new in cycles)
    result = replay(local, scenario.settings(), remote=remote, engine="fixed")
    assert "disturbance" not in [each.name for each in result.events if each.time_s < result.trip_time_s]
    assert (result.fault_type, result.distance_method) == ("BG", "impedance_double")
    assert abs(result.distance_km - 30) < result.distance_uncertainty_km < 30


@pytest.mark.parametrize(
    "happening",
    [fault(place="local_bus"), event("lightning")],
    ids=["behind", "lightning"],
)
def test_what_is_no_fault_ahead_has_no_type_and_no_distance(happening):
    result = linked(case(45, happening)).result
    assert (result.trip, result.fault_type, result.distance_km, result.locations) == (False, None, None, {})


def assert_describes(result, fault_type, at_s, km):
    __tracebackhide__ = True
    assert (result.fault_type, result.inception_s) == (fault_type, pytest.approx(at_s + 1e-3, abs=1e-3))
    assert result.locations == pytest.approx(dict.fromkeys(result.locations, km), abs=2)
    assert abs(result.distance_km - km) < result.distance_uncertainty_km


def test_of_several_disturbances_the_one_that_tripped_is_described():
    beyond = fault("BC", place="remote_bus", duration_s=0.03)
    result = alone(case(36, beyond, fault("CG", 0.22, distance_km=30))).result
    assert result.element in ("fast_zone1", "zone1")
    assert_describes(result, "CG", 0.22, 30)


def test_a_phase_that_is_faulted_beyond_the_line_is_left_out_of_the_type_and_the_loop():
    seen = alone(case(70, fault("AG", place="remote_bus"), fault("BG", 0.051, distance_km=65)))
    assert "ABG" in seen.result.evidence.timeline.fault_types
    (found,) = seen.result.faults
    assert (found.fault_type, found.element) == ("BG", "zone1")
    assert found.locations["impedance_single"] == pytest.approx(65, abs=4)


@pytest.mark.parametrize("later_s", [0.02, 0.025])
def test_zone_1_trips_for_the_fault_on_the_line_though_one_beyond_it_still_has_the_name(later_s):
    beyond = fault("BG", place="remote_neighbour", distance_km=2, resistance_ohm=15)
    near = fault("CG", 0.045 + later_s, distance_km=5, resistance_ohm=1)
    result = alone(case(60, beyond, near, remote__neighbours_km=[60])).result
    assert [(each.fault_type, each.trip) for each in result.faults] == [("BG", False), ("CG", True)]
    assert abs(result.distance_km - 5) < result.distance_uncertainty_km < 10


def test_a_fault_after_the_trip_is_listed_after_it():
    result = alone(case(30, fault("CG", distance_km=30, duration_s=0.04), fault("AB", 0.2, distance_km=60))).result
    assert_describes(result, "CG", 0.045, 30)
    first, second = result.faults
    assert_describes(first, "CG", 0.045, 30)
    assert_describes(second, "AB", 0.2, 60)
    assert first.trip_time_s == result.trip_time_s < 0.2 < second.trip_time_s < 0.22
    assert result.as_json()["faults"][1]["distance_uncertainty_km"] == second.distance_uncertainty_km
    assert f"AB, {second.distance_km:.2f} ± " in summary(result)


def test_a_trip_by_zone_2_describes_the_fault_that_started_its_timer():
    events = fault("BC", distance_km=92, duration_s=0.03), fault("CG", 0.22, distance_km=97)
    result = alone(case(100, *events, settings__zones__zone2_delay_s=0.07)).result
    assert result.element == "zone2"
    assert_describes(result, "CG", 0.22, 97)


def test_with_no_trip_the_first_fault_is_described():
    resistive = fault("AG", distance_km=50, resistance_ohm=100, duration_s=0.03)
    result = alone(case(36, resistive, fault("BC", 0.22, distance_km=95))).result
    assert not result.trip
    assert (result.fault_type, [each.fault_type for each in result.faults]) == ("AG", ["AG", "BC"])
    assert_describes(result.faults[1], "BC", 0.22, 95)


def test_with_no_trip_a_fault_beyond_the_line_gives_way_to_a_later_one_on_it():
    beyond = fault("CG", place="remote_neighbour", distance_km=20, duration_s=0.04)
    resistive = fault("AG", 0.22, distance_km=50, resistance_ohm=100)
    result = alone(case(36, beyond, resistive, remote__neighbours_km=[60])).result
    assert not result.trip and result.faults[0].distance_km > 100
    assert (result.fault_type, [each.fault_type for each in result.faults]) == ("AG", ["CG", "AG"])
    assert abs(result.distance_km - 50) < result.distance_uncertainty_km


def test_a_log_that_dropped_entries_is_warned_of():
    seen = at_37_km()
    result = judge(seen.scenario.settings(), DESIGN, seen.logs, replace(seen.far.logs, lost=True))
    assert result.warnings == ["a log was full, and dropped entries"]
