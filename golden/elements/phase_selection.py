"""The faulted loop and the direction, from the change in one end's phasors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..phasors.loops import CHANGE_VOLTS, Line, Measured, cycles
from ..phasors.phasor import Phasor, one_of, pairs
from ..program import Equations, Flag, Term, any_of, how_many, largest, select, smallest
from ..supervision.channels import Monitor

ALIKE = 0.27
"""The changes between phases stand as 0 : 1 : 1 for a fault of one phase, and as 0.5 : 0.5 : 1 for two. This
parts them."""
BALANCED = 0.77
"""They are alike for three phases. Two phases to earth give 0.5 to 0.7."""
DIRECTION_DEG = 70.0
"""Either side of the line's angle: a source's own angle, and the turn that saturation gives a current."""
STIFF_CYCLES = 1.15
"""The window and its filters. By then a wrong sample, which moves no voltage either, has left the phasors."""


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
    stiff: Flag
    """The current changed and the voltage did not. A mho circle at full voltage gives its own direction."""
    consistent: Flag
    """Not so where a current that reads zero may be a failed one, and the voltages point to another loop."""
    draws: Flag
    """The change is a current such as a fault draws, and no capacitor does."""

    @property
    def loops(self) -> list[Flag]:
        return self.pattern.loops


def pattern_of(changes: Sequence[Phasor]) -> Pattern:
    sizes = [pair.size for pair in pairs(changes)]
    most = largest(sizes)
    alike = [size < most * ALIKE for size in sizes]
    several = ~any_of(alike)
    balanced = smallest(sizes) > most * BALANCED
    ab = ~(sizes[0] < most) | balanced
    bc = ~(sizes[1] < most) & ~ab
    loops = [alike[1], alike[2], alike[0], several & ab, several & bc, several & ~(ab | bc)]
    return Pattern(loops, balanced, most)


def type_code(phases: Sequence[Flag], earthed: Flag) -> Term:
    """An index of FAULT_TYPES."""
    count, (a, b, c) = how_many(phases), phases
    single = select(a, 1, select(b, 2, c.gate(3)))
    pair = select(a, select(b, 4, 6), 5) + earthed.gate(3)
    return select(count > 2.5, 10, select(count > 1.5, pair, single))


def select_loop(g: Equations, m: Measured) -> Selection:
    changes = [new - old for new, old in zip(m.now.amps, m.before.amps, strict=True)]
    pattern = pattern_of(changes)

    # Between two phases, so that a second circuit's earth current plays no part.
    pair = [pattern.loops[n] | pattern.loops[n + 3] for n in range(3)]
    current = one_of(pair, pairs(changes))
    voltage, old_voltage = one_of(pair, m.now.loop_volts[3:]), one_of(pair, m.before.loop_volts[3:])
    # The voltage falls by the drop across the source behind.
    drop, fall = current * Line(g).impedance, old_voltage - voltage
    forward = m.current_changed & (drop.dot(fall) * math.tan(math.radians(DIRECTION_DEG)) > abs(drop.cross(fall)))
    stiff = m.current_changed & (m.voltage_change < CHANGE_VOLTS) & (m.age > cycles(STIFF_CYCLES))
    by_voltage = pattern_of([new - old for new, old in zip(m.now.volts, m.before.volts, strict=True)])
    agree = any_of(own & other for own, other in zip(pattern.loops, by_voltage.loops, strict=True))
    # Within 90 degrees of a current that lags by 45: from a resistance to a reactance, with room on both sides.
    draws = (current * (1 + 1j)).dot(old_voltage) > 0
    return Selection(pattern, forward, stiff, agree | ~g.read(Monitor.pole_open), draws)
