"""The quadrilateral's sides, and what it asks of the sequences. Its tests in a whole relay have the top's tilt."""

from types import SimpleNamespace

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.elements.quadrilateral_21 import Sides, measure
from linerelay.golden.program import flag, flags
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import OHM, A, B, C, first, named, over, probe, turned, under
from tests.synthetic_phasors import CYCLE, IDLE, LINE, RIPPLE, change, fault, measured, sequences, state

TABLES = {"zones": {"characteristic": "quadrilateral", "fault_resistance_ohm": 6 * OHM}}
"""An earth loop with k0 = 1 sees half of that: three lines."""


def zones(after, given=(), **more):
    return change(after, given, cycles=2, **TABLES | more)


def resistive(place, lines=2, kind="AG", source=2):
    return fault(kind, place + lines / LINE, source)


@pytest.mark.parametrize("kind", ["AG", "BG", "CG"])
def test_the_right_side_and_zone_2s_level_top(kind):
    assert under(3, lambda lines: zones(resistive(0.2, lines, kind)).zone1)
    assert under(1.5, lambda place: zones(resistive(place, kind=kind)).zone2_pickup)
    assert first(zones(resistive(0.2, kind=kind)).zone1) == pytest.approx(1.5 * CYCLE + 6, abs=1)
    assert not zones(resistive(0.2, kind=kind), {Monitor.open: A + B + C}).zone2_pickup.any()


def test_it_is_off_unless_chosen():
    assert not zones(resistive(0.2), zones={"fault_resistance_ohm": 6 * OHM}).zone2_pickup.any()


def test_zone_1s_top_falls_by_ten_degrees_and_keeps_the_margin():
    """Two lines out it has fallen by 2 sin 10 / sin 95. The margins are 0.012 of voltage, over a drop of 0.29."""
    assert under(0.85 - 0.349 - 0.04, lambda place: zones(resistive(place)).zone1)


def test_the_left_side_is_a_quarter_of_the_line_away():
    assert under(0.25, lambda left: zones(fault("AG", 1.47 + 1j * left)).zone2_pickup)


def test_the_bottom_is_a_tenth_of_the_line_behind_and_tilted_too():
    assert under(-0.1 - 0.349, lambda place: zones(resistive(place)).zone2_pickup)


@pytest.mark.parametrize("load", [0, 0.5])
@pytest.mark.parametrize("scarce", ["zero", "negative"])
def test_each_other_sequence_is_over_a_tenth_of_the_positive(load, scarce):
    def picks_up(least):
        amps = sequences(**{"zero": 0.15, "positive": load, "negative": 0.15, scarce: least})
        volts = state()[:3] * (B + C) + A * (0.3 * LINE + 1.2) * (amps[0] + amps.sum())
        return zones(state(volts, amps), starts=(), scheme={"name": "liang"}).zone2_pickup

    assert over(0.1 * load + 0.02 / 3, picks_up, 2 * RIPPLE)


def test_zone_1_needs_a_load_that_was_balanced():
    def trips(residual):
        return zones(resistive(0.2), before=IDLE + state(0 * A, sequences(zero=residual / 3))).zone1

    assert under(0.1 * abs(resistive(0.2)[3]) / 3 + 0.02 / 3, trips, RIPPLE)


def _describe(g):
    found, chosen = measure(g, measured(g), g.term(0)), [g.read(loop) for loop in Direction.loops]
    return SimpleNamespace(loops=found.loops, sure=found.surely_under(g.term(0.85), g.term(0), chosen))


PROBE = probe(_describe, [Sides], loops=flags("abc"), sure=flag())


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize("turn", [-20, 20])
def test_it_holds_the_one_loop_that_the_sequences_name_and_zone_1_needs_that_to_be_the_chosen_one(phase, turn):
    after = resistive(0.3, 1, "ABC"[phase] + "G")
    after = after + state(0 * A, np.full(3, after[3:].mean() * (turned(turn) - 1)))
    for chosen in range(3):
        out = zones(after, {Direction.loops: np.eye(6)[chosen]}, of=PROBE)
        assert named(out.loops) == "ABC"[phase] and out.sure.any() == (chosen == phase)
