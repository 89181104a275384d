"""SOTF. A pole that closes onto a fault has no voltage to give a direction, but only the line in front of
it was dead."""

from dataclasses import dataclass

from ..measuring.signals import loops_of
from ..outputs import Breaker
from ..phasors.loops import Line, Measured, cycles
from ..program import Equations, Flag, any_of, switch
from ..supervision.channels import Monitor

DEAD_VOLTS = 0.5
"""Per unit: more than the live phases induce on an open one."""
DEAD_CYCLES = 2.0
"""Longer than a fault's voltage stays in the window once its current has stopped."""
ARMED_CYCLES = 5.0
"""From closing: the poles' scatter, and a fault that strikes again at one of the first crests."""
REACH = 1.15
"""Of the line: all of it, with the errors of the sensors and of k0."""
LEAST_AMPS = 0.15
"""Per unit: what a source of five times the line's impedance feeds to a fault at the far end."""
PICKUP_CYCLES = 0.22
"""The inrush of a healthy line fills the window before its voltage does, for less than this."""


class SwitchOntoFault(Line):
    by_current = switch("1 where no current alone means a dead pole", lambda s: s.supervision.dead_line == "current")


@dataclass(frozen=True)
class Poles:
    dead: list[Flag]
    armed: list[Flag]
    """Each pole was dead within the last few cycles."""
    just_closed: Flag
    """One of those is live again."""


def poles(g: Equations, m: Measured) -> Poles:
    """Without the breaker's contacts, only the voltage tells an open pole from one that carries no load."""
    known = SwitchOntoFault(g).by_current | g.read(Breaker.wired)
    dead = [
        g.lasted(g.read(pole) & (known | (volts.size < DEAD_VOLTS)), cycles(DEAD_CYCLES))
        for pole, volts in zip(Monitor.open, m.now.volts, strict=True)
    ]
    armed = [g.stretched(pole, cycles(ARMED_CYCLES)) for pole in dead]
    return Poles(dead, armed, any_of(was & ~now for was, now in zip(armed, dead, strict=True)))


def operates(g: Equations, m: Measured, armed: list[Flag]) -> Flag:
    short = [v.size < drop.size * REACH for v, drop in zip(m.now.loop_volts, m.now.drops, strict=True)]
    faulted = (armed[n] & (m.now.amps[n].size > LEAST_AMPS) & any_of(loops_of(short, n)) for n in range(3))
    return g.lasted(any_of(faulted), cycles(PICKUP_CYCLES))
