"""68 and 78, and the tests that a fault must pass during a swing."""

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.elements.power_swing_68 import fault_in_swing
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.program import flag, flags
from linerelay.golden.supervision.network import Network, state_of
from tests.synthetic import at, during, first, last, named, over, probe, steps, turned, under
from tests.synthetic_phasors import CYCLE, IDLE, LINE, LOOPS, RIPPLE, change, fault, measured, seen, sequences, state

NO_LOAD_BLOCK = {"load_angle_deg": 0}
WINDOW = 1.15 * CYCLE


def machines(degrees):
    """Two equal machines, each half a line behind its bus."""
    amps = (turned(degrees) - 1) / (2 * LINE)
    return state(turned(degrees) - 0.5 * LINE * amps, amps)


def moving(impedance, amps=1, extra=0):
    """It moves to and fro along the line."""
    return lambda ticks: seen(at(impedance, ticks) + 0.1 * np.sin(ticks / 2), amps) + extra


def unprompted(states, inputs=(), cycles=1, **more):
    return change(states, inputs, before=states, starts=(), cycles=cycles, **more)


@pytest.mark.parametrize("way", [1, -1])
def test_machines_that_part_are_a_swing_from_90_degrees_and_slip_once_past_180(way):
    """The centre has cos(angle / 2) of the voltage, so it is 0.05 past zero at 186 degrees."""
    out = change(lambda ticks: machines(way * ticks), starts=(), cycles=9, supervision=NO_LOAD_BLOCK)
    assert first(out.swing) == pytest.approx(92, abs=5)
    assert first(out.pole_slip) == pytest.approx(186, abs=1)
    assert np.count_nonzero(out.pole_slip) == 4


def test_a_swing_is_within_three_lines():
    assert under(3, lambda far: unprompted(moving(far, 0.2)).swing, 0.1)


@pytest.mark.parametrize(
    "states",
    [
        seen(0.5),
        moving(0.5, extra=state(0, sequences(negative=0.3))),
        moving(0.5, extra=state(sequences(negative=0.3), 0)),
        moving(0.4 - 0.68j),
    ],
    ids=["at rest", "unbalanced", "blown fuse", "load"],
)
def test_what_is_no_swing(states):
    assert not unprompted(states, supervision={"load_angle_deg": 35}).swing.any()


def test_nothing_counts_until_the_relay_is_ready():
    assert first(unprompted(moving(0.5), cycles=3, lead=0).swing) == pytest.approx(2.125 * CYCLE, abs=3)


def test_nor_until_a_sudden_change_has_left_the_memory_and_the_window():
    assert first(change(moving(0.5), cycles=10).swing) == pytest.approx(8 * CYCLE + WINDOW, abs=3)
    drifting = change(IDLE, {Increments.current_drift: during(0, value=0.1)}, cycles=6)
    assert first(drifting.swing) == pytest.approx(2.25 * CYCLE + WINDOW + 2 * CYCLE, abs=2)


def test_currents_that_drift_for_two_cycles_are_a_swing_for_a_second():
    def swing(drift, cycles=3):
        return unprompted(IDLE, {Increments.current_drift: during(0, 3 * CYCLE, drift)}, cycles).swing

    assert over(0.05, swing)
    flag = swing(0.1, 55)
    assert (first(flag), last(flag)) == pytest.approx((2 * CYCLE, 53 * CYCLE), abs=2)


@pytest.mark.parametrize("way", [1, -1])
def test_a_slip_passes_through_the_centre_unprompted(way):
    def slips(*volts, starts=(), extra=0):
        """The centre's voltage before tick 0, then until tick 8, and then after."""
        states = moving(steps(*(-1j * way * volts[0], 0, -1j * way * volts[1], 8, -1j * way * volts[2])), 1, extra)
        return change(states, before=states, starts=starts, supervision=NO_LOAD_BLOCK).pole_slip

    assert over(0.05, lambda volts: slips(0.3, 0, -volts), RIPPLE)
    assert over(0.05, lambda volts: slips(0, volts, -0.3), RIPPLE)
    assert not slips(0.3, 0.9, -0.3).any()
    assert not slips(0.3, 0.3, -0.9).any()
    assert not slips(0.3, 0.3, -0.3, starts=(8,)).any()
    assert not slips(0.3, 0.3, -0.3, extra=state(sequences(negative=0.3), 0)).any()


def _describe(g):
    m = measured(g)
    return fault_in_swing(g, m, state_of(g, m), g.read(Increments.voltage_jumped))


PROBE = probe(_describe, [Network], loops=flags(LOOPS), faulted=flag(), resting=flag())
AMPS = 0.2
SWUNG = seen(0.5 - 1j, AMPS)


def in_swing(after, inputs=(), before=SWUNG, cycles=4, **more):
    given = {Direction.forward: 1, Direction.loops: np.eye(6)[4]} | dict(inputs)
    return change(after, given, before=before, cycles=cycles, of=PROBE, **more)


def test_a_leap_onto_the_line_is_a_fault_once_the_window_is_full():
    assert first(in_swing(seen(0.5, AMPS)).faulted) == pytest.approx(WINDOW, abs=1.5)
    assert first(in_swing(seen(0.1, 12), before=seen(0.1 - 0.1j, 12)).faulted) == pytest.approx(WINDOW, abs=1.5)


@pytest.mark.parametrize("missing", [Direction.forward, Increments.voltage_jumped])
def test_it_began_in_front_with_a_jump(missing):
    assert not in_swing(seen(0.5, AMPS), {missing: 0}).faulted.any()


def test_it_has_the_signs_of_a_fault():
    assert in_swing(fault("BC", 0.5)).faulted.any()
    assert not in_swing(fault("BC", -0.5, source=-2)).faulted.any()
    assert not in_swing(seen(0.5 - 0.2j, 2), before=seen(1.5 - 0.2j, 2)).faulted.any()


def test_a_leap_is_a_tenth_of_the_line():
    assert over(0.1, lambda leap: in_swing(seen(0.5, AMPS), before=seen(0.5 + leap, AMPS)).faulted, RIPPLE)


@pytest.mark.parametrize(("old", "off"), [(0.1, 0.12), (0.1, -0.12), (1.5, 0.3), (1.5, -0.3)])
def test_it_lands_closer_to_the_line_if_it_came_outward(old, off):
    assert under(off, lambda across: in_swing(seen(0.5 + 1j * across, AMPS), before=seen(old, AMPS)).faulted)


def test_at_rest_is_within_four_percent_of_the_line():
    assert over(0.04, lambda step: ~in_swing(steps(seen(0.5), 8, seen(0.5 + step))).resting[1:], 0.12)


def test_it_rests_for_three_eighths_of_a_cycle_within_three_cycles():
    def faulted(settles):
        return in_swing(steps(seen(1 - 0.5j, AMPS), settles, seen(0.5, AMPS))).faulted

    assert first(faulted(2 * CYCLE)) == pytest.approx(2.38 * CYCLE, abs=1.5)
    assert under(2.62 * CYCLE, faulted)


def test_a_balanced_leap_within_half_a_second_of_another_change_may_be_a_fault_being_cleared():
    def faulted(after, quiet):
        """The earlier change shows for eight cycles."""
        start = -round((quiet + 8) * CYCLE)
        return in_swing(after, before=steps(IDLE, start, SWUNG), starts=(start, 0), lead=38).faulted

    assert over(25, lambda quiet: faulted(seen(0.5, AMPS), quiet))
    assert faulted(fault("BC", 0.5), 10).any()


@pytest.mark.parametrize(("drift", "ticks"), [(0.1, 70), (0.02, 350), (0, 875)])
def test_with_no_leap_it_rests_for_longer_the_slower_the_swing_was(drift, ticks):
    out = in_swing(
        seen(0.5), {Increments.current_drift: steps(drift, 0, 1, CYCLE, drift)}, before=seen(0.57, 0.5), cycles=34
    )
    assert (first(out.faulted), last(out.faulted)) == pytest.approx((ticks, 32 * CYCLE), abs=4)


def test_the_loop_is_that_of_the_first_cycle():
    def kept(turns, after, inputs=()):
        loops = {Direction.loops: steps(np.eye(6)[0], turns, np.eye(6)[4])}
        return named(in_swing(after, loops | dict(inputs)).loops[-1], LOOPS)

    assert under(CYCLE, lambda turns: kept(turns, seen(0.5)) == "BC", 0.1)
    assert kept(3 * CYCLE, SWUNG) == "AG"
