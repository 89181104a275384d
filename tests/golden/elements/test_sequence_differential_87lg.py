"""87LG and 87LQ. Both measure three times their sequence, which is the current of a fault of one phase."""

import pytest

from linerelay.golden.elements import phasor_differential_87lp as alpha_plane
from linerelay.golden.elements import sequence_differential_87lg as sequence
from linerelay.golden.outputs import Far, Link
from linerelay.golden.program import flag, flags
from linerelay.golden.supervision.channels import Monitor
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import AMPS, BALANCED, SHUNT, SURGES, A, B, C, named, over, probe, under
from tests.synthetic_phasors import RIPPLE, both_ends, fault, sequences

PROBE = probe(
    lambda g: sequence.picks_up(g, alpha_plane.measure(g), ~g.read(Link.healthy)),
    [alpha_plane.Parameters, sequence.Parameters],
    earth=flag(),
    negative=flag(),
    single=flags("abc"),
)
LEAST = 0.18 + 0.1 * SHUNT


def judged(differential, through=0, inputs=(), **more):
    return both_ends(differential / 2 + through, differential / 2 - through, inputs, cycles=0.25, of=PROBE, **more)


@pytest.mark.parametrize("load", [0, 5])
def test_each_sees_its_own_sequence_over_the_pickup_and_12_percent_of_the_load(load):
    least, through = LEAST + 0.12 * load, load * BALANCED
    assert over(least, lambda amps: judged(sequences(zero=amps / 3), through).earth, RIPPLE)
    assert over(least, lambda amps: judged(sequences(negative=amps / 3), through).negative, RIPPLE)
    assert not judged(sequences(0, 3, 3), through).earth.any()
    assert not judged(sequences(3, 3, 0), through).negative.any()


def test_a_tenth_of_the_shunts_current_is_allowed_for_an_untransposed_line():
    pilot = {"pickup_amps": 0.01 * AMPS / SURGES}
    assert over(0.01 + 0.1 * SHUNT, lambda amps: judged(amps * A, pilot=pilot).earth, 0.2)


@pytest.mark.parametrize(
    ("volts", "inputs", "shunts"),
    [
        (sequences(0.3, 1, 0), {}, 0.9),
        (sequences(0, 1, 0.3), {}, 0.9),
        (sequences(1, 1, 0), {}, 2),
        (BALANCED, {ExternalFault.restrained: B}, 1),
        (BALANCED, {Monitor.lately_idle: B}, 1),
        (BALANCED, {Far.voltage_failed: 1}, 1),
    ],
    ids=["residual", "negative", "at most two", "a phase left out", "a pole open", "far fuse"],
)
def test_shunt_currents_that_do_not_cancel_raise_the_pickup(volts, inputs, shunts):
    assert over(LEAST + shunts * SHUNT, lambda amps: judged(amps * A, 0, inputs, volts=volts).earth, RIPPLE)


def test_a_phase_that_may_saturate_neither_operates_nor_restrains():
    outside = {ExternalFault.restrained: B}
    assert over(LEAST + SHUNT, lambda amps: judged(amps * A + 10 * B, 30 * B, outside).earth, RIPPLE)


def test_a_failed_channel_blocks_both():
    out = judged(5 * A, inputs={Link.healthy: 0})
    assert not out.earth.any() and not out.negative.any()


@pytest.mark.parametrize("kind", ["AG", "BG", "CG", "AB", "BCG", "CAG", "ABC"])
def test_only_a_fault_of_one_phase_is_single(kind):
    assert named(judged(10 * fault(kind, 0.5)[3:]).single) == (kind[0] if kind[1] == "G" else "")


def test_its_negative_sequence_equals_its_residual_within_a_half():
    assert under(0.5, lambda more: judged(sequences(1, 1 - more, 1 + more)).single[:, 0])


@pytest.mark.parametrize("residual", [0.3, 6])
def test_and_so_does_its_phases_current_but_for_the_shunts(residual):
    most = residual / 2 + SHUNT
    assert under(most, lambda more: judged(residual * C + more * BALANCED / BALANCED[2]).single[:, 2], RIPPLE)
