"""SOTF: a dead pole, its closing, and the plain impedance circle that is then armed."""

import pytest

from linerelay.golden.outputs import Breaker
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import A, B, during, first, last, over, steps, turned, under
from tests.synthetic_phasors import CYCLE, IDLE, RIPPLE, TYPES, change, fault, seen, state


def closed(after, poles=1, cycles=1):
    return change(after, {Monitor.open: steps(poles, 0, 0)}, before=state(0), cycles=cycles)


def opened(volts, inputs=(), **tables):
    return change(state(volts), {Monitor.open: during(0)} | dict(inputs), cycles=3, **tables).line_dead


def test_a_line_is_dead_after_two_cycles_open_at_under_half_its_voltage():
    assert first(opened(0)) == 2 * CYCLE
    assert under(0.5, opened, RIPPLE)
    assert not opened(0, {Monitor.open: A + B}).any()


def test_contacts_or_the_setting_take_the_voltages_place():
    assert opened(1, {Breaker.wired: 1})[-1]
    assert opened(1, supervision={"dead_line": "current"})[-1]


def test_closing_lasts_five_cycles():
    closing = closed(IDLE, cycles=6).closing
    assert (first(closing), last(closing)) == pytest.approx((0, 5 * CYCLE), abs=2)
    assert not change(state(0), {Monitor.open: 1}, before=state(0)).closing.any()
    assert not change(IDLE).closing.any()


@pytest.mark.parametrize("kind", TYPES)
def test_any_fault_at_the_terminals_operates_in_a_fifth_of_a_cycle_and_only_on_closing(kind):
    assert first(closed(fault(kind, 0)).switch_onto_fault) == pytest.approx(0.22 * CYCLE, abs=1)
    assert not change(fault(kind, 0)).switch_onto_fault.any()


@pytest.mark.parametrize("angle", [0, -60, 180])
def test_it_reaches_115_percent_of_the_line_in_any_direction(angle):
    assert under(1.15, lambda size: closed(seen(size * turned(angle), 0.5)).switch_onto_fault, RIPPLE)


def test_it_needs_the_current_of_a_weak_source():
    assert over(0.15, lambda amps: closed(seen(0.5, amps)).switch_onto_fault, RIPPLE)


def test_only_the_pole_that_closed_is_armed():
    assert closed(fault("AG", 0.5), A).switch_onto_fault.any()
    assert not closed(fault("AG", 0.5), B).switch_onto_fault.any()
