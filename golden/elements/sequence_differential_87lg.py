"""87LG and 87LQ, the earth and negative-sequence differentials. The load has neither, so they see faults
well under it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..decimator import volts_scale
from ..measuring.line_currents import RATIO_ERROR, LineDifferential
from ..outputs import Far
from ..phasors.phasor import TURN, sequences
from ..program import Equations, Flag, Term, any_of, largest, level, maximum, minimum
from .phasor_differential_87lp import Phase, phasor

UNBALANCE = 1.2
"""Times one phase's ratio error: the most that those of three phases, a third of a turn apart, add up to."""
UNTRANSPOSED = 0.1
"""Of the shunts' current: how far the phases' capacitances differ."""
MOST_UNBALANCE = 2.0
"""Times one phase's shunt current: two phases that swing together."""
ALIKE = 0.5
"""A fault of one phase draws equal earth and negative-sequence currents. They count as equal within this share."""


class Parameters(LineDifferential):
    volts = level("voltage, per unit, for a phasor of 1", volts_scale)


@dataclass(frozen=True)
class Sequences:
    earth: Flag
    negative: Flag
    single: list[Flag]
    """The fault is from this one phase to earth."""
    residual_volts: Term
    negative_volts: Term
    """Three times the negative sequence, as the residual is of the zero sequence."""


def picks_up(g: Equations, phases: Sequence[Phase], failed: Flag) -> Sequences:
    """A phase whose transformers may be saturated is left out, and the others stay sensitive."""
    k = Parameters(g)
    trusted = [phase.differential * (~phase.restrained).gate(1) for phase in phases]
    residual, negative = trusted[0] + trusted[1] + trusted[2], sequences(trusted)[1] * 3
    through = largest((~phase.restrained).gate(phase.through.size) for phase in phases)

    volts = [phasor(g, f"v{name}", k.volts) for name in "abc"]
    residual_volts, negative_volts = (volts[0] + volts[1] + volts[2]).size, sequences(volts)[1].size * 3
    # The shunts' currents cancel only among three phases whose voltages are balanced, and known.
    unknown = any_of(phase.restrained | phase.lately_idle for phase in phases) | g.read(Far.voltage_failed)
    unbalance = maximum(residual_volts, negative_volts) + unknown.gate(1)
    least = (
        k.pickup + through * (RATIO_ERROR * UNBALANCE) + k.shunt * (minimum(unbalance, MOST_UNBALANCE) + UNTRANSPOSED)
    )

    size = residual.size
    single = [
        ((negative * TURN**n - residual).size < size * ALIKE) & ((current - residual).size < size * ALIKE + k.shunt)
        for n, current in enumerate(trusted)
    ]
    return Sequences(
        (size > least) & ~failed, (negative.size > least) & ~failed, single, residual_volts, negative_volts
    )
