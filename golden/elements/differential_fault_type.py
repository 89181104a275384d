"""The type of a fault on the line, from the phases that the differentials name and the earth current that they see."""

from collections.abc import Sequence

from ..outputs import Far
from ..program import Equations, Flag, Term, any_of, largest, maximum, select
from ..supervision.external_fault import ExternalFault
from .phase_selection import type_code
from .phasor_differential_87lp import Phase, phasor
from .sequence_differential_87lg import UNTRANSPOSED, Parameters, Sequences

SURE_SHARE, LIKELY_SHARE, FAINT_SHARE = 0.07, 0.035, 0.01
"""The residual differential, of the largest phase's: what ratio errors of 3% leave of a fault between phases at most,
what they leave as a rule, and what noise does."""
SURE_VOLTS, LIKELY_VOLTS = 0.04, 0.02
"""The residual voltage, per unit: the most that ratio errors of 1% leave, with an untransposed line and without."""
STIFF_VOLTS = 0.2
"""Per unit, of three times the negative sequence. A fault that moves the voltage less tells nothing by its residual."""


def _earthed(g: Equations, phases: Sequence[Phase], faulted: Sequence[Flag], sequences: Sequences) -> Flag:
    """The voltage has a say wherever it can, since saturation gives a fault between phases a residual current too."""
    currents = [
        phase.differential * (flag | ~phase.restrained).gate(1) for phase, flag in zip(phases, faulted, strict=True)
    ]
    residual = (currents[0] + currents[1] + currents[2]).size - Parameters(g).shunt * UNTRANSPOSED
    # A stiff bus at one end leaves the other little of the residual voltage.
    far_volts = phasor(g, "far_earth", Parameters(g).volts * (~g.read(Far.voltage_failed)).gate(3)).size
    most, volts = largest(current.size for current in currents), maximum(sequences.residual_volts, far_volts)
    outside = any_of(g.read(heavy) & ~flag for heavy, flag in zip(ExternalFault.heavy, faulted, strict=True))
    by_both = (volts > LIKELY_VOLTS) & (residual > most * select(volts > SURE_VOLTS, FAINT_SHARE, LIKELY_SHARE))
    return (by_both & ~outside) | (
        (residual > most * SURE_SHARE) & (outside | (sequences.negative_volts < STIFF_VOLTS))
    )


def fault_type(g: Equations, phases: Sequence[Phase], faulted: Sequence[Flag], sequences: Sequences) -> Term:
    """An index of FAULT_TYPES."""
    return type_code(faulted, _earthed(g, phases, faulted, sequences))
