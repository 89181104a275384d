"""The type of a fault, as the event log shows it."""

from ..elements.directional_32 import Direction
from ..elements.mho_distance_21 import Decided
from ..elements.phase_selection import Selection, type_code
from ..measuring.signals import phases_of
from ..outputs import Link
from ..phasors.loops import Measured, cycles
from ..program import Equations, Flag, Term, any_of, select
from .unit import Unit

FAULT_TYPES = (None, "AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
TYPED_CYCLES = 1.25
"""The window holds the fault alone by now, and no breaker has opened yet."""
EARTH_SHARE = 0.05
"""Of the largest change between phases: more than ratio errors leave in the residual of a fault between them."""


def name_fault(g: Equations, m: Measured, own: Selection, zones: Decided, closed_onto: Flag) -> Term:
    """An index of FAULT_TYPES, once for each disturbance. Where a differential has operated, it names the fault."""
    in_zone = zones.zone1 | zones.zone2_pickup | closed_onto
    grounded = (m.now.residual - m.before.residual).size > own.pattern.most * EARTH_SHARE
    phases = [
        select(zones.by_rest, resting, changed | own.pattern.balanced)
        for resting, changed in zip(phases_of(zones.loops), phases_of(own.loops), strict=True)
    ]
    code = type_code(phases, grounded)

    # One end alone cannot tell a resistive fault from a new load, so it names both. Load that goes away is neither.
    currents = zip(phases_of(own.loops), m.now.amps, m.before.amps, strict=True)
    unloads = any_of(named & (now.size < before.size) for named, now, before in currents)
    seen = in_zone | (own.forward & own.draws & ~unloads & ~g.read(Link.healthy) & ~g.read(Direction.reverse))
    # A zone that picks up late names its fault then.
    due = (m.age >= cycles(TYPED_CYCLES)) & (in_zone | (m.age <= cycles(TYPED_CYCLES)))
    inside, named = g.read(Unit.inside), g.state()
    alone = named.becomes(
        (~m.starts & ~inside).gate(
            select(
                (named > 0) & ~(zones.by_rest & ~g.previous(zones.by_rest)),
                named,
                (seen & due & (zones.zone1 | ~g.read(Unit.external))).gate(code),
            )
        )
    )
    return select(inside, g.read(Unit.fault_type), alone)
