"""Tells a differential current that no saturated transformer can give.

A core that saturates comes out of it in every cycle, and then passes its current truly. So its error has gaps, and
bends sharply at their edges. A fault on the line draws an unbroken sine, whichever way the ends' currents flow.
"""

import math

from ..decimator import TICK_S
from ..measuring.line_currents import LineDifferential
from ..phasors.phasor import Phasor
from ..program import Equations, Flag, History, Term

SPACING_CYCLES = 1 / 16
"""Between the three values that a sine is fitted to. An offset then counts as a bend, of 0.15 times itself: a large
one can keep a core saturated for all of a cycle."""
BEND = 0.1
"""Of the sine. The edge of a gap bends it by over a quarter, even where a core fills in a millisecond."""
RINGING_S = 0.4e-3
"""The time constant that takes the line's ringing out of the bend."""


def is_sine(g: Equations, differential: Term, past: History, through: Term, period: Term) -> Flag:
    """Whether the differential follows a sine that is larger than the through current: 2 ms between the ends' clocks
    give less. `past` holds its earlier values."""
    k, turn, spacing = LineDifferential(g), 2 * math.pi * SPACING_CYCLES, period * SPACING_CYCLES
    spacing = spacing - spacing.fraction()
    middle, oldest = past.ago(spacing), past.ago(spacing * 2)
    size = Phasor(middle, (differential - oldest) * (0.5 / math.sin(turn))).size
    bend = g.smoothed(differential + oldest - middle * (2 * math.cos(turn)), TICK_S / RINGING_S)
    return (abs(bend) < size * BEND) & (size > abs(through) + k.shunt + k.pickup)
