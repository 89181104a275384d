"""The mho zones, at 85% and 150% of the line. A three-phase fault shows them alone, without the steady zone."""

import math

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.phasors.sampler import Sampler
from linerelay.golden.protection.unit import Unit
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import (
    AMPS,
    AMPS_WORD,
    A,
    B,
    C,
    during,
    first,
    last,
    named,
    over,
    steps,
    susceptances,
    turned,
    under,
)
from tests.synthetic_phasors import CYCLE, IDLE, LINE, LOOPS, RIPPLE, TYPES, change, fault, seen, state

BARE = {"name": "liang"}
CLOSE = fault("ABC", 0.5)
SWINGING = {Increments.current_drift: 0.06}
"""A swing after five cycles, though calm enough for the memory."""
IN_SWING = {Increments.voltage_drift: 0.2, Direction.forward: 1, Direction.loops: np.eye(6)[4]}
"""The memory is of no use, and the first milliseconds found BC in front."""


def on_circle(behind, reach, angle, radii):
    return (reach - behind) / 2 + radii * (reach + behind) / 2 * turned(angle)


def silent(out):
    return not (out.zone1.any() or out.zone2_pickup.any() or out.permits.any())


@pytest.mark.parametrize("kind", TYPES)
def test_each_fault_picks_up_on_the_fourth_count_and_none_behind_does(kind):
    out = change(fault(kind, 0.5))
    assert first(out.zone1) == first(out.zone2_pickup) == 3
    assert named(out.phases) == "".join(sorted(kind[:2].strip("G")))
    assert silent(change(fault(kind, -0.04, source=-1), cycles=3))


@pytest.mark.parametrize(("kind", "angle"), [("AG", 0), ("BC", 60), ("CAG", -60), ("ABC", -120), ("BG", 180)])
def test_zone_2_is_a_circle_from_a_tenth_behind_to_its_reach(kind, angle):
    assert under(1, lambda radii: change(fault(kind, on_circle(0.1, 1.5, angle, radii))).zone2_pickup, 0.02)


@pytest.mark.parametrize("angle", [-120, -60, 90])
def test_zone_1_is_such_a_circle_once_the_memory_is_old(angle):
    assert under(1, lambda radii: change(fault("ABC", on_circle(0.1, 0.85, angle, radii)), cycles=4).zone1[-1], 0.02)


@pytest.mark.parametrize(("source", "angle"), [(2, -60), (2, 30), (4, -30)])
def test_until_then_it_reaches_back_to_the_source(source, angle):
    assert under(1, lambda radii: change(fault("ABC", on_circle(source, 0.85, angle, radii), source)).zone1, 0.02)


def test_the_memory_polarizes_for_three_cycles_if_it_had_six_tenths_of_the_voltage():
    assert last(change(fault("ABC", 0.3 - 0.7j), cycles=4).zone1) == pytest.approx(3 * CYCLE, abs=2)
    assert over(0.6, lambda emf: change(emf * fault("AG", 0.3 - 0.7j), before=emf * IDLE).zone1, RIPPLE)


def test_under_load_it_is_the_reach_points_own_old_voltage_that_must_reverse():
    """A load of 0.4 drops 0.34 at 85 degrees on the way there, which leaves a voltage that lags by 19."""

    def trips(lag):
        return change(state(0.85 * 0.6 - 0.3 * turned(-lag), 0.6 / LINE), before=state(1, 0.4)).zone1

    assert under(90 + 19, trips)


@pytest.mark.parametrize("angle", [0, -90, 180])
@pytest.mark.parametrize(("zone", "reach"), [("zone1", 0.85), ("zone2_pickup", 1.5), ("permits", 1.5)])
def test_the_papers_zones_are_bare_circles_through_the_origin(zone, reach, angle):
    def picks_up(radii):
        return getattr(change(fault("ABC", on_circle(0, reach, angle, radii)), starts=(), scheme=BARE), zone)

    assert under(1, picks_up, 0.02)


def test_and_nothing_supervises_or_adds_to_them():
    assert first(change(CLOSE, {Unit.outside: 1, Direction.behind: 1}, scheme=BARE).zone1) == 3
    assert not change(fault("AG", -0.03), cycles=2, scheme=BARE).zone1.any()


def short_of_reach(volts, source):
    """The fault that leaves this much voltage, reversed, at the reach point."""
    return fault("ABC", (0.85 - volts / 3**0.5 * source) / (1 + volts / 3**0.5), source)


@pytest.mark.parametrize(("source", "drop"), [(0.1, 1.83), (10, 0.16)])
def test_zone_1_keeps_a_margin_of_a_hundredth_of_the_drop_and_half_the_least_disturbance(source, drop):
    assert over(0.01 * drop + 0.005, lambda volts: change(short_of_reach(volts, source), cycles=7).zone1[-1], 0.15)


@pytest.mark.parametrize(
    ("tables", "cycles", "share"),
    [
        ({}, 1, 0.01),
        ({"inputs": {"voltage_sensor": "cvt"}}, 1, 0.07),
        ({"inputs": {"voltage_sensor": "cvt"}}, 1.1 + 1.3 + 0.1, 0.07 / math.e),
        ({"line": susceptances(16)}, 1, 0.3 * 0.503**2),
    ],
    ids=["wideband", "cvt", "decayed", "half a radian long"],
)
def test_and_a_share_of_the_voltages_step_for_its_transient(tables, cycles, share):
    def trips(volts):
        return change(short_of_reach(volts, 10), cycles=cycles, **tables).zone1[-1]

    assert over(share * 1.66 + 0.0066, trips, 0.12)


def test_a_voltage_that_moves_late_holds_zone_1_off_until_it_has_settled():
    """It moves by 0.17 and leaves 0.156. One and a half times that stands for 4 ticks, then takes 4 to decay."""
    out = change(steps(fault("ABC", 1.2, 1), 100, fault("ABC", 0.6, 1)), cycles=4)
    assert first(out.zone1) == pytest.approx(100 + 3 + 4 + 3, abs=1)


@pytest.mark.parametrize("tick", [20, 34])
def test_not_so_while_the_window_is_still_filling(tick):
    assert first(change(steps(fault("ABC", 1.2, 1), tick, fault("ABC", 0.6, 1)), cycles=2).zone1) == tick + 3


@pytest.mark.parametrize("phase", [A, B, C])
def test_one_wrong_sample_of_a_slow_source_holds_it_off_for_a_cycle(phase):
    """A spike bends the current by twice its height. The fault leaves 0.27, and the other margins take 0.03."""

    def trips(spike, cycles, rate_hz=1000):
        wrong = {Sampler.samples[3:6]: during(0, 1, spike * phase / AMPS_WORD)}
        return change(fault("ABC", 0.6, 1), wrong, cycles=cycles, supervision={"sample_rate_hz": rate_hz}).zone1

    assert under(0.24 / (0.8 * 2), lambda spike: trips(spike, 0.25), 0.15)
    assert under(0.24 / (0.8 * 2) / 0.65, lambda spike: trips(spike, 1), 0.15)
    assert trips(5, 0.25, 1e6).any()


@pytest.mark.parametrize(("cycles", "late", "left"), [(0.25, 0, 0.9), (1.3, 0.2, 0.6), (4, 3.9, 1)])
def test_another_phases_saturation_shortens_an_earth_loops_reach(cycles, late, left):
    """The fault leaves a quarter of its drop of 1 / 1.6 at the reach point. A spike bends by twice its height."""

    def trips(kind, phase, spike):
        bent = {Sampler.samples[3:6]: during(round(late * CYCLE), round(late * CYCLE) + 1, spike * phase / AMPS_WORD)}
        return change(fault(kind, 0.6, 1), bent, cycles=cycles).zone1[-1]

    for phase in (B, C):
        assert under(0.25 / 1.6 / (0.7 * 2 * left), lambda spike, phase=phase: trips("AG", phase, spike), 0.2)
    assert trips("AG", A, 5) and trips("BC", A, 5)


def test_a_smooth_current_of_a_slow_source_holds_nothing_off():
    smooth = {Sampler.samples[3]: lambda ticks: 5 / AMPS_WORD * np.sin(2 * np.pi * ticks / CYCLE)}
    assert first(change(CLOSE, smooth, lead=12, supervision={"sample_rate_hz": 1000}).zone1) == 3


def test_the_count_is_a_setting_and_a_cycle_and_a_half_after_a_fault_behind():
    assert first(change(CLOSE, zones={"counts": 9}).zone1) == 8
    out = change(CLOSE, {Direction.behind: 1}, cycles=2)
    assert first(out.zone1) == 1.5 * CYCLE and not out.permits.any()


@pytest.mark.parametrize("characteristic", ["mho", "compensated"])
def test_each_phase_of_the_loop_must_be_closed_and_carry_the_least_current(characteristic):
    zones = {"characteristic": characteristic}
    for pole in (A, B):
        assert silent(change(CLOSE, {Monitor.open: pole}, cycles=2, zones=zones))
    least = zones | {"minimum_amps": 0.3 * AMPS}
    assert over(0.3, lambda amps: change(fault("ABC", 0.5, 1 / amps - 0.5), cycles=2, zones=least).zone1, RIPPLE)


@pytest.mark.parametrize(("characteristic", "zones"), [("mho", []), ("compensated", [1]), ("quadrilateral", [1, 2])])
def test_a_reach_through_resistance_adds_to_the_circles(characteristic, zones):
    def picked_up(given):
        chosen = {"characteristic": characteristic, "fault_resistance_ohm": 200}
        out = change(fault("AG", 0.2 + 2 / LINE), given, cycles=2, zones=chosen)
        return [1] * int(out.zone1.any()) + [2] * int(out.zone2_pickup.any())

    assert picked_up({}) == zones and not picked_up({Monitor.open: A})


def test_a_reach_of_zero_turns_a_zone_off():
    for kind in ("AG", "ABC"):
        off = {"zone1_percent": 0, "zone2_percent": 0}
        assert silent(change(fault(kind, -0.04, source=0.5), cycles=2, zones=off))


@pytest.mark.parametrize("drift", [Increments.voltage_drift, Increments.current_drift])
def test_the_system_was_calm_before(drift):
    assert under(0.08, lambda size: change(CLOSE, {drift: during(-10, value=size)}).zone1)
    assert change(CLOSE, {drift: during(-3)}).zone1.any()


def test_nothing_opens_in_a_swing_or_without_both_jumps():
    assert silent(change(fault("AG", 0.5), SWINGING, cycles=1.5, lead=5))
    for jump in (Increments.voltage_jumped, Increments.current_jumped):
        assert silent(change(CLOSE, {jump: 0}, cycles=2, zones={"characteristic": "compensated"}))
    assert silent(change(fault("AG", 0.5), starts=(), cycles=1.5))


def test_behind_an_ideal_source_the_current_alone_opens_it_after_the_window():
    out = change(fault("ABC", 0.5, source=0), {Increments.voltage_jumped: 0}, cycles=2)
    assert first(out.zone1) == pytest.approx(1.15 * CYCLE + 4, abs=1)


def test_load_in_a_zone_blocks_it():
    def loaded(angle, amps=2, inputs=(), **more):
        return change(state(0.9, amps * turned(-angle)), inputs, **more)

    assert over(35, lambda angle: loaded(angle).zone2_pickup)
    assert under(35, lambda angle: loaded(angle).load)
    assert not loaded(30, amps=0.5).load.any()
    assert not loaded(30, inputs=SWINGING, lead=5).load.any()


def test_with_a_fault_outside_only_an_unbalanced_fault_trips_and_after_a_cycle():
    assert not change(CLOSE, {Unit.outside: 1}, cycles=2).zone1.any()
    for kind in LOOPS:
        out = change(fault(kind, 0.5), {Unit.outside: 1, Increments.voltage_jumped: 0}, cycles=2)
        assert first(out.zone1) == CYCLE and named(out.phases[-1]) == "".join(sorted(kind.strip("G")))


def test_zone_2_permits_after_a_quarter_cycle_and_outlasts_the_memory_to_trip():
    for kind in ("AG", "ABC"):
        out = change(fault(kind, 1.2), {Monitor.pole_open: during(CYCLE)}, cycles=11)
        assert first(out.zone2) == 3 + 0.2 * 50 * CYCLE and not out.zone1.any()
        assert (first(out.permits), last(out.permits)) == pytest.approx((3 + CYCLE / 4, 8 * CYCLE), abs=1)


@pytest.mark.parametrize(
    ("kind", "then", "stays"),
    [
        ("BC", fault("BCG", 1.2), True),
        ("ABC", fault("ABC", 0.9), True),
        ("BC", fault("BC", 1.7), False),
        ("BC", fault("ABC", 1.2), False),
        ("ABC", state(0.9, 2 * turned(-30)), False),
    ],
    ids=["evolves", "moves", "leaves", "turns balanced", "turns to load"],
)
def test_it_is_sealed_in_while_the_fault_stays(kind, then, stays):
    out = change(steps(fault(kind, 1.2), 9 * CYCLE, then), cycles=10)
    assert out.zone2_pickup[9 * CYCLE - 1] and list(set(out.zone2_pickup[9 * CYCLE :])) == [stays]


def test_once_it_has_dropped_out_a_slow_return_does_not_seal_it_again():
    out = change(steps(fault("ABC", 1.2), CYCLE, IDLE, 4 * CYCLE, fault("ABC", 1.2)), cycles=5)
    assert last(out.zone2_pickup) == CYCLE - 1


@pytest.mark.parametrize(("place", "zones"), [(0.5, (True, True)), (1.2, (False, True)), (1.7, (False, False))])
def test_in_a_swing_the_circles_hold_the_loop_of_the_first_milliseconds(place, zones):
    out = change(fault("ABC", place), IN_SWING, cycles=2)
    assert (out.zone1.any(), out.zone2_pickup.any()) == zones and named(out.phases) == "BC"
    assert silent(change(fault("ABC", place), IN_SWING | {Direction.forward: 0}, cycles=2))


@pytest.mark.parametrize("given", [{}, IN_SWING], ids=["calm", "in a swing"])
def test_neither_choice_of_loop_is_trusted_as_a_pole_closes(given):
    closing = given | {Monitor.open: steps(1, 0, 0)}
    assert silent(change(CLOSE, closing, cycles=2, supervision={"dead_line": "current"}))


def test_zone_2_then_holds_only_while_the_impedance_rests_and_nothing_new_begins():
    def held(then, starts=(0,)):
        return change(steps(fault("ABC", 1.2), 9 * CYCLE, then), IN_SWING, starts=starts, cycles=10).zone2_pickup[-1]

    assert held(fault("ABC", 1.2))
    assert not held(fault("ABC", 1))
    assert not held(fault("ABC", 1.2), starts=(0, 9 * CYCLE))


def test_an_unbalanced_fault_with_no_sudden_start_picks_up_zone_2_after_two_cycles():
    def pickup(after, inputs=()):
        return change(after, inputs, starts=(), cycles=3).zone2_pickup

    assert first(pickup(fault("AG", 1.2))) == 2 * CYCLE
    assert not pickup(fault("AG", 1.7)).any()
    assert not pickup(fault("AG", 1.2), {Monitor.pole_open: 1}).any()


def test_a_balanced_one_rests_on_the_line_for_thirty_more_with_a_voltage_that_shows_it_ahead():
    def pickup(after):
        return change(after, starts=(), cycles=33, lead=1).zone2_pickup

    assert first(pickup(seen(0.5))) == pytest.approx(32 * CYCLE, abs=2)
    assert over(0.04, lambda volts: pickup(seen(volts)), RIPPLE)
    assert not pickup(seen(-0.08)).any()
    assert not pickup(seen(0.5 - 0.4j)).any()
