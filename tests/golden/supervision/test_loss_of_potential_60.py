"""60: a voltage that changes, or is unbalanced, with no current to match."""

import pytest

from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import BALANCED, first, last, over, steps, under
from tests.synthetic_phasors import CYCLE, IDLE, RIPPLE, change, fault, sequences, state


@pytest.mark.parametrize("left", [(0, 1, 1), (1, 0, 0), (0, 0, 0)])
def test_any_blown_fuses_show_in_half_a_cycle(left):
    assert first(change(state(BALANCED * left, 0.2), before=state(1, 0.2)).fuse_failed) == CYCLE / 2


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
def test_a_fault_is_no_blown_fuse(kind):
    assert not change(fault(kind, 0.1, source=10), cycles=3).fuse_failed.any()


def test_a_sudden_loss_is_a_fifth_of_a_unit_between_phases():
    assert over(0.2, lambda lost: change(state(1 - lost / 3**0.5)).fuse_failed, RIPPLE)
    assert not change(state(0.5), starts=()).fuse_failed.any()


def test_twice_the_least_disturbance_of_current_between_phases_explains_it():
    assert under(0.02, lambda amps: change(state(0.5, amps / 3**0.5)).fuse_failed, RIPPLE)


def test_a_standing_negative_sequence_with_none_in_the_current():
    def failed(volts, amps):
        return change(state(sequences(0, 1, volts), sequences(0, 0, amps)), starts=()).fuse_failed

    assert over(0.15, lambda volts: failed(volts, 0), RIPPLE)
    assert under(0.01, lambda amps: failed(0.3, amps), RIPPLE)


def test_an_open_pole_is_no_blown_fuse():
    assert not change(state(BALANCED * (0, 1, 1)), {Monitor.pole_open: 1}).fuse_failed.any()


def test_it_holds_until_a_balanced_voltage_has_been_back_for_a_cycle():
    def failed(restored):
        return change(steps(state(0), 10 * CYCLE, restored), cycles=12).fuse_failed

    assert last(failed(IDLE)) + 1 == 11 * CYCLE
    assert under(0.75, lambda volts: failed(state(volts))[-1], RIPPLE)
    assert over(0.1, lambda volts: failed(state(sequences(0, 1, volts)))[-1], RIPPLE)
