"""The check of voltage and synchronism (25) before three poles close.

The relay has the voltage of one side of its breaker. With the bus's, the far end's bus stands for the other side. With
the line's, only a device that has both can tell synchronism, and it comes in by a contact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..outputs import Breaker, Far, Link, Means, Near
from ..phasors.phasor import Phasor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Element, Flag, Term, duration, largest, level, minimum, select, smallest, switch
from ..protection.declared import Protection
from ..settings import Settings
from .phasors import DEAD, LIVE, ticks

AGE_UNIT_S = 16e-6
LONGEST_TURN = 0.9
"""A quarter of the angle, in radians, through which a voltage turns during the longest delay of the link."""


def _dwell_ticks(settings: Settings) -> int:
    """Two systems that slip faster than the setting cross the window in less than this."""
    return ticks(settings, 2 * settings.reclose.angle_deg / 360 / settings.reclose.slip_hz)


@dataclass(frozen=True)
class ClosingCheck(Element, prefix="check"):
    steady_cycles: int = 3
    """Longer than a line is live when the far end closes it onto a fault."""

    off = switch("1 closes with no check", lambda s: s.reclose.check == "none")
    synchronism = switch("1 checks synchronism too", lambda s: s.reclose.check == "synchronism")
    line_side = switch("1 where the voltages are the line's", lambda s: s.inputs.voltage_side == "line")
    leads = switch("1 where this end may close onto a dead line", lambda s: s.reclose.leader != "remote")
    slope = level("tangent of the widest angle", lambda s: math.tan(math.radians(s.reclose.angle_deg)))
    turn = level("a quarter of the angle for each unit of the link's age", lambda s: s.line.omega * AGE_UNIT_S / 4)
    dwell = duration("ticks within the angle", _dwell_ticks)

    def _vector(self, end: type[Means], scale: Term) -> Phasor:
        """Three balanced voltages are one vector that turns, so no filter is needed."""
        a, b, c = (self.g.read(channel, scale) for channel in end.channels[:3])
        return Phasor(a * (2 / 3) - (b + c) * (1 / 3), (b - c) * (1 / math.sqrt(3)))

    def _buses_agree(self, scale: Term) -> Flag:
        g = self.g
        angle = minimum(g.read(Link.age, self.turn), LONGEST_TURN)
        square = angle * angle
        quarter = Phasor(1 - square * (0.5 - square * (1 / 24)), angle - angle * square * (1 / 6))
        half = quarter * quarter
        near, far = self._vector(Near, scale), self._vector(Far, scale) * (half * half)
        in_step = (abs(near.cross(far)) < near.dot(far) * self.slope) & (far.squared > LIVE**2)
        far_dead = (far.squared < DEAD**2) & self.leads & ~g.read(Far.voltage_failed)
        return g.lasted((in_step | far_dead) & g.read(Link.healthy), self.dwell)

    def permits(self, sizes: Sequence[Term], scale: Term) -> Flag:
        g = self.g
        agreed = select(self.line_side, g.read(Breaker.synchronised), self._buses_agree(scale)) | ~self.synchronism
        dead = (largest(sizes) < DEAD) & self.line_side & self.leads & ~g.read(Protection.fuse_failed)
        wait = self.steady_cycles * CYCLE_SAMPLES
        return (g.lasted(smallest(sizes) > LIVE, wait) & agreed) | g.lasted(dead, wait) | self.off
