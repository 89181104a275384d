"""Tells from an open phase's voltage that its secondary arc is out.

The two live phases feed the open one through their capacitance. While an arc or a lasting fault earths it, that current
makes a small voltage, a quarter of a cycle ahead of theirs. Once it is clear, the capacitances divide their sum.
With shunt reactors it rings instead, off the power frequency, so that no cycle repeats the last.

A long arc lets the phase recover between its strikes, and can give it all of the divided voltage. But that voltage then
leads, and each strike bends it. One sign would not do: an untransposed line leads too, and harmonics bend.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..phasors.phasor import Phasor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Element, Flag, Format, Term, duration, level, switch
from ..settings import Settings
from .phasors import DEAD, LIVE, ticks

STORED = Format(18, 14)
"""Per unit."""


def _divider(settings: Settings) -> float:
    b1, b0 = settings.line.b1_siemens, settings.line.b0_siemens
    return (b1 - b0) / (2 * b1 + b0)


def _mutual(settings: Settings) -> complex:
    """From the relay to the middle of the line, per unit."""
    line = settings.line
    return (line.z0 - line.z1) / 6 / abs(line.z1)


@dataclass(frozen=True)
class SecondaryArc(Element, prefix="arc"):
    share: float = 0.7
    """Of the recovery voltage. A fault gives as much only at 1.5 times the phase's capacitive reactance: kilohms."""
    reclosed_cycles: int = 3
    """A pole that the far end has closed onto a fault is tripped again within this."""
    beat: float = 0.15
    """Of the recovery voltage, in a cycle. Nearer to resonance the ring is as much larger as its beat is slower, so it
    always moves by pi times the share of the coupling that a neutral reactor leaves: this is for 5%."""
    lead: float = 0.25
    """Of the recovery voltage, a quarter of a cycle ahead of it: half of what a resistance gives at `share`."""
    strike: float = 0.1
    """Of the recovery voltage. A trapped charge of twice that voltage bends the samples by less."""
    opening_cycles: int = 3
    """For which the phasors of two cycles still hold the opening of either end."""

    on = switch("1 for the adaptive dead time", lambda s: s.reclose.adaptive)
    reactors = switch("1 where the line has shunt reactors", lambda s: any(s.line.shunt_reactors_mvar or ()))
    divider = level("an open phase's voltage over the sum of the other two", _divider)
    mutual_real = level("half the line's mutual impedance, real part", lambda s: _mutual(s).real)
    mutual_imag = level("half the line's mutual impedance, imaginary part", lambda s: _mutual(s).imag)
    deionising = duration("ticks from the arc's end until its path bears full voltage", lambda s: ticks(s, 0.1))

    def _rings(self, voltage: Phasor, is_open: Flag) -> Flag:
        moved = []
        for part in (voltage.real, voltage.imag):
            history = self.g.history(CYCLE_SAMPLES + 1, STORED)
            moved.append(part - history.ago(CYCLE_SAMPLES))
            history.store(part)
        settled = self.g.lasted(is_open, self.opening_cycles * CYCLE_SAMPLES)
        return (Phasor(*moved).size > self.divider * self.beat) & settled & self.reactors

    def out(
        self,
        volts: Sequence[Phasor],
        sizes: Sequence[Term],
        bends: Sequence[Term],
        amps: Sequence[Phasor],
        cleared: Sequence[Flag],
    ) -> list[Flag]:
        g, total = self.g, volts[0] + volts[1] + volts[2]
        # The load in the live phases induces a voltage along the open one. The divider holds at its middle.
        induced = (amps[0] + amps[1] + amps[2]) * Phasor(self.mutual_real, self.mutual_imag)
        least, result = self.divider * self.share, []
        for voltage, size, bend, is_open in zip(volts, sizes, bends, cleared, strict=True):
            others, middle = total - voltage, voltage - induced
            leads = middle.cross(others) > others.squared * (self.divider * self.lead)
            strikes = leads & (bend > self.divider * self.strike)
            divided = (middle.dot(others) > others.squared * least) & ~strikes
            recovered = (divided | self._rings(middle, is_open)) & (others.squared > LIVE**2)
            wait = self.reclosed_cycles * CYCLE_SAMPLES
            reclosed = g.lasted(size > LIVE, wait) & g.stretched(is_open & (size < DEAD), 2 * wait)
            result.append((g.lasted(recovered & is_open, self.deionising) | reclosed) & is_open & self.on)
        return result
