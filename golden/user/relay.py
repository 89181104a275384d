"""What a user's element sees. It is a promise, so it reads only the steadiest of the relay's own signals."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from ..decimator import TICK_S, TICK_SAMPLES, amps_scale, volts_scale
from ..outputs import Far, Link, Means, Near
from ..phasors.rows import Rows
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Count, Element, Equations, Flag, Term, level, minimum
from ..program.equations import State
from ..program.term import Kind, as_flag, kind_of
from ..protection.declared import Protection
from ..settings import Settings
from .phasor import Phasor

LINK_DEPTH = 256
"""Ticks, for the longest link."""
LONGEST_DELAY = 1023

One = TypeVar("One", Term, Phasor)


def tick_s(settings: Settings, runs_on: str) -> float:
    return TICK_S if runs_on == "samples" else 1 / (settings.line.frequency_hz * CYCLE_SAMPLES)


class Scales(Element):
    """The relay's own per unit is of peaks, and the user's of RMS values. A phasor is the same number in both."""

    phasor_volts = level("voltage, per unit, for a phasor of 1", volts_scale)
    phasor_amps = level("current, per unit, for a phasor of 1", amps_scale)
    sample_volts = level("voltage, per unit, for a mean of 1", lambda s: volts_scale(s) * math.sqrt(2))
    sample_amps = level("current, per unit, for a mean of 1", lambda s: amps_scale(s) * math.sqrt(2))
    phasor_ms = level("from one phasor to the next", lambda s: tick_s(s, "phasors") * 1e3)


class Channels(Generic[One]):
    """Phases A, B and C. Only the kind that is used is read, since each signal costs gateware."""

    def __init__(self, read: Callable[[int], One]) -> None:
        self._read: Callable[[int], One] = read

    @cached_property
    def volts(self) -> tuple[One, ...]:
        return tuple(map(self._read, range(3)))

    @cached_property
    def amps(self) -> tuple[One, ...]:
        return tuple(map(self._read, range(3, 6)))


class Relay:
    """The signals and the memory that `Element.operates` is given.

    One per unit is the nominal RMS voltage to earth, the line's positive-sequence impedance, and the current that the
    one drives through the other. Samples are instantaneous and phasors RMS. Currents flow into the line.

    Parameters:
        None of yours: linerelay makes it.

    Members:
        samples, phasors: this end's. Each has `volts` and `amps`, for phases A, B and C. A sample is the mean of 40
            microseconds. Phasors are from the estimator that is set, and turn with the wave.
        far, aligned: the far end's latest samples, and this end's from the same instant. `aligned` needs
            `runs_on = "samples"`. Neither means anything without `link_healthy`.
        link_healthy, voltages_failed, swing, clipped: flags.
        tick_ms: the time from one tick to the next, at the nominal frequency.
        timer, latch, delayed, state, log: see each.

    >>> mean = relay.state()
    >>> smooth = mean.becomes(mean + (abs(relay.samples.amps[0]) - mean) * 0.01)
    >>> type(relay.timer((smooth > 2) & ~relay.clipped, pickup=25)).__name__
    'Flag'
    """

    def __init__(self, g: Equations, runs_on: str) -> None:
        self._g, self._runs_on, self._scales = g, runs_on, Scales(g)
        self._logged = g.never
        self.samples = Channels(lambda channel: self._sample(Near, channel))
        self.far = Channels(lambda channel: self._sample(Far, channel))
        self.aligned = Channels(self._aligned)
        self.phasors = Channels(self._phasor)
        self.tick_ms = g.term(TICK_S * 1e3) if runs_on == "samples" else self._scales.phasor_ms

    def _sample(self, end: type[Means], channel: int) -> Term:
        scale = self._scales.sample_volts if channel < 3 else self._scales.sample_amps
        return self._g.read(end.channels[channel], scale)

    def _phasor(self, channel: int) -> Phasor:
        scale = self._scales.phasor_volts if channel < 3 else self._scales.phasor_amps
        return Phasor(*(self._g.read(part, scale) for part in Rows.parts[2 * channel : 2 * channel + 2]))

    def _aligned(self, channel: int) -> Term:
        if self._runs_on != "samples":
            raise ValueError('relay.aligned needs every sample; set runs_on = "samples"')
        age = minimum(self._g.read(Link.age, 16 / TICK_SAMPLES), LINK_DEPTH - 2)
        history = self._g.history(LINK_DEPTH)
        history.store(self._sample(Near, channel))
        newer, older = history.ago(age), history.ago(age + 1)
        return newer + (older - newer) * age.fraction()

    @property
    def link_healthy(self) -> Flag:
        return self._g.read(Link.healthy)

    @property
    def voltages_failed(self) -> Flag:
        """Loss of potential (60)."""
        return self._g.read(Protection.fuse_failed)

    @property
    def swing(self) -> Flag:
        """A power swing (68)."""
        return self._g.read(Protection.swing)

    @property
    def clipped(self) -> Flag:
        """A converter at this end was at its full scale, within the latest sample."""
        return self._g.read(Near.clipped)

    def timer(self, flag: Flag, pickup: Count | int = 0, dropout: Count | int = 0) -> Flag:
        """Rises `pickup` after the flag, if that stays set, and falls `dropout` after it. Give ticks, or settings."""
        risen = self._g.lasted(flag, pickup)
        return risen if isinstance(dropout, int) and not dropout else self._g.stretched(risen, dropout + 1)

    def latch(self, sets: Flag, clears: Flag) -> Flag:
        """Setting wins."""
        return self._g.latched(sets, clears)

    def delayed(self, value: Kind, ticks: int = 1) -> Kind:
        """As it was so many ticks ago, and zero before the first. More than one tick takes a block of RAM."""
        if not isinstance(ticks, int) or not 1 <= ticks <= LONGEST_DELAY:
            raise ValueError(f"a delay is a whole number of ticks from 1 to {LONGEST_DELAY}")
        if ticks == 1:
            return self._g.previous(value)
        history = self._g.history(1 << ticks.bit_length())
        before = history.ago(ticks)
        kind = kind_of(value)
        history.store(Term(self._g, value.slot))
        return kind(self._g, before.slot)

    def state(self) -> State:
        """A number that starts at zero. Its `becomes(value)` sets it for the next tick, and gives the value back."""
        return self._g.state()

    def log(self, flag: Flag) -> None:
        """Shows the flag as the event `user_flag`, without a trip. Of several, any sets it."""
        self._logged = self._logged | as_flag(flag)
