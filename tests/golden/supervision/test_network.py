"""Unbalance, load encroachment and the electrical centre."""

from dataclasses import replace

import numpy as np
import pytest

from linerelay.golden.program import flag
from linerelay.golden.supervision.network import Network, state_of
from tests.synthetic import over, probe, steps, turned, under
from tests.synthetic_phasors import IDLE, LINE, RIPPLE, change, fault, measured, seen, sequences, state


def _describe(g):
    found = state_of(g, measured(g))
    return replace(found, steady=found.steady > 0)


PROBE = probe(
    _describe, [Network], load=flag(), unbalanced=flag(), fed_from_ahead=flag(), near_centre=flag(), steady=flag()
)


def judged(after, before=IDLE, **tables):
    return change(after, before=before, lead=1, of=PROBE, **tables)


@pytest.mark.parametrize(("load", "least"), [(0, 0.02), (1, 0.12)])
def test_unbalance_is_a_least_current_and_a_tenth_of_the_load(load, least):
    assert over(least, lambda amps: judged(state(1, sequences(0, load, amps))).unbalanced, RIPPLE)


def test_it_drops_out_at_three_tenths():
    before = state(1, sequences(0, 0, 0.1))
    assert over(0.006, lambda amps: judged(state(1, sequences(0, 0, amps)), before).unbalanced[-1], 0.1)


@pytest.mark.parametrize("flow", [1, -1])
@pytest.mark.parametrize("side", [1, -1])
def test_load_is_a_wedge_about_the_resistive_axis_both_ways(flow, side):
    assert under(35 * side, lambda angle: judged(state(1, flow * turned(angle))).load)
    narrow = {"load_angle_deg": 20}
    assert under(20 * side, lambda angle: judged(state(1, flow * turned(angle)), supervision=narrow).load)


def test_load_is_balanced_and_at_over_seven_tenths_of_the_voltage():
    assert over(0.7, lambda volts: judged(state(volts, 1)).load, RIPPLE)
    assert not judged(state(1, sequences(0, 1, 0.2))).load.any()


@pytest.mark.parametrize("arc", [0.25, -0.08])
@pytest.mark.parametrize("amps", [0.3, 3])
def test_a_three_phase_fault_leaves_no_more_than_its_arcs_voltage(arc, amps):
    assert under(arc, lambda volts: judged(state(0.3 * LINE * amps + volts, amps)).near_centre, RIPPLE)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG"])
def test_the_negative_sequence_comes_from_the_fault(kind):
    assert judged(fault(kind, 0.5)).fed_from_ahead.all()
    assert not judged(fault(kind, -0.5, source=-2)).fed_from_ahead.any()


@pytest.mark.parametrize("way", [1, 1j])
def test_an_impedance_is_steady_within_six_percent_of_the_line_whatever_its_current(way):
    def moves(step):
        return ~judged(steps(seen(0.5), 4, seen(0.5 + step * way, 2)), seen(0.5)).steady

    assert over(0.06, moves, 0.12)
    assert np.count_nonzero(moves(0.5)) == 1
