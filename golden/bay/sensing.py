"""What the breaker's control must know of the currents and voltages, at 32 a cycle."""

import math

from ..decimator import amps_scale, volts_scale
from ..formats import Design
from ..outputs import Breaker, Far, Link
from ..phasors.rows import Rows
from ..phasors.sampler import CYCLE_SAMPLES, bend
from ..program import Element, Equations, Program, ProgramOutputs, all_of, any_of, duration, flag, flags, level, switch
from ..settings import Settings
from .arc import SecondaryArc
from .check_25 import ClosingCheck
from .phasors import phases, ticks

CONFIRMING_TICKS = 2
"""A transfer trip must stand for more than this: some 25 frames, so that no one frame that beats its check can trip."""


class Bay(ProgramOutputs, stage="bay"):
    conducts = flags("abc")
    """For breaker failure: the pole has not interrupted."""
    cleared = flags("abc")
    """For reclosing: the pole is open by every sign that there is."""
    arc_out = flags("abc")
    may_close = flag()
    lone_pole = flag()
    """A pole is open, and may be in its dead time."""
    discordant = flag()
    """The contacts have shown some poles open and others closed for too long."""
    transfer_trip = flag()


def _pickup(settings: Settings) -> float:
    given = settings.breaker_failure.pickup_amps
    return (2 * settings.current_step_amps if given is None else math.sqrt(2) * given) / settings.line.base_amps


class Poles(Element):
    volts = level("voltage, per unit, for a phasor of 1", volts_scale)
    amps = level("current, per unit, for a phasor of 1", amps_scale)
    pickup = level("least current in a pole that conducts", _pickup)
    by_contacts = switch("1 where a closed contact counts as conducting", lambda s: s.breaker_failure.contacts)
    single_pole = switch("1 where one pole may be open", lambda s: s.trip.poles == "single")
    open_ticks = duration("the longest that the poles may disagree", lambda s: ticks(s, s.pole_open_s))


def describe(g: Equations, design: Design) -> None:
    k = Poles(g)
    volts, amps = phases(g, 0, k.volts), phases(g, 3, k.amps)
    wired, opened = g.read(Breaker.wired), [g.read(pole) for pole in Breaker.open]
    cleared, measured = [], ~g.read(Breaker.samples_bad)
    for pole, current in enumerate(amps):
        flows, closed = current.size > k.pickup, wired & ~opened[pole]
        cleared.append(~(flows | closed) & measured)
        g.write(Bay.conducts[pole], (flows & measured) | (closed & k.by_contacts))
        g.write(Bay.cleared[pole], cleared[pole])
    sizes = [voltage.size for voltage in volts]
    bends = [bend(g, name, k.volts) for name in ("va", "vb", "vc")]
    for signal, out in zip(Bay.arc_out, SecondaryArc(g).out(volts, sizes, bends, amps, cleared), strict=True):
        g.write(signal, out)
    g.write(Bay.may_close, ClosingCheck(g).permits(sizes, k.volts) & measured)
    # A phase that has had no current for longer is unloaded, or broken.
    idle = g.stretched(any_of(cleared), CYCLE_SAMPLES)
    g.write(Bay.lone_pole, idle & ~g.lasted(idle, k.open_ticks) & k.single_pole)
    disagree = any_of(opened) & ~all_of(opened) & k.single_pole
    g.write(Bay.discordant, g.lasted(disagree, k.open_ticks))
    g.write(Bay.transfer_trip, g.lasted(g.read(Far.breaker_failed) & g.read(Link.healthy), CONFIRMING_TICKS))


PROGRAM = Program(Bay, [Poles, SecondaryArc, ClosingCheck], describe, Rows.stage, latency=400)
