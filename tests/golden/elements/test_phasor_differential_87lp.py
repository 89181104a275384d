"""87LP in the alpha plane, where the far current over the near one is -1 for a healthy line."""

import numpy as np
import pytest

from linerelay.golden.elements.current_differential_87l import CurrentDifferential
from linerelay.golden.outputs import Far
from linerelay.golden.supervision.channels import Monitor
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import SHUNT, A, B, C, named, over, turned, under
from tests.synthetic_phasors import RIPPLE, both_ends

PICKUP = 0.18


def phases(near, far, inputs=()):
    """It stops before the sequences could operate. A restrained phase is slow, and is left out of them."""
    cycles = 1.5 if np.all(dict(inputs).get(ExternalFault.restrained, 0)) else 1
    return both_ends(near, far, {CurrentDifferential.confirmed: 1} | dict(inputs), cycles=cycles).phases


@pytest.mark.parametrize(("restrained", "radius"), [(0, 6), (1, 40)])
def test_the_ring_has_a_radius_of_6_and_of_40_after_a_fault_outside(restrained, radius):
    given = {ExternalFault.restrained: restrained}
    assert over(radius, lambda ratio: phases(A, -ratio * A, given))
    assert under(1 / radius, lambda ratio: phases(40 * A, -40 * ratio * A, given))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("near", "far"), [(0.3, 0.3), (5, 1), (95, 95)])
def test_the_sector_spans_195_degrees_from_the_pickup_to_full_scale(side, near, far):
    assert over(195 / 2 * side, lambda angle: phases(near * A, -far * turned(angle) * A), 0.015)


@pytest.mark.parametrize(
    ("inputs", "least"),
    [
        ({}, PICKUP + SHUNT),
        ({Monitor.lately_idle: A}, PICKUP + 2 * SHUNT),
        ({Far.lately_idle: A}, PICKUP + 2 * SHUNT),
        ({ExternalFault.reversal: 2 * A}, PICKUP + SHUNT + 2),
    ],
    ids=["plain", "closed here", "closed there", "saturating"],
)
def test_the_least_differential(inputs, least):
    assert over(least, lambda amps: phases(amps / 2 * A, amps / 2 * A, inputs), RIPPLE)


@pytest.mark.parametrize("phase", [A, B, C])
def test_each_phase_is_judged_alone(phase):
    others = 1 - phase
    assert named(phases(phase + 20 * others, -20 * others, {ExternalFault.restrained: others})) == named(phase)
