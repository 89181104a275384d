"""Whether a fault between two phases reaches the earth, from the residual differential and the residual voltage."""

from types import SimpleNamespace

import numpy as np
import pytest

from linerelay.golden.elements import phasor_differential_87lp as alpha_plane
from linerelay.golden.elements import sequence_differential_87lg as sequence
from linerelay.golden.elements.current_differential_87l import CurrentDifferential
from linerelay.golden.elements.differential_fault_type import fault_type
from linerelay.golden.outputs import Far
from linerelay.golden.program import Format, number
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import SHUNT, VOLTS_WORD, A, B, C, over, probe, under
from tests.synthetic_phasors import RIPPLE, TYPES, both_ends, fault, rows, sequences


def _describe(g):
    phases, faulted = alpha_plane.measure(g), [g.read(each) for each in CurrentDifferential.phases]
    return SimpleNamespace(code=fault_type(g, phases, faulted, sequence.picks_up(g, phases, g.never)))


PROBE = probe(_describe, [alpha_plane.Parameters, sequence.Parameters], code=number(Format(5)))


def codes(amps, volts, faulted, inputs=()):
    given = {CurrentDifferential.phases: faulted} | dict(inputs)
    return both_ends(amps, 0, given, volts=volts, cycles=0.25, of=PROBE).code


def earthed(share, residual_volts, negative_volts=0.6, inputs=(), amps=50, stray=0):
    """For a fault from B to C, with this share of its current in the residual."""
    volts = sequences(residual_volts / 3, 1, negative_volts / 3)
    return codes(amps * (B - C * (1 - share)) + stray * A, volts, B + C, inputs) == 1 + TYPES.index("BCG")


@pytest.mark.parametrize("kind", TYPES)
def test_each_type(kind):
    solved = fault(kind, 0.5)
    assert (codes(8 * solved[3:], solved[:3], [name in kind for name in "ABC"]) == 1 + TYPES.index(kind)).all()


@pytest.mark.parametrize(
    ("residual_volts", "negative_volts", "share"), [(0.1, 0.6, 0.01), (0.025, 0.6, 0.035), (0, 0.1, 0.07)]
)
def test_the_more_residual_voltage_the_less_current_is_needed(residual_volts, negative_volts, share):
    assert over(share, lambda given: earthed(given, residual_volts, negative_volts), 0.08)


def test_the_steps_of_that_voltage():
    assert over(0.04, lambda volts: earthed(0.02, volts), RIPPLE)
    assert over(0.02, lambda volts: earthed(0.5, volts), RIPPLE)
    assert under(0.2, lambda volts: earthed(0.5, 0, volts), RIPPLE)


def test_an_untransposed_lines_charging_current_is_no_earth_current():
    assert over(0.01 + 0.1 * SHUNT, lambda share: earthed(share, 0.1, amps=1), 0.2)


def test_during_a_fault_outside_on_the_third_phase_the_current_alone_decides():
    assert over(0.07, lambda share: earthed(share, 0.1, inputs={ExternalFault.heavy: A}), 0.08)
    assert over(0.01, lambda share: earthed(share, 0.1, inputs={ExternalFault.heavy: B}), 0.08)


def test_the_third_phase_counts_unless_it_may_be_saturated():
    assert earthed(0, 0.1, stray=5).all()
    assert not earthed(0, 0.1, inputs={ExternalFault.restrained: A + B}, stray=5).any()


def test_the_far_ends_residual_voltage_counts_too_unless_it_has_failed():
    def far(volts, failed=0):
        return rows(12, volts / 3, np.array([VOLTS_WORD])) | {Far.voltage_failed: failed}

    assert over(0.04, lambda volts: earthed(0.02, 0, inputs=far(volts)), RIPPLE)
    assert not earthed(0.02, 0, inputs=far(0.1, failed=1)).any()
