"""Faults elsewhere, and surges that are no fault: the relay sees each, and keeps still."""

import itertools

import numpy as np
import pytest

from tests.relay.rig import alone, assert_still, breaker, case, event, fault, linked, samples


def sweep(quick, *axes):
    """Every combination, of which only the `quick` ones run by default."""
    return [pytest.param(*row, marks=() if row in quick else pytest.mark.slow) for row in itertools.product(*axes)]


@pytest.mark.parametrize(
    ("end", "fault_type", "knee_volts"),
    sweep({("local", "ABC", 25), ("remote", "AG", 25)}, ("local", "remote"), ("AG", "BC", "ABC"), (25, 100)),
)
def test_a_saturated_current_transformer_at_a_bus_fault(end, fault_type, knee_volts):
    ct = {f"{end}__ct": {"knee_volts": knee_volts, "remanence_percent": [60, -60, 0]}}
    scenario = case(130, fault(fault_type, place=f"{end}_bus", inception_deg=10, duration_s=0.08), **ct)
    here, there = (record[:, 3:] for record in samples(scenario))
    assert np.abs(here + there).max() > 0.5 * max(np.abs(here).max(), np.abs(there).max()), "it did not saturate"
    seen = linked(scenario)
    assert_still(seen)
    assert 0 < seen.first_ms("reverse" if end == "local" else "forward") < 3


def test_ratio_errors_at_a_bus_fault():
    errors = {"local__ratio_error_percent": [2, -2, 1, 3, -3, 3], "remote__ratio_error_percent": [-2, 2, 0, -3, 3, -3]}
    seen = linked(case(40, fault("ABC", place="remote_bus"), **errors))
    assert_still(seen)
    assert "zone2_pickup" in seen.names


@pytest.mark.parametrize(
    ("fault_type", "degrees"), sweep({("AG", 90), ("BC", 90), ("ABC", 45)}, ("AG", "BC", "BCG", "ABC"), (0, 45, 90))
)
def test_fast_zone_1_stops_short_of_a_solid_fault_between_reflecting_buses(fault_type, degrees):
    buses = {"both__source_ratio": 10, "both__bus_nanofarads": 0.5, "both__source_damping": 5000}
    seen = alone(case(25, fault(fault_type, place="remote_bus", resistance_ohm=0, inception_deg=degrees), **buses))
    assert_still(seen)
    assert "forward" in seen.names


@pytest.mark.parametrize(
    ("sensor", "source_ratio", "fault_type", "degrees"),
    sweep(
        {("wideband", 30, "AG", 90), ("wideband", 5, "BC", 0), ("active", 30, "AG", 0), ("active", 5, "ABC", 90)},
        ("wideband", "passive", "active"),
        (0.1, 5, 30),
        ("AG", "BC", "ABC"),
        (0, 90),
    ),
)
def test_zone_1_holds_at_105_percent_of_its_setting_and_a_fault_at_80_is_cleared(
    sensor, source_ratio, fault_type, degrees
):
    changes = {"load_angle_deg": 0, "local__source_ratio": source_ratio, "settings__zones__zone1_percent": 80}
    if sensor != "wideband":
        changes |= {"local__voltage_sensor": "cvt", "local__cvt": {"suppression": sensor}}

    def at(km, watch_ms):
        return alone(
            case(watch_ms, fault(fault_type, distance_km=km, resistance_ohm=0, inception_deg=degrees), **changes)
        )

    beyond, within = at(84, 90), at(64, 90)
    assert_still(beyond)
    assert "zone2_pickup" in beyond.names
    if source_ratio > 5 and not within.result.trip:
        # So little voltage is left that the sensor's transient or the line's ringing hides it for longer.
        assert at(64, 250).result.element in ("zone1", "zone2")
    else:
        assert within.result.element in ("fast_zone1", "zone1")


@pytest.mark.parametrize(("fault_type", "percent"), sweep({("AG", 90), ("ABC", 10)}, ("AG", "BC", "ABC"), (10, 90)))
def test_the_current_reverses_when_the_second_circuit_is_cleared_end_by_end(fault_type, percent):
    events = (
        fault(fault_type, place="second_circuit", distance_percent=percent),
        breaker("open", 0.08, place="second_circuit", end="local" if percent < 50 else "remote"),
        breaker("open", 0.13, place="second_circuit", end="both"),
    )
    seen = linked(case(50, *events, second_circuit={}))
    assert_still(seen)
    assert 0 < seen.first_ms("reverse" if percent < 50 else "forward") < 3
    assert not seen.ends_in("zone2_pickup")


@pytest.mark.parametrize("end", ["local", "remote"])
def test_a_capacitor_is_switched_on_and_off(end):
    seen = linked(case(85, event("capacitor", end=end, inception_deg=90, duration_s=0.045)))
    assert_still(seen)
    assert ("reverse" if end == "local" else "forward") in seen.names
    assert seen.result.fault_type is None


@pytest.mark.parametrize(
    ("peak_ka", "decay_us", "degrees"),
    sweep(
        {(3, 68, 90), (3, 68, 270), (3, 200, 0), (3, 200, 200), (3, 200, 270)}, (3, -3), (68, 200), (0, 90, 200, 270)
    ),
)
def test_lightning_that_does_not_flash_over(peak_ka, decay_us, degrees):
    stroke = event("lightning", peak_ka=peak_ka, decay_us=decay_us, inception_deg=degrees, distance_km=30)
    seen = linked(case(28, stroke, both__source_ratio=2))
    assert_still(seen)
    assert {"wave_front", "disturbance"} <= seen.names
    assert seen.result.fault_type is None


def test_the_same_lightning_trips_the_two_ended_wave_scheme():
    stroke = event("lightning", 0.002, distance_km=30)
    assert linked(case(3, stroke, settings__scheme__name="sidhu_double")).result.element == "wave_double"


def test_the_two_ended_wave_scheme_holds_for_a_fault_behind():
    behind = fault(at_s=0.002, place="local_neighbour", distance_km=20, inception_deg=90)
    seen = linked(case(3, behind, base="sidhu-500kv", settings__scheme__name="sidhu_double"))
    assert_still(seen)
    assert "wave_front" in seen.names


def test_the_default_scheme_holds_where_an_echo_misleads_the_one_ended_wave_scheme():
    behind = fault(place="local_neighbour", distance_km=20, inception_deg=90)
    seen = linked(case(20, behind, base="sidhu-500kv"))
    assert_still(seen)
    assert seen.first_ms("reverse") < seen.first_ms("wave_single") < 3


@pytest.mark.parametrize(
    ("length_km", "source_ratio", "stroke"),
    [
        (60, 4.7, {"peak_ka": -5, "decay_us": 200, "inception_deg": 59, "distance_km": 32}),
        (60, 4.2, {"peak_ka": -3, "decay_us": 120, "inception_deg": 180, "distance_km": 8}),
        (100, 4.6, {"peak_ka": -5, "decay_us": 200, "inception_deg": 169, "distance_km": 14}),
        (100, 3.2, {"peak_ka": 1.5, "decay_us": 200, "inception_deg": 340, "distance_km": 74.4}),
    ],
)
def test_a_strokes_charge_that_rings_between_weak_sources_is_no_fault_to_zone_1(length_km, source_ratio, stroke):
    seen = alone(case(17, event("lightning", **stroke), line__length_km=length_km, both__source_ratio=source_ratio))
    assert_still(seen)
    assert "forward" in seen.names
