"""21, a quadrilateral for faults from one phase to earth. Where it is chosen, it adds to the circles of zones 1 and 2.

The negative sequence is in phase with the fault's current whatever the load, and a parallel circuit induces none. So
the part of the loop's voltage that lies across it holds the distance, and nothing of the fault's resistance.
"""

import cmath
import math
from dataclasses import dataclass

from ..phasors.loops import Line, Measured
from ..phasors.phasor import TURN, Phasor, one_of
from ..program import Equations, Flag, Term, any_of, level, switch
from ..settings import Settings
from .resistive_reach_21 import MOST_RESISTANCE, RANGE

TILT_DEG = 10.0
"""By which zone 1's top falls toward the right: as much as the angles of the line and its sources differ."""
LEFT = 0.25
"""Of the line: the left side. No fault in front lies there but by errors of measurement."""
UNBALANCE = 0.1
"""Of the positive sequence's current: more than an untransposed line makes of load in either other sequence."""


def _right(settings: Settings) -> float:
    """Where a fault of the set resistance lies, if this end alone feeds it."""
    line = settings.line
    return min(-(settings.zones.fault_resistance_ohm / (line.z1 * (1 + line.k0))).imag, MOST_RESISTANCE)


class Sides(Line):
    quadrilateral = switch("1 for the earth loops' quadrilateral", lambda s: s.zones.characteristic == "quadrilateral")
    right = level("its right side, from the line", _right)


@dataclass(frozen=True)
class Quadrilateral:
    """Its phasors are divided by RANGE."""

    loops: list[Flag]
    """The earth loop that lies above the bottom and between the sides, if any."""
    voltage: Phasor
    drop: Phasor
    negative: Phasor
    tilted: Phasor
    was_balanced: Flag
    """Not so with a pole open, when load has a negative sequence of its own."""

    def under(self, reach: Term) -> list[Flag]:
        """For each earth loop, with a level top."""
        short = (self.drop * reach - self.voltage).cross(self.negative) > 0
        return [loop & short for loop in self.loops]

    def surely_under(self, reach: Term, error: Term, chosen: list[Flag]) -> Flag:
        """For the chosen loop, with the tilted top, and by more than the `error` in its voltage."""
        margin = (self.drop * reach - self.voltage).cross(self.tilted)
        agreed = any_of(own & other for own, other in zip(self.loops, chosen[:3], strict=True))
        return agreed & self.was_balanced & (margin > self.tilted.size * error * (1 / RANGE))


def measure(g: Equations, m: Measured, offset: Term) -> Quadrilateral:
    """Its bottom lies behind the relay by `offset`."""
    k, residual = Sides(g), m.now.residual
    # Only in the faulted phase is the negative sequence within 60 degrees of the residual current.
    i2 = m.i2 * (1 / RANGE)
    negatives = [i2, i2 * TURN, i2 * TURN**2]
    a, b, c = (each.dot(residual) for each in negatives)
    is_b, is_c = (b > a) & (b > c), (c > a) & ~(b > c)
    loops = [~(is_b | is_c), is_b, is_c]
    voltage, drop = (one_of(loops, each[:3]) * (1 / RANGE) for each in (m.now.loop_volts, m.now.drops))
    negative = one_of(loops, negatives)
    tilted = negative * cmath.exp(-1j * math.radians(TILT_DEG))

    least = m.i1.size * UNBALANCE + k.least_change * (1 / 3)
    earthed = (m.i2.size > least) & (residual.size > least * 3)
    across, squared = voltage.cross(drop), drop.squared
    between = (across < squared * LEFT) & (-across < squared * k.right)
    above = (voltage + drop * offset).cross(tilted) > 0
    held = k.quadrilateral & earthed & between & above
    was_balanced = m.before.residual.size < least
    return Quadrilateral([loop & held for loop in loops], voltage, drop, negative, tilted, was_balanced)
