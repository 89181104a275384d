"""Zone 3 and the reverse zone (21): offset mho circles on all six loops, which need no sudden start and no memory."""

from dataclasses import dataclass

from ..bay.phasors import LIVE, ticks
from ..phasors.phasor import Phasor, pairs
from ..program import Count, Element, Flag, Term, any_of, duration, level, switch
from ..protection.declared import Protection
from .inverse_time import Timing
from .measured import Line, Measured


@dataclass(frozen=True)
class BackupZones(Element, prefix="zones"):
    offset: float = 0.1
    """Of a zone's reach, and the other way. It holds a fault of three phases at the relay, which leaves no voltage."""
    unbalance: float = 0.1
    """The negative sequence's current over the positive's, above which a fault is unbalanced and has a direction."""
    scale: float = 0.125
    """Keeps the circles' products within a word at the longest reach."""

    third = level("zone 3's reach, as a share of the line", lambda s: s.zones.zone3_percent / 100)
    third_on = switch("0 for no zone 3", lambda s: s.zones.zone3_percent > 0)
    third_ticks = duration("zone 3's delay", lambda s: ticks(s, s.zones.zone3_delay_s))
    reverse = level("the reverse zone's reach, which is negative", lambda s: -s.zones.reverse_percent / 100)
    reverse_on = switch("0 for no reverse zone", lambda s: s.zones.reverse_percent > 0)
    reverse_ticks = duration("the reverse zone's delay", lambda s: ticks(s, s.zones.reverse_delay_s))

    def _loops(self, m: Measured) -> list[tuple[Term, Term, Term, Flag]]:
        """Of each loop's voltage v and its drop d along the line: v.v, v.d and d.d, and whether its phases conduct."""
        k = Line(self.g)
        line, earth = Phasor(k.line_real, k.line_imag) * self.scale, m.residual * Phasor(k.k0_real, k.k0_imag)
        volts, drops = [v * self.scale for v in m.volts], [(current + earth) * line for current in m.amps]
        flows = [current.size > k.least_current for current in m.amps]
        live = flows + [flows[n] & flows[(n + 1) % 3] for n in range(3)]
        loops = zip(volts + pairs(volts), drops + pairs(drops), live, strict=True)
        return [(v.squared, v.dot(drop), drop.squared, conducts) for v, drop, conducts in loops]

    def _inside(self, loops: list[tuple[Term, Term, Term, Flag]], reach: Term) -> Flag:
        """(d reach - v) . (v + d reach offset) > 0, multiplied out so that both zones share the products."""
        middle, ends = reach * (1 - self.offset), reach * reach * self.offset
        return any_of((vd * middle + dd * ends > vv) & live for vv, vd, dd, live in loops)

    def _timed(self, inside: Flag, delay: Count) -> Timing:
        return Timing(inside, self.g.lasted(inside, delay))

    def stages(self, m: Measured) -> tuple[Timing, Timing]:
        g, k, loops = self.g, Line(self.g), self._loops(m)
        # An open pole unbalances load and swings too.
        unbalanced = (m.i2.size > m.i1.size * self.unbalance + k.least_current * 0.5) & ~m.dead_time
        load = (m.v1.size > LIVE) & (abs(m.v1.cross(m.i1)) < abs(m.v1.dot(m.i1)) * k.load_slope)
        balanced = ~(unbalanced | load | g.read(Protection.swing))
        in_front, behind = (
            (balanced | (unbalanced & way)) & m.has_voltage for way in (m.negative_ahead, ~m.negative_ahead)
        )
        return (
            self._timed(self._inside(loops, self.third) & in_front & self.third_on, self.third_ticks),
            self._timed(self._inside(loops, self.reverse) & behind & self.reverse_on, self.reverse_ticks),
        )
