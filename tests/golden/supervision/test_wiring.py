"""A standing differential that the wiring explains."""

from types import SimpleNamespace

import numpy as np
import pytest

from linerelay.golden.elements import phasor_differential_87lp as alpha_plane
from linerelay.golden.program import flags
from linerelay.golden.supervision.wiring import miswired
from tests.synthetic import BALANCED, SHUNT, A, over, probe, turned, under
from tests.synthetic_phasors import both_ends


def _describe(g):
    phases = alpha_plane.measure(g)
    return SimpleNamespace(wrong=miswired(g, [each.near for each in phases], [each.far for each in phases]))


PROBE = probe(_describe, [alpha_plane.Parameters], wrong=flags("abc"))
ENDS = pytest.mark.parametrize("end", [1, -1], ids=["far", "near"])


def wrong(sound, other, end=1):
    """Phase A's verdicts."""
    return both_ends(*(sound, other)[::end], cycles=0.25, of=PROBE).wrong[:, 0]


@ENDS
@pytest.mark.parametrize(
    "shown",
    [BALANCED * (-1, 1, 1), BALANCED[[1, 0, 2]], BALANCED * (0, 1, 1), 0 * BALANCED],
    ids=["reversed", "swapped", "dead", "all dead"],
)
def test_slips_of_wiring(shown, end):
    assert wrong(2 * BALANCED, -2 * shown, end).all()


@ENDS
def test_a_fault_that_one_end_feeds_or_both_is_none(end):
    assert not wrong(2 * BALANCED, -2 * BALANCED + 6 * A, end).any()
    assert not wrong(2 * BALANCED + 3 * A, -2 * BALANCED + 7 * A, end).any()


@ENDS
@pytest.mark.parametrize("load", [0.3, 10])
def test_sizes_match_within_15_percent_and_an_ends_share_of_the_charging(load, end):
    slack = 0.15 * load + SHUNT / 2
    assert under(slack, lambda less: wrong(load * BALANCED, (load - less) * A, end), 0.1)
    assert under(slack, lambda left: wrong(load * BALANCED, left * A, end), 0.1)
    assert under(slack / 0.85, lambda more: wrong(load * BALANCED, (load + more) * A, end), 0.08)


def test_a_balanced_load_has_under_15_percent_of_residual():
    assert under(0.15, lambda residual: wrong(5 * (BALANCED - residual * A), 0 * A), 0.1)


@pytest.mark.parametrize("phase", range(3))
def test_its_least_phase_has_seven_tenths_of_its_largest(phase):
    def triangle(short, long):
        height = 1j * (long**2 - short**2 / 4) ** 0.5
        return 5 * np.roll([short, -short / 2 - height, -short / 2 + height], phase)

    assert over(0.7, lambda least: wrong(triangle(least, 1), 0 * A), 0.1)
    assert over(0.7, lambda least: wrong(triangle(1, least), 0 * A), 0.1)


@pytest.mark.parametrize("side", [1, -1])
def test_the_least_turn_is_nearly_a_sixth(side):
    """A chord of nine tenths of the radius spans 53 degrees."""
    assert over(53.5 * side, lambda angle: wrong(5 * BALANCED, -5 * turned(angle) * A), 0.1)
