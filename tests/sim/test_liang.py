"""Liang's cases, through the gateware with the thesis's scheme."""

from functools import cache

import pytest

from linerelay import replay
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate

CHARACTERISTICS = ("mho", "compensated", "adaptive")


@cache
def fault(fault_type, percent, ohm, angle=20):
    event = {"type": fault_type, "distance_percent": percent, "resistance_ohm": ohm, "at_s": 0.055}
    changes = {f"events.0.{key}": value for key, value in event.items()}
    sources = {"local_source_ohm": [17.177, 45.529], "remote_source_ohm": [15.31, 45.925], "load_angle_deg": angle}
    changes |= {"settings.scheme.name": "liang", "settings.zones.equivalent": sources}
    scenario = override(scenarios.load("liang"), changes | {"load_angle_deg": angle, "duration_s": 0.125})
    return scenario, simulate(scenario)[0]


def play(case, characteristic="mho", engine="rtl", **phasors):
    scenario, samples = case
    changes = {"settings.zones.characteristic": characteristic, "settings.phasors": phasors}
    result = replay(samples, override(scenario, changes).settings(), rate_hz=1e6, engine=engine)
    names = [event.name for event in result.events]
    assert "zone2_pickup" in names
    assert "overflow" not in names
    assert result.element in ("zone1", None)
    return result.trip_time_s and (result.trip_time_s - scenario.truth().fault_s) * 60


@pytest.mark.parametrize("characteristic", CHARACTERISTICS)
@pytest.mark.parametrize("fault_type", ["AG", "ABC"])
def test_75_percent_through_15_ohm_trips_zone_1(fault_type, characteristic):
    assert 0.5 < play(fault(fault_type, 75, 15), characteristic) < 1.5


@pytest.mark.parametrize("characteristic", CHARACTERISTICS)
@pytest.mark.parametrize("fault_type", ["AG", "ABC"])
def test_90_percent_through_20_ohm_does_not(fault_type, characteristic):
    assert play(fault(fault_type, 90, 20), characteristic) is None


def test_the_mho_misses_75_percent_through_40_ohm():
    assert play(fault("AG", 75, 40)) is None


@pytest.mark.parametrize("angle", [20, -20], ids=["export", "import"])
@pytest.mark.parametrize("characteristic", CHARACTERISTICS[1:])
def test_either_method_of_chapter_4_trips_it(characteristic, angle):
    assert 1 < play(fault("AG", 75, 40, angle), characteristic) < 2.25


@pytest.mark.parametrize("estimator", ["cosine_quarter_cycle", "cosine_one_sample", "modwt"])
def test_the_other_estimators_agree(estimator):
    assert play(fault("ABC", 75, 15), engine="fixed", estimator=estimator) < 1.5
    assert play(fault("ABC", 90, 20), engine="fixed", estimator=estimator) is None


def test_the_modwt_trips_sooner_than_the_dft_behind_the_high_pass():
    cycles = [
        play(fault("AG", 75, 15), engine="fixed", estimator=name, dc_removal="high_pass") for name in ("modwt", "dft")
    ]
    assert cycles[0] < cycles[1] < 2


def test_the_high_pass_rings_into_zone_1_as_the_docs_warn():
    assert play(fault("ABC", 90, 20), engine="fixed", estimator="modwt", dc_removal="high_pass") is not None


def test_an_offset_that_the_mimic_misses_does_not_carry_a_fault_over_the_boundary():
    source = [3.6, 66]
    sources = {"local_source_ohm": source, "remote_source_ohm": source, "load_angle_deg": -20}
    event = {"kind": "fault", "distance_percent": 95, "resistance_ohm": 20, "inception_deg": 0, "at_s": 0.07}
    changes = {"load_angle_deg": -20, "both.source_z1_ohm": source, "both.source_z0_ohm": source, "events": [event]}
    changes |= {"settings.zones": {"characteristic": "adaptive", "equivalent": sources}}
    scenario = override(scenarios.load("example"), changes)
    result = replay(simulate(scenario)[0], scenario.settings(), rate_hz=1e6, engine="fixed")
    assert (result.trip, result.fault_type) == (False, "AG")
