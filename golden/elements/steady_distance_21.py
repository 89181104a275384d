"""21, zone 1 for a fault that the change in the phasors cannot name: one during a fault outside, or with a pole open.

It needs no memory, and judges each loop by itself. For any fault outside, a loop measures the line and the far bus's
voltage over its current. A fault's resistance turns that voltage across the line, so only a loop that lies close along
the line is taken, and only once it has stayed there for longer than any transient stays in the window.
"""

import cmath
import math
from collections.abc import Sequence

from ..measuring.signals import PAIRS
from ..phasors.loops import Line, Measured, cycles
from ..phasors.phasor import TURN, Phasor
from ..program import Equations, Flag, Term

TAPER = 1.5
"""How much reach is lost for each unit across the line. A fault at the far bus enters only if its current leads the
relay's by more than the arctangent of this, 56 degrees."""
WIDTH = 0.3
"""Of the line, either side of it."""
BEHIND = 0.05
"""Of the line, so that it holds a fault with no voltage."""
SECTOR_DEG = 60.0
"""Between a phase's drop and its positive-sequence voltage. A fault behind gives 180, less 30 where two phases are
faulted, less what saturation turns the current."""
OWN_SHARE = 0.2
"""Of the loop's current: what a faulted phase carries itself where its end feeds only zero sequence, with k0 = 1.3."""
LEAST_DROP = 0.15
"""Per unit: what a source of five times the line's impedance feeds to a fault at the far end."""
POLARIZING_VOLTS = 0.15
"""Per unit, of positive sequence. Any unbalanced fault leaves more. With less, the unbalance is that of saturation."""
PICKUP_CYCLES = 1.0
"""The window."""
RANGE = 4
"""Phasors are divided by this before they are multiplied, so that the product fits a word."""


def along_the_line(voltage: Phasor, drop: Phasor, reach: Term, error: Term | float) -> Flag:
    """`error` is how much too large the drop may be."""
    size = drop.size * (1 / RANGE**2)
    voltage, drop = voltage * (1 / RANGE), drop * (1 / RANGE)
    along, across, squared = voltage.dot(drop), abs(voltage.cross(drop)), drop.squared
    within = along + across * TAPER < (squared - size * error) * reach
    return within & (across < squared * WIDTH) & (along > squared * -BEHIND)


def _forward(drop: Phasor, polarizing: Phasor) -> Flag:
    return drop.dot(polarizing) * math.tan(math.radians(SECTOR_DEG)) > abs(drop.cross(polarizing))


def loops_inside(g: Equations, m: Measured, reach: Term, armed: Flag, strays: Sequence[Term]) -> list[Flag]:
    """A flag for each of the six loops. `strays` is what saturation may add to each earth loop's drop."""
    own = [current * Line(g).impedance for current in m.now.amps] + m.now.drops[3:]
    turns = [TURN**-n for n in range(3)] + [cmath.exp(1j * math.pi / 6) * TURN**-n for n in range(3)]
    sizes = [current.size for current in m.now.amps]
    armed, inside = armed & (m.v1.size > POLARIZING_VOLTS), []
    for loop, phases in enumerate([(0,), (1,), (2,), *PAIRS]):
        size = m.now.drops[loop].size
        fed = armed & (size > LEAST_DROP) & _forward(own[loop], m.v1 * turns[loop])
        for phase in phases:
            fed = fed & (sizes[phase] > size * OWN_SHARE)
        error = strays[loop] if len(phases) == 1 else 0
        holds = fed & along_the_line(m.now.loop_volts[loop], m.now.drops[loop], reach, error)
        inside.append(g.lasted(holds, cycles(PICKUP_CYCLES)))
    return inside
