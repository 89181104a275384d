"""The loop and the direction, from the change in the phasors."""

from types import SimpleNamespace

import numpy as np
import pytest

from linerelay.golden.elements.phase_selection import select_loop
from linerelay.golden.phasors.loops import Line
from linerelay.golden.program import flag, flags
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import A, B, first, named, over, probe, steps, turned, under
from tests.synthetic_phasors import CYCLE, IDLE, LINE, LOOPS, RIPPLE, TYPES, change, fault, measured, state


def _describe(g):
    chosen = select_loop(g, measured(g))
    return SimpleNamespace(**vars(chosen), **vars(chosen.pattern))


_FLAGS = {name: flag() for name in ("balanced", "forward", "stiff", "consistent", "draws")}
PROBE = probe(_describe, [Line], loops=flags(LOOPS), **_FLAGS)
LOAD = state(0, 0.4)


def chosen(after, inputs=(), **more):
    return change(after + LOAD, inputs, before=IDLE + LOAD, lead=1, of=PROBE, **more)


@pytest.mark.parametrize("kind", TYPES)
def test_each_fault_has_one_loop_and_a_direction_whatever_the_load(kind):
    ahead, behind = chosen(fault(kind, 0.5)), chosen(fault(kind, -0.5, source=-2))
    assert named(ahead.loops, LOOPS) == named(behind.loops, LOOPS) == kind[:2]
    assert ahead.balanced.any() == (kind == "ABC")
    assert ahead.forward.all() and not behind.forward.any()


def test_one_phase_leaves_the_other_two_alike_within_27_percent():
    assert under(0.27, lambda share: chosen(state(1, A + share * B)).loops[:, 0])
    assert named(chosen(state(1, A + 0.2 * B)).loops, LOOPS) == "AG"


def test_three_phases_are_alike_within_77_percent():
    def triangle(base):
        return state(1, np.array([1j * (1 - base**2 / 4) ** 0.5, base / 2, -base / 2]))

    assert over(0.77, lambda base: chosen(triangle(base)).balanced, 0.1)


@pytest.mark.parametrize("side", [1, -1])
def test_forward_is_a_source_within_70_degrees_of_the_lines_angle(side):
    assert under(70 * side, lambda angle: chosen(fault("BC", 0.5, source=turned(angle))).forward)


def test_the_healthy_phases_voltage_has_no_say():
    after = fault("BC", 0.5)
    assert chosen(after + state(2 * (after - IDLE)[1] * A, 0)).forward.all()


def test_a_direction_needs_twice_the_least_disturbance_between_phases():
    assert over(0.02, lambda amps: chosen(state(0.9, amps / 3**0.5 / LINE)).forward, RIPPLE)


def test_a_source_is_stiff_if_the_voltage_has_not_moved_by_the_end_of_the_window():
    assert first(chosen(fault("AG", 0.5, source=0), cycles=2).stiff) == pytest.approx(1.15 * CYCLE, abs=1.5)
    assert under(0.04, lambda fall: chosen(state(1 - fall / 3**0.5, 1), cycles=2).stiff, RIPPLE)
    assert not change(steps(state(1, 1), CYCLE, IDLE), cycles=2, of=PROBE).stiff.any()


def test_with_a_pole_open_the_voltages_must_name_the_same_loop():
    mixed = np.concatenate([fault("BG", 0.5)[:3], fault("AG", 0.5)[3:]])
    assert chosen(mixed).consistent.all()
    assert not chosen(mixed, {Monitor.pole_open: 1}).consistent.any()
    assert chosen(fault("AG", 0.5), {Monitor.pole_open: 1}).consistent.all()


@pytest.mark.parametrize("lag", [135, -45])
def test_a_fault_draws_a_current_between_a_resistors_and_a_reactors(lag):
    assert under(lag, lambda angle: chosen(state(1, turned(-angle))).draws)
