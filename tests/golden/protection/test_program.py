"""What joins the one-ended phasor elements, and what they hand to the phasor log."""

import numpy as np
import pytest

from linerelay.golden.protection.unit import Unit
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import VOLTS_WORD, B, C, first, named, steps
from tests.synthetic_phasors import CYCLE, IDLE, change, fault, state

MIXED = fault("AG", 0.5) * (1, 0.1, 1, 1, 1, 1)
"""The currents name A, and the voltages A and B."""


def test_it_is_ready_once_the_window_and_the_memory_are_full():
    assert first(change(IDLE, starts=(), lead=0, cycles=5).ready) == 2.125 * CYCLE


def test_an_idle_pole_makes_the_zones_ask_the_voltages_unless_it_is_dead():
    assert change(MIXED).zone2_pickup.any()
    assert not change(MIXED, {Monitor.pole_open: 1}).zone2_pickup.any()
    dead = {Monitor.pole_open: 1, Monitor.open: C}
    assert change(MIXED, dead, supervision={"dead_line": "current"}).zone2_pickup.any()


def test_the_zones_do_not_open_as_a_pole_closes():
    closing = {Monitor.open: steps(C, -8, 0)}
    assert not change(fault("AG", 0.5), closing, supervision={"dead_line": "current"}).zone2_pickup.any()


def test_the_differentials_phases_go_before_the_zones():
    assert named(change(fault("AG", 0.5), {Unit.inside: 1, Unit.faulted: B}).phases) == "B"


@pytest.mark.parametrize("start", [0, 1])
def test_the_log_has_the_state_before_and_then_every_second_tick_of_four_cycles(start):
    out = change(steps(IDLE, start, state(0.5)), starts=(start,), cycles=9)
    assert list(np.flatnonzero(out.logs) - start) == list(range(1, 4 * CYCLE, 2))
    assert list(np.flatnonzero(out.log_before)) == [start + 1]
    volts = np.hypot(*out.log[out.logs, :2].T) * VOLTS_WORD
    assert volts == pytest.approx([1] + [0.5] * 63, abs=1e-3)


def test_it_also_runs_for_three_cycles_from_a_differentials_operation():
    out = change(IDLE, {Unit.inside: steps(0, 5, 1)}, starts=(), cycles=7)
    assert list(np.flatnonzero(out.logs) - 5) == list(range(0, 3 * CYCLE - 1, 2))
    assert list(np.flatnonzero(out.log_before)) == [5]


def test_a_second_disturbance_begins_it_again():
    out = change(state(0.5), {Unit.inside: steps(0, 5, 1)}, starts=(0, CYCLE + 1), cycles=2)
    assert list(np.flatnonzero(out.log_before)) == [1, CYCLE + 2]
