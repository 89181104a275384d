"""The external-fault detector. Currents are in surge currents, and plain steps unless a test says otherwise."""

import math

import numpy as np
import pytest

from linerelay.golden.measuring.increments import Increments
from linerelay.golden.measuring.midline import Midline
from linerelay.golden.outputs import Far, Link, Near
from linerelay.golden.supervision.channels import Monitor
from linerelay.golden.supervision.external_fault import PROGRAM
from tests.synthetic import (
    AMPS_WORD,
    CYCLE,
    MS,
    SHUNT,
    SURGES,
    A,
    B,
    C,
    during,
    first,
    last,
    named,
    over,
    play,
    steps,
    under,
)

PICKUP = 0.18
HOLD = 2.25 * CYCLE


def detected(through=0, differential=0, inputs=(), load=0, ticks=4 * MS):
    given = {
        Link.healthy: 1,
        Increments.period: CYCLE,
        Increments.active: during(0, HOLD),
        Midline.through: steps(load, 0, through),
        Midline.differential: during(0, value=differential),
    }
    return play(PROGRAM, given | dict(inputs), ticks, 2 * CYCLE)


@pytest.mark.parametrize("phase", [A, B, C])
def test_a_through_current_restrains_its_own_phase_in_a_fifth_of_a_millisecond(phase):
    restrained = detected(-10 * phase).restrained
    assert named(restrained) == named(phase) and first(restrained.any(axis=1)) == 0.2 * MS


@pytest.mark.parametrize(("load", "drift", "least"), [(0, 0, PICKUP), (5, 0, PICKUP + 0.5), (0, 1, PICKUP + 1.3)])
def test_it_must_pass_the_pickup_a_tenth_of_the_load_and_a_swings_change(load, drift, least):
    swing = {Increments.current_drift: drift / SURGES}
    assert over(least, lambda more: detected((load + more) * A, 0, swing, load * A).restrained, 0.05)


def test_only_the_drift_from_before_the_disturbance_counts_and_only_while_it_lasts():
    for before, after in ((0, 5), (5, 0)):
        drift = {Increments.current_drift: steps(before / SURGES, 0, after / SURGES)}
        assert detected(A, 0, drift).restrained.any()


def test_its_differential_is_under_half_of_it():
    assert under(0.5, lambda share: detected(4 * A, 4 * share * A).restrained)


def test_so_is_the_differential_that_has_stood_for_cycles_beyond_the_charging_current():
    assert under(0.5 + SHUNT, lambda amps: detected(A, inputs={Midline.differential: amps * A}).restrained, 0.05)


def test_a_fault_inside_restrains_nothing():
    out = detected(2 * A + B, 4 * A, ticks=CYCLE)
    assert not out.restrained.any() and not out.heavy.any() and not out.reversal.any()


def test_the_other_phases_wait_for_a_millisecond_after_a_differential():
    """The smoothing takes 0.2 ms to bring 0.5 under the pickup, and the detector its own 0.2 ms."""
    assert first(detected(B, during(0, MS, 0.5 * A)).restrained[:, 1]) == pytest.approx(2.4 * MS, abs=2)
    assert under(1 + PICKUP, lambda amps: detected(steps(A, 2 * MS, A + B), amps * A).restrained[:, 1])


def test_a_saturated_phase_does_not_hold_up_the_others():
    out = detected(steps(5 * A, 2 * MS, 5 * B), during(MS, value=10 * A))
    assert named(out.restrained) == "AB"


def test_a_fault_inside_does_not_end_the_restraint_of_another_phase():
    inside = steps(0, 2 * CYCLE - MS, 2 * A, 2.8 * CYCLE, 4 * A)
    assert detected(steps(3 * B, 2 * CYCLE, 5 * B), inside, load=5 * B, ticks=4 * CYCLE).restrained[MS:, 1].all()


def test_it_lasts_while_the_current_is_a_quarter_over_the_load():
    def late(amps):
        return detected(amps * A, load=2 * A, ticks=5 * CYCLE)

    assert over(2 * 1.25 + PICKUP, lambda amps: late(amps).restrained[-1], 0.02)
    assert over(2 * 1.25 + PICKUP, lambda amps: late(amps).heavy[-1], 0.02)


def test_it_ends_two_and_a_quarter_cycles_after_the_last_change_has_shown():
    out = detected(during(0, 2 * CYCLE, A), ticks=6 * CYCLE)
    assert last(out.restrained[:, 0]) == pytest.approx(3 * CYCLE + HOLD, abs=MS / 2)


def test_a_current_that_is_high_for_a_second_is_load():
    assert last(detected(A, ticks=1100 * MS).restrained[:, 0]) == pytest.approx(1000 * MS + HOLD, abs=MS)


def test_saturation_may_reverse_three_tenths_of_an_envelope_that_falls_in_50_ms():
    reversal = detected(during(0, 10 * MS, 10 * A), ticks=61 * MS).reversal[:, 0]
    assert reversal[[9 * MS, 60 * MS]] == pytest.approx([3, 3 / math.e], rel=0.02)


def test_what_begins_while_the_link_is_down_restrains_every_phase():
    assert named(detected(inputs={Link.healthy: 0, Increments.disturbed: 1}).restrained) == "ABC"
    assert not detected(inputs={Increments.disturbed: during(0)}).restrained.any()
    assert not detected(10 * A, inputs={Link.healthy: during(-CYCLE)}).restrained.any()


def test_the_currents_are_smoothed_from_800_hz():
    out = detected(differential=lambda ticks: 10 * np.sin(2 * np.pi * 0.8 * ticks / MS))
    assert abs(out.differential[2 * MS :]).max() == pytest.approx(10 / 2**0.5, rel=0.02)


@pytest.mark.parametrize(
    ("stopped", "own", "other"),
    [(Monitor.flat, Increments.disturbed, Far.disturbed), (Far.flat, Far.disturbed, Increments.disturbed)],
    ids=["near", "far"],
)
def test_a_channel_has_failed_if_it_stops_for_a_fifth_of_a_cycle_and_the_other_end_sees_nothing(stopped, own, other):
    def failed(lost, inputs=(), ticks=CYCLE):
        given = {stopped: during(0, 2 * CYCLE, B), own: during(0)} | dict(inputs)
        return detected(0, lost * B, given, ticks=ticks).failed

    assert over(3 * 0.01 * SURGES, failed, 0.05)
    flags = failed(1, ticks=5 * CYCLE)
    assert named(flags) == "B"
    assert (first(flags[:, 1]), last(flags[:, 1])) == pytest.approx((CYCLE / 5, 2 * CYCLE + HOLD), abs=2)
    assert not failed(1, {other: during(0)}).any()
    assert not failed(1, {stopped: B}).any()
    assert not failed(1, {stopped: 0}).any()


@pytest.mark.parametrize(("end", "flat"), [(Near, Monitor.flat), (Far, Far.flat)], ids=["near", "far"])
def test_a_crest_is_capped_if_it_is_flat_for_a_fifth_of_a_cycle(end, flat):
    def capped(amps, ticks):
        return detected(inputs={end.channels[4]: amps / AMPS_WORD, flat: during(0, ticks, B)}, ticks=3 * CYCLE).capped

    assert over(-0.03, lambda amps: capped(amps, CYCLE / 2))
    assert over(CYCLE / 5, lambda ticks: capped(1, ticks))
    assert last(capped(1, CYCLE / 2)) == pytest.approx(CYCLE / 2 + HOLD, abs=2)


def test_a_differential_keeps_a_restrained_phase_so_while_any_phase_is_heavy():
    def restrained(differential, through=5 * B):
        given = steps(A + 5 * B, 2 * MS, through)
        return named(detected(given, during(MS, value=differential * (A + C)), ticks=5 * CYCLE).restrained[-1])

    assert over(PICKUP, lambda amps: restrained(amps) == "AB")
    assert not restrained(1, through=0)


def fed_inside(inputs=(), through=A):
    """A fault outside reaches A, and 4 ms later one inside draws a sine that outlasts the restraint."""
    drawn = during(4 * MS, value=lambda ticks: 10 * A * np.sin(2 * np.pi * (ticks - 4 * MS) / CYCLE))
    return detected(through, drawn, inputs, ticks=2 * CYCLE).unbroken


def test_a_restrained_phase_shows_a_sine_that_has_lasted_a_cycle():
    """Nine tenths of one, after the eighth that it is fitted to. The smoothing forgets its start within 0.6 ms."""
    assert named(fed_inside()) == "A" and 0 <= first(fed_inside()[:, 0]) - (4 * MS + 1.025 * CYCLE) <= 0.6 * MS
    assert not fed_inside(through=B).any()


@pytest.mark.parametrize("end", [Monitor, Far])
def test_the_sine_that_a_dead_channel_leaves_does_not_count(end):
    assert not fed_inside({end.flat: A}).any() and fed_inside({end.flat: B + C}).any()


def test_a_pause_in_a_faults_own_differential_is_no_fault_outside():
    """From 2, its envelope falls to half of the through current in 4 ms times ln 4, and the smoothing adds little."""
    restrained = detected(A, during(0, 2 * MS, 2 * A), ticks=10 * MS).restrained[:, 0]
    assert first(restrained) == pytest.approx((2 + 4 * math.log(4) + 0.2) * MS, abs=0.2 * MS)


@pytest.mark.parametrize("end", [Monitor, Far])
def test_nothing_passes_through_an_open_pole(end):
    assert named(detected(A + B, inputs={end.stopped: A}).restrained) == "B"


def test_only_a_change_that_passes_through_renews_the_restraint():
    """The through current stops after a cycle. A differential that starts then is too small to be saturation."""

    def ends(amps):
        out = detected(steps(0.3 * A, CYCLE, 0), steps(0, CYCLE, amps * A), {Increments.active: 1}, ticks=5 * CYCLE)
        return last(out.restrained[:, 0])

    assert ends(0.1) - ends(0.17) == pytest.approx(CYCLE, abs=MS)
