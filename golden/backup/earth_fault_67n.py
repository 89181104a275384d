"""Directional earth fault (67N): the residual current, on an inverse-time curve."""

from dataclasses import dataclass

from ..phasors.phasor import Phasor
from ..program import Flag, Term, level, switch
from ..settings import Settings
from .directional_32q import ahead
from .inverse_time import InverseTime, Timing
from .measured import Measured


def _threshold(settings: Settings) -> float:
    line = settings.line
    return max(abs(line.z0) - line.series_ohm, 0) / 2 / abs(line.z1)


@dataclass(frozen=True)
class EarthFault(InverseTime, prefix="earth", table=lambda s: s.earth_fault):
    unbalance: float = 0.1
    """The residual current, over the positive sequence, of an untransposed line and unequal current transformers."""
    negative_share: float = 0.05
    """Of the residual current. An earth fault gives about a third; what a parallel circuit induces has next to none."""

    by_negative = switch("1 for direction by 32Q", lambda s: s.earth_fault.direction == "negative_sequence")
    by_zero = switch("1 for direction by 32G", lambda s: s.earth_fault.direction == "zero_sequence")
    undirected = switch("1 for no direction", lambda s: s.earth_fault.direction == "none")
    falls_back = switch("1 for no direction without voltages", lambda s: s.earth_fault.without_voltage == "trip")
    line_real = level("cosine of z0's angle", lambda s: s.line.z0.real / abs(s.line.z0))
    line_imag = level("sine of z0's angle", lambda s: s.line.z0.imag / abs(s.line.z0))
    threshold = level("half the line's zero-sequence impedance", _threshold)

    def stage(self, m: Measured, period: Term) -> Timing:
        residual = m.residual.size
        negative = m.negative_ahead & (m.i2.size > residual * self.negative_share)
        zero = ahead(m.residual_volts, m.residual, Phasor(self.line_real, self.line_imag), self.threshold)
        forward: Flag = ((negative & self.by_negative) | (zero & self.by_zero)) & m.has_voltage
        directed = forward | self.undirected | (self.falls_back & ~m.has_voltage)
        # Load on two poles returns through the earth, and looks like a fault in front.
        free = directed & ~m.dead_time & (residual > m.i1.size * self.unbalance)
        return self.timed([m.words[0] + m.words[1] + m.words[2]], free, period)
