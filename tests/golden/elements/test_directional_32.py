"""32: the direction of the incremental energy, the loop, and the memory of a fault behind."""

import math

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import PROGRAM
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Near
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import (
    AMPS_WORD,
    CYCLE,
    MS,
    SURGES,
    A,
    B,
    C,
    at,
    during,
    first,
    last,
    modes,
    named,
    over,
    play,
    scaled,
    steps,
    susceptances,
    turned,
    under,
)
from tests.synthetic_phasors import LOOPS, TYPES, fault


def judged(volts, amps, given=(), ticks=CYCLE, **tables):
    """For these changes in the three phases."""
    inputs = {
        Increments.active: during(0, 2.25 * CYCLE),
        Increments.voltage: modes(volts),
        Increments.current: modes(amps),
    }
    return play(PROGRAM, inputs | dict(given), ticks, 2 * CYCLE + 50 * MS * (ticks > CYCLE), **tables)


def wave(phasors):
    return during(0, value=lambda ticks: (phasors * np.exp(2j * np.pi * ticks / CYCLE)).real)


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("inception", [0, 70])
def test_each_fault_has_its_loop_and_its_direction(kind, inception):
    """The network behind is a source with the line's angle, and its current starts from zero."""
    phasors = fault(kind, 0.5)[3:] * turned(inception)
    volts = wave(-2 * turned(85) * phasors)

    def amps(ticks):
        return wave(phasors)(ticks) - (ticks >= 0) * phasors.real * np.exp(-2 * np.pi * ticks / CYCLE / math.tan(1.484))

    ahead, behind = judged(volts, amps), judged(volts, scaled(amps, -1))
    assert ahead.forward[-1] and not ahead.reverse.any()
    assert behind.reverse[-1] and not behind.forward.any()
    assert named(ahead.loops[-1], LOOPS) in (LOOPS[3:] if kind == "ABC" else [kind[:2]])


@pytest.mark.parametrize(("sensor", "lag"), [("wideband", 0), ("cvt", 0.4 * MS)])
@pytest.mark.parametrize(("sign", "verdict"), [(-1, "forward"), (1, "reverse")])
def test_it_takes_the_energy_of_the_least_disturbance_in_four_ticks(sensor, lag, sign, verdict):
    """That is 4 * 0.01 * 0.01, and a change of 0.002 in one phase gives two pairs 0.002 squared a tick."""
    out = judged(sign * 0.002 * A, during(0, value=0.002 * A), inputs={"voltage_sensor": sensor})
    assert first(getattr(out, verdict)) == pytest.approx(50 + lag, abs=2)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_verdict_is_final_after_two_and_a_half_milliseconds(sign):
    def turns(tick):
        out = judged(sign * A, steps(-0.01 * A, 10, 0, tick, A))
        assert out.forward[-1] != out.reverse[-1]
        return out.reverse[-1] == (sign > 0)

    assert under(2.5 * MS, turns, 0.05)


def test_a_slow_start_may_be_judged_for_half_a_cycle():
    assert under(CYCLE / 2, lambda tick: judged(-A, during(tick, value=A)).forward)
    assert np.count_nonzero(judged(0, 0).young) == pytest.approx(CYCLE / 2, abs=1)


def test_energy_that_flows_back_does_not_undo_it():
    assert judged(A, steps(-0.5 * A, 10, 0.5 * A, 28, 0)).forward[-1]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_huge_front_counts_as_a_power_of_two(sign):
    """Five ticks of it are undone by ten ticks of a power of one, and outdone by ten more."""
    assert over(
        20, lambda more: judged(sign * A, steps(-50 * A, 5, 0.5 * A, 5 + more, 0)).reverse[-1] == (sign > 0), 0.1
    )


def test_the_verdict_ends_with_the_disturbance():
    assert last(judged(-A, A, ticks=3 * CYCLE).forward) == pytest.approx(2.25 * CYCLE, abs=2)


def test_one_phase_leaves_the_other_two_alike_within_22_percent():
    assert under(0.22, lambda share: judged(0, wave(-1j * (A + share * B))).loops[-1, 0])


def test_the_loop_is_chosen_below_350_hz():
    """At 2 kHz a rate is 40 times as large, and two poles leave 3% of it."""

    def single(ringing):
        def amps(ticks):
            return wave(-1j * A)(ticks) + at(during(0), ticks) * ringing * B * np.sin(2 * np.pi * 2 * ticks / MS)

        return judged(0, amps).loops[-1, 0]

    assert under(0.22 / (40 * 0.03), single, 0.3)


def test_a_fault_at_full_scale_fits():
    assert named(judged(0, wave(24 * (B - C))).loops[-1], LOOPS) == "BC"


def behind(given=(), flow=0, load=0, sign=1, ticks=6 * CYCLE, **tables):
    inputs = {Increments.current_jump: during(0, 4 * MS), Near.channels[3]: scaled(steps(load, 0, flow), 1 / AMPS_WORD)}
    return judged(sign * A, A, inputs | dict(given), ticks, **tables).behind


def test_a_fault_behind_is_known_in_three_ticks_and_remembered_for_three_cycles():
    assert (first(behind()), last(behind())) == pytest.approx((3, 4 * MS + 3 * CYCLE - 2), abs=0.5)
    assert not behind(flow=5, sign=-1).any()


@pytest.mark.parametrize(("capacitance", "least"), [(1, 0.3 / SURGES), (16, 0.1)])
def test_it_is_of_three_tenths_of_a_surge_current_or_a_tenth_of_a_unit(capacitance, least):
    assert over(least, lambda jump: behind({Increments.current_jump: jump}, line=susceptances(capacitance)))


def test_a_voltage_that_was_lost_before_it_gives_no_direction():
    assert not behind({Monitor.lopsided: 1}).any()
    assert behind({Monitor.lopsided: during(0)}).any()


@pytest.mark.parametrize(("load", "envelope"), [(0, 0), (1, 1), (steps(1, -50 * MS, 0), 1 / math.e)])
def test_it_lasts_while_the_current_is_a_quarter_and_a_tenth_of_a_unit_over_the_load(load, envelope):
    assert over(1.25 * envelope + 0.1, lambda flow: behind(flow=flow, load=load)[-1], 0.02)


def test_a_current_that_is_high_for_a_second_is_load():
    assert last(behind(flow=1, ticks=1100 * MS)) == pytest.approx(1000 * MS + 3 * CYCLE, abs=MS)
