"""The type that one end gives a fault."""

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.outputs import Link
from linerelay.golden.protection.unit import Unit
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import B, C, during, first, over, steps
from tests.synthetic_phasors import CYCLE, IDLE, LINE, TYPES, change, fault, state

LINKED = {Link.healthy: 1}
RESISTIVE = fault("AG", 0.5 + 5 / LINE)


def codes(after, given=LINKED, cycles=2, **more):
    return change(after, given, cycles=cycles, **more).fault_type


def types(*arguments, **more):
    """In the order in which they are shown."""
    return [TYPES[int(code) - 1] for code in dict.fromkeys(codes(*arguments, **more)) if code]


@pytest.mark.parametrize("kind", TYPES)
def test_each_is_named_a_cycle_and_a_quarter_in(kind):
    assert types(fault(kind, 1.2)) == [kind]
    assert first(codes(fault(kind, 1.2)) > 0) == 1.25 * CYCLE


def test_a_twentieth_of_the_change_between_phases_in_the_residual_is_earth():
    def earthed(share):
        after = fault("BC", 1.2)
        return types(after + state(0 * B, (after[4] - after[5]) * share / 3 * np.ones(3))) == ["BCG"]

    assert over(0.05, earthed, 0.1)


def test_zone_1_or_closing_onto_the_fault_names_it_too():
    assert types(fault("ABC", 0.5), zones={"zone2_percent": 0}) == ["ABC"]
    assert types(fault("ABC", 0.5), LINKED | {Monitor.open: steps(1, 0, 0)}, before=state(0)) == ["ABC"]


def test_outside_the_zones_a_relay_that_is_alone_names_what_draws_current_in_front():
    assert types(RESISTIVE, {}) == ["AG"]
    assert not types(RESISTIVE)
    assert not types(RESISTIVE, {Direction.reverse: 1})
    assert not types(steps(fault("AG", 3, source=-1), 1.5 * CYCLE, RESISTIVE), {})


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (IDLE, state(1.1, 0.2)),
        (IDLE, state(1 - 0.2j * LINE, 0.2j)),
        (state(1, -0.5), state(1 - 0.2 * LINE, -0.3)),
    ],
    ids=["from behind", "a capacitor", "less load"],
)
def test_what_it_does_not_name(before, after):
    assert not types(after, {}, before=before)


def test_a_load_that_falls_in_a_healthy_phase_does_not_hide_the_fault():
    assert types(RESISTIVE + state(0 * B, 0.09 * C), {}, before=state(1, 0.1 * C)) == ["AG"]


def test_a_zone_that_picks_up_late_names_its_fault_then():
    assert first(codes(steps(fault("BC", 2), 2 * CYCLE, fault("BC", 1.2)), cycles=3) > 0) == 2 * CYCLE + 3


def test_the_name_stands_until_a_new_disturbance():
    evolving = steps(fault("BC", 1.2), 3 * CYCLE, fault("BCG", 1.2))
    assert types(evolving, cycles=5) == ["BC"]
    shown = codes(evolving, cycles=5, starts=(0, 3 * CYCLE))
    assert list(shown[[3 * CYCLE - 1, 3 * CYCLE, -1]]) == [1 + TYPES.index("BC"), 0, 1 + TYPES.index("BCG")]


def test_the_steady_zone_names_it_anew_once():
    evolving = steps(fault("BC", 1.2), 2 * CYCLE, fault("AG", 0.5), 4 * CYCLE, fault("ABG", 0.5))
    assert types(evolving, cycles=6) == ["BC", "AG"]


def test_a_differential_has_the_last_word():
    assert not types(fault("BC", 1.2), {Unit.external: 1})
    assert types(fault("BC", 0.5), {Unit.external: 1}) == ["BC"]
    inside = {Unit.inside: during(1.5 * CYCLE, 2 * CYCLE), Unit.fault_type: 1 + TYPES.index("CG")}
    shown = codes(steps(fault("BC", 1.2), 1.5 * CYCLE, IDLE), inside, cycles=3)
    assert list(shown[[CYCLE + 12, 2 * CYCLE - 1, -1]]) == [1 + TYPES.index("BC"), 1 + TYPES.index("CG"), 0]
