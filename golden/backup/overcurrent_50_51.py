"""Phase overcurrent, instantaneous (50) and timed (51). It needs neither voltage nor link, and has no direction."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..phasors.phasor import Phasor
from ..program import Flag, Term, level, switch
from .inverse_time import InverseTime, Timing, multiple_scale, squared_multiple


@dataclass(frozen=True)
class Overcurrent(InverseTime, prefix="overcurrent", table=lambda s: s.overcurrent):
    confirming_ticks: int = 8
    """A quarter of a cycle, which outlasts the ripple of a window that holds part of a fault."""

    high_scale = level("multiples of the 50's pickup", lambda s: multiple_scale(s, s.overcurrent.instantaneous_amps))
    always = switch("0 to work only without voltages", lambda s: not s.overcurrent.only_without_voltage)

    def stages(self, currents: Sequence[Phasor], has_voltage: Flag, period: Term) -> tuple[Flag, Timing]:
        free = self.always | ~has_voltage
        high = self.g.lasted(free & (squared_multiple(currents, self.high_scale) > 1), self.confirming_ticks)
        return high, self.timed(currents, free, period)
