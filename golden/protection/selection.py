"""The direction of a fault, its loop and its type, from the change in the phasors."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Term, largest, minimum, select
from ..program.steps import Format
from .measure import Measured
from .phasor import Phasor, choose, one_of, pairs

FAULT_TYPES = (None, "AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
TYPE = Format(5)
TYPED_AT = CYCLE_SAMPLES + 8
"""The window holds the fault alone by now, and no breaker has opened yet."""


@dataclass(frozen=True)
class Selection:
    loops: list[Term]
    """The one loop that measures the fault."""
    balanced: Term
    forward: Term


def _loops(changes: Sequence[Phasor]) -> tuple[list[Term], Term, Term]:
    """The loop, whether all three phases are in it, and the largest change between two phases.

    The changes between phases stand as 0 : 1 : 1 for one phase, 1 : 0.5 : 0.5 for two, and alike for three.
    """
    sizes = [pair.size for pair in pairs(changes)]
    most, least = largest(sizes), minimum(minimum(sizes[0], sizes[1]), sizes[2])
    alike = [size < most * 0.27 for size in sizes]
    several = ~largest(alike)
    ab = ~(sizes[0] < most)
    bc = ~(sizes[1] < most) & ~ab
    return [alike[1], alike[2], alike[0], several & ab, several & bc, several & ~(ab | bc)], least > most * 0.77, most


def select_fault(g: Equations, m: Measured) -> Selection:
    k = g.parameters
    changes = [new - old for new, old in zip(m.now.amps, m.before.amps, strict=True)]
    loops, balanced, _ = _loops(changes)

    # Between two phases, so that a second circuit's earth current plays no part.
    pair = [loops[0] | loops[3], loops[1] | loops[4], loops[2] | loops[5]]
    current = one_of(pair, pairs(changes))
    voltage, old_voltage = one_of(pair, m.now.loop_volts[3:]), one_of(pair, m.before.loop_volts[3:])
    drop, fall = current * Phasor(k.line_real, k.line_imag), old_voltage - voltage
    # The voltage falls by the drop across the source behind. Within 70 degrees, since saturation turns a current.
    forward = m.current_changed & (drop.dot(fall) > abs(drop.cross(fall)) * 0.36)

    # With both ends' currents, the fault's own current names it, however resistive it is.
    unit_loops, unit_balanced, unit_most = _loops(m.differential)
    by_both = (unit_most > k.least_fault) & g.input("link.healthy") & ~g.input("direction.behind")
    by_both = by_both & ~g.input("far.behind")
    earth = choose(
        by_both, m.differential[0] + m.differential[1] + m.differential[2], m.now.residual - m.before.residual
    )
    _, _, most = _loops(changes)
    grounded = earth.size > select(by_both, k.least_fault * 0.4 + unit_most * 0.003, most * 0.05)
    code = g.term(0)
    for number, (own, both) in enumerate(zip(loops, unit_loops, strict=True), 1):
        code = select(select(by_both, both, own), number, code)
    code = select(
        select(by_both, unit_balanced, balanced), FAULT_TYPES.index("ABC"), code + ((code > 3.5) & grounded) * 3
    )

    # A capacitor draws a leading current; a fault's lies between the voltage and a quarter of a turn behind it.
    draws = (current * (1 + 1j)).dot(old_voltage) > 0
    seen = by_both | (forward & draws & ~g.input("direction.reverse"))
    typed = ~(m.age < g.ticks(TYPED_AT)) & (m.age < g.ticks(TYPED_AT + 1))
    g.output("fault_type", g.held(typed | m.starts, code * (seen & typed)), TYPE)
    return Selection(loops, balanced, forward)
