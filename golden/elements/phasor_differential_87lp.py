"""87LP, the phasor differential of each phase, in the alpha plane.

It is the floor under the fast elements: it needs no sudden start and no voltage, and no fault outside blocks it.
"""

import math
from dataclasses import dataclass

from ..decimator import amps_scale
from ..measuring.line_currents import LineDifferential
from ..measuring.signals import surges
from ..outputs import Far
from ..phasors.phasor import Phasor
from ..phasors.rows import Rows
from ..phasors.sampler import NAMES
from ..program import Equations, Flag, Term, level, maximum, minimum, select
from ..supervision.channels import Monitor
from ..supervision.external_fault import ExternalFault

RADIUS = 6.0
"""It restrains while one end's transformer gives a sixth of the true current."""
SATURATED_RADIUS = 40.0
"""The same once a fault outside is known: a core that fills in a millisecond still passes this much."""
ANGLE_DEG = 195.0
"""Of the restraining sector: room for saturation, and for 2 ms between the ends' clocks."""
INRUSH = 2.0
"""Times the shunts' current: what the ringing of a line that has just been energized leaves in a phasor."""
RANGE = 16
"""Currents are divided by this before they are multiplied, so that the product fits a word."""


class Parameters(LineDifferential):
    amps = level("current, in surge currents, for a phasor of 1", lambda s: amps_scale(s) * surges(s))


@dataclass(frozen=True)
class Phase:
    """One phase's currents at the middle of the line, in surge currents, and how far they can be trusted."""

    differential: Phasor
    through: Phasor
    restrained: Flag
    reversal: Term
    lately_idle: Flag

    @property
    def near(self) -> Phasor:
        return self.differential * 0.5 + self.through

    @property
    def far(self) -> Phasor:
        return self.differential * 0.5 - self.through


def phasor(g: Equations, name: str, scale: Term | float) -> Phasor:
    first = 2 * NAMES.index(name)
    return Phasor(g.read(Rows.parts[first], scale), g.read(Rows.parts[first + 1], scale))


def measure(g: Equations) -> list[Phase]:
    amps = Parameters(g).amps
    return [
        Phase(
            phasor(g, f"d{name}", amps * 2),
            phasor(g, f"t{name}", amps),
            g.read(ExternalFault.restrained[n]),
            g.read(ExternalFault.reversal[n]),
            g.read(Monitor.lately_idle[n]) | g.read(Far.lately_idle[n]),
        )
        for n, name in enumerate("abc")
    ]


def picks_up(g: Equations, phase: Phase) -> Flag:
    """It restrains while the far current over the near one lies in a sector of a ring around -1."""
    k = Parameters(g)
    near, far = phase.near * (1 / RANGE), phase.far * (1 / RANGE)
    sizes = near.size, far.size
    beyond_ring = maximum(*sizes) * select(phase.restrained, 1 / SATURATED_RADIUS, 1 / RADIUS) > minimum(*sizes)
    beyond_sector = near.dot(far) > sizes[0] * sizes[1] * -math.cos(math.radians(ANGLE_DEG / 2))
    least = k.pickup + k.shunt * select(phase.lately_idle, INRUSH, 1) + phase.reversal
    return (beyond_ring | beyond_sector) & (phase.differential.size > least)
