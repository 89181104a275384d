"""Location by impedance, from the phasors that the core logged for simulated faults."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from linerelay.host.replay.locate import impedance_double, impedance_single
from linerelay.host.replay.locate.captures import captures
from tests.relay.rig import DESIGN, case, event, fault, linked, samples


def in_km(belief, settings):
    return belief and (belief.share * settings.line.length_km, belief.uncertainty * settings.line.length_km)


def locate_single(capture, fault_type, settings):
    return in_km(impedance_single.locate_single(capture, fault_type, settings), settings)


def locate_double(here, there, fault_type, settings):
    return in_km(impedance_double.locate_double(here, there, fault_type, settings), settings)


def captured(scenario):
    """The first capture of each end, and the settings."""
    seen, settings = linked(scenario), scenario.settings()
    return *(captures(end.logs.phasors, DESIGN, settings)[0] for end in (seen, seen.far)), settings


@cache
def inside(fault_type, percent, ohm=0.1, base="example"):
    return captured(case(36, fault(fault_type, distance_percent=percent, resistance_ohm=ohm), base=base))


def assert_near(located, km, within_km):
    __tracebackhide__ = True
    assert located[0] == pytest.approx(km, abs=within_km)
    assert abs(located[0] - km) < located[1], "the stated error is too small"


@pytest.mark.parametrize(("fault_type", "km"), [("AG", 5), ("CG", 95), ("BC", 40), ("CAG", 70), ("ABC", 25)])
def test_a_solid_fault_is_located_from_one_end_and_from_both(fault_type, km):
    here, there, settings = inside(fault_type, km)
    assert_near(locate_single(here, fault_type, settings), km, 1)
    assert_near(locate_single(there, fault_type, settings), 100 - km, 1)
    assert_near(locate_double(here, there, fault_type, settings), km, 0.5)


@pytest.mark.parametrize(("fault_type", "km", "ohm"), [("AG", 70, 50), ("AB", 30, 20)])
def test_both_ends_take_out_the_resistance_that_one_end_owns_up_to(fault_type, km, ohm):
    here, there, settings = inside(fault_type, km, ohm)
    one, two = locate_single(here, fault_type, settings), locate_double(here, there, fault_type, settings)
    assert_near(one, km, 8)
    assert_near(two, km, 0.5)
    assert one[1] > 3 * two[1]


def test_a_long_lines_charging_current_is_allowed_for():
    here, there, settings = inside("BG", 90, base="liang")
    settings = settings.model_copy(update={"line": settings.line.model_copy(update={"shunt_reactors_mvar": (0, 0)})})
    km = 0.9 * settings.line.length_km
    assert_near(locate_single(here, "BG", settings), km, 0.01 * settings.line.length_km)
    assert_near(locate_double(here, there, "BG", settings), km, 0.005 * settings.line.length_km)


@pytest.mark.parametrize("offset_hz", [-5, pytest.param(5, marks=pytest.mark.slow)])
def test_the_lines_reactance_follows_the_frequency(offset_hz):
    events = event("frequency", 0, offset_hz=offset_hz), fault(at_s=0.14, distance_km=60)
    here, there, settings = captured(case(36, *events))
    assert_near(locate_single(here, "AG", settings), 60, 2)
    assert_near(locate_double(here, there, "AG", settings), 60, 1)


@pytest.mark.parametrize("degrees", [20, 90, 180])
def test_clocks_that_are_apart_change_nothing(degrees):
    here, there, settings = inside("AG", 70, 50)
    turn = np.exp(1j * np.radians(degrees))
    turned = replace(there, before=there.before * turn, during=there.during * turn)
    assert_near(locate_double(here, turned, "AG", settings), 70, 0.5)


@pytest.mark.parametrize(("fault_type", "place"), [("AG", "remote_bus"), ("ABC", "remote_bus"), ("BC", "local_bus")])
def test_both_ends_show_that_a_fault_is_outside(fault_type, place):
    here, there, settings = captured(case(36, fault(fault_type, place=place)))
    assert impedance_double.passes_through(here, there, fault_type, settings)
    assert not impedance_double.passes_through(*inside("CG", 95)[:2], "CG", settings)


def test_a_capture_that_ends_before_its_window_is_full_gives_no_distance():
    here, there, settings = inside("BC", 40)
    short = here.until(here.times_us[16])
    assert locate_single(short, "BC", settings) is None
    assert locate_double(short, there, "BC", settings) is None


def test_the_rows_after_a_fault_is_cleared_are_left_out():
    scenario = case(70, fault("AG", distance_km=60, duration_s=0.03))
    assert np.abs(samples(scenario)[0][-17_000:, 3]).max() < 2500
    here, there, settings = captured(scenario)
    assert 0 < len(here.settled()) < len(here.during) / 3
    assert_near(locate_single(here, "AG", settings), 60, 1.5)
    assert_near(locate_double(here, there, "AG", settings), 60, 1)
