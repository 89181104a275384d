"""Liang's compensated and adaptive zones, where zone 1's circle does not reach."""

import math

import pytest

from linerelay.golden.elements.adaptive_boundary_21 import apparent
from linerelay.golden.settings.protection import Equivalent
from tests.synthetic import OHM, R, X, first, settings, under
from tests.synthetic_phasors import CYCLE, LINE, change, fault, state

SOURCES = {"local_source_ohm": (2 * R, 2 * X), "remote_source_ohm": (R, X)}


def zone1(after, characteristic="compensated", ohm=50, **more):
    zones = {"characteristic": characteristic, "fault_resistance_ohm": ohm, "equivalent": SOURCES}
    return change(after, cycles=2, zones=zones, supervision={"load_angle_deg": 0}, **more).zone1


def resistive(place, lines):
    return fault("ABC", place + lines / LINE)


def test_it_waits_for_the_window_then_half_a_cycle_then_zone_1s_count():
    assert first(zone1(resistive(0.5, 2))) == pytest.approx(1.5 * CYCLE + 2 + 4, abs=1)
    assert not zone1(resistive(0.5, 2), "mho").any()


@pytest.mark.parametrize("edge", [0.85, -0.06])
@pytest.mark.parametrize("load", [0, 0.15 + 0.1j, -0.08 + 0.05j])
def test_compensation_finds_the_place_whatever_the_load_and_the_infeed(edge, load):
    def loaded(place):
        """The fault draws three times this end's change of current, through 0.7 lines."""
        more = 0.3
        volts = place * LINE * (load + more) + 0.7 * 3 * more
        return zone1(state(volts, load + more), before=state(volts + 0.3 * LINE * more, load))

    assert under(edge, loaded, 0.05)


@pytest.mark.parametrize(("ohm", "lines"), [(50, 3 * 50 / OHM), (500, 8)])
def test_it_takes_three_times_the_set_resistance_up_to_eight_lines(ohm, lines):
    assert under(lines / math.sin(math.radians(85)), lambda seen: zone1(resistive(0.5, seen), ohm=ohm))


@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_the_adaptive_zone_ends_at_the_reach_and_at_the_set_resistance(kind):
    def holds(place, ohm):
        impedance = apparent(settings().line, Equivalent(**SOURCES), kind == "AG", place, ohm)
        return zone1(fault(kind, complex(impedance), source=0.5), "adaptive", 100)

    assert under(0.85, lambda place: holds(place, 80), 0.06)
    assert holds(0.5, 95).any() and not holds(0.5, 200).any()
