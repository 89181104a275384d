"""The direction of a fault, its loop and its type, from the change in the phasors."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..fast.direction import Direction
from ..fast.monitor import Monitor
from ..outputs import Far, Link
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Equations,
    Flag,
    Term,
    any_of,
    largest,
    minimum,
    select,
)
from .declared import Parameters, Protection
from .measure import Measured
from .phasor import Phasor, choose, one_of, pairs

FAULT_TYPES = (None, "AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
TYPED_AT = CYCLE_SAMPLES + 8
"""The window holds the fault alone by now, and no breaker has opened yet."""


@dataclass(frozen=True)
class Pattern:
    """Which phases a change of current is in."""

    loops: list[Flag]
    """The one loop that measures it."""
    balanced: Flag
    most: Term
    """The largest change between two phases."""


@dataclass(frozen=True)
class Selection:
    pattern: Pattern
    forward: Flag
    consistent: Flag
    """Not so where a current that reads zero may be a failed one, and the voltages point to another loop."""
    draws: Flag
    """The change is a current such as a fault draws, and no capacitor does."""

    @property
    def loops(self) -> list[Flag]:
        return self.pattern.loops


def _pattern(changes: Sequence[Phasor]) -> Pattern:
    """The changes between phases stand as 0 : 1 : 1 for one phase, 1 : 0.5 : 0.5 for two, and alike for three."""
    sizes = [pair.size for pair in pairs(changes)]
    most, least = largest(sizes), minimum(minimum(sizes[0], sizes[1]), sizes[2])
    alike = [size < most * 0.27 for size in sizes]
    several = ~any_of(alike)
    balanced = least > most * 0.77
    ab = ~(sizes[0] < most) | balanced
    bc = ~(sizes[1] < most) & ~ab
    loops = [alike[1], alike[2], alike[0], several & ab, several & bc, several & ~(ab | bc)]
    return Pattern(loops, balanced, most)


def select_loop(g: Equations, m: Measured) -> Selection:
    k = Parameters(g)
    changes = [new - old for new, old in zip(m.now.amps, m.before.amps, strict=True)]
    pattern = _pattern(changes)

    # Between two phases, so that a second circuit's earth current plays no part.
    pair = [pattern.loops[n] | pattern.loops[n + 3] for n in range(3)]
    current = one_of(pair, pairs(changes))
    voltage, old_voltage = one_of(pair, m.now.loop_volts[3:]), one_of(pair, m.before.loop_volts[3:])
    drop, fall = current * Phasor(k.line_real, k.line_imag), old_voltage - voltage
    # The voltage falls by the drop across the source behind. Within 70 degrees, since saturation turns a current.
    forward = m.current_changed & (drop.dot(fall) > abs(drop.cross(fall)) * 0.36)
    by_voltage = _pattern([new - old for new, old in zip(m.now.volts, m.before.volts, strict=True)])
    agree = any_of(own & other for own, other in zip(pattern.loops, by_voltage.loops, strict=True))
    return Selection(pattern, forward, agree | ~g.read(Monitor.pole_open), (current * (1 + 1j)).dot(old_voltage) > 0)


def name_fault(g: Equations, m: Measured, own: Selection, in_zone: Flag) -> None:
    """Once for each disturbance. With both ends' currents the fault's own current names it, however resistive."""
    k = Parameters(g)
    unit = _pattern(m.differential)
    linked = g.read(Link.healthy)
    by_both = (unit.most > k.least_fault) & linked & ~g.read(Direction.behind) & ~g.read(Far.behind)
    residual = m.differential[0] + m.differential[1] + m.differential[2]
    earth = choose(by_both, residual, m.now.residual - m.before.residual)
    grounded = earth.size > select(by_both, k.least_fault * 0.4 + unit.most * 0.003, own.pattern.most * 0.05)
    code = g.term(0)
    for index, (alone, both) in enumerate(zip(own.pattern.loops, unit.loops, strict=True), 1):
        code = select(select(by_both, both, alone), index, code)
    code = code + ((code > 3.5) & grounded).gate(3)
    code = select(select(by_both, unit.balanced, own.pattern.balanced), FAULT_TYPES.index("ABC"), code)

    # One end alone cannot tell a resistive fault from a new load, so it names both.
    seen = by_both | in_zone | (own.forward & own.draws & ~linked & ~g.read(Direction.reverse))
    typed = ~(m.age < TYPED_AT) & (m.age < TYPED_AT + 1)
    g.write(Protection.fault_type, g.held(typed | m.starts, (seen & typed).gate(code)))
