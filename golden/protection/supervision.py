"""What is not a fault, though it may look like one: a failed fuse, a dead line and heavy load."""

from dataclasses import dataclass

from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Term, largest, select
from .measure import Measured
from .phasor import Phasor


@dataclass(frozen=True)
class Supervised:
    fuse_failed: Term
    pole_dead: Term
    closing: list[Term]
    """Each pole was dead within the last few cycles."""
    just_closed: Term
    """One of those is live again."""
    load: Term
    unbalanced: Term
    fed_from_ahead: Term
    """The negative sequence comes from in front of the relay."""
    steady: Term
    """Ticks for which the positive-sequence impedance has not moved."""
    near_centre: Term
    """The voltage along the line is about zero somewhere: a solid three-phase fault, or sources half a turn apart."""
    centre_voltage: Term
    """The voltage of that place, times the current."""


def supervise(g: Equations, m: Measured) -> Supervised:
    k = g.parameters
    v1, v2, i1, i2 = m.v1.size, m.v2.size, m.i1.size, m.i2.size
    opened = [g.input(f"monitor.open_{phase}") for phase in "abc"]
    all_closed = ~g.input("monitor.pole_open")

    # A fault changes the current along with the voltage.
    lost = m.changed & (m.voltage_change > 0.2) & ~m.current_changed
    lopsided = (v2 > 0.15) & (i2 < k.least_change * 0.5)
    restored = g.lasted((v1 > 0.75) & (v2 < 0.1), CYCLE_SAMPLES)
    fuse_failed = g.latched(g.lasted((lost | lopsided) & all_closed, CYCLE_SAMPLES // 2), restored)
    g.output("fuse_failed", fuse_failed)

    ready = g.lasted(g.term(1), 2 * CYCLE_SAMPLES + 4)
    g.output("ready", ready)
    dead = [
        g.lasted(pole & (volts.size < k.dead_volts), 2 * CYCLE_SAMPLES)
        for pole, volts in zip(opened, m.now.volts, strict=True)
    ]
    g.output("line_dead", dead[0] & dead[1] & dead[2])
    closing = [g.stretched(pole, 5 * CYCLE_SAMPLES) for pole in dead]
    just_closed = largest(was & ~now for was, now in zip(closing, dead, strict=True))
    g.output("closing", just_closed)

    # With hysteresis, since a weak source's fault current may stand right at the threshold.
    was_unbalanced = g.state()
    unbalanced = was_unbalanced.becomes(i2 > k.least_change * select(was_unbalanced, 0.3, 1) + i1 * 0.1)
    load = (v1 > 0.7) & ~unbalanced & (abs(m.v1.cross(m.i1)) < abs(m.v1.dot(m.i1)) * k.load_slope)
    centre = (m.i1 * Phasor(k.line_real, k.line_imag)).cross(m.v1)
    near_centre = (centre > i1 * -0.08) & (centre < i1 * 0.25)
    ahead = m.v2.dot(m.i2 * Phasor(k.line_real, k.line_imag)) < 0
    steady = steady_ticks(g, m.v1, m.i1, 0.06)
    return Supervised(
        fuse_failed, largest(dead), closing, just_closed, load, unbalanced, ahead, steady, near_centre, centre
    )


def steady_ticks(g: Equations, voltage: Phasor, current: Phasor, tolerance: float) -> Term:
    """For how long an impedance has stayed within `tolerance` of one value."""
    states = [g.state() for _ in range(4)]
    old_voltage, old_current = Phasor(*states[:2]), Phasor(*states[2:])
    stays = (voltage * old_current - old_voltage * current).size < current.size * tolerance * old_current.size
    for state, value in zip(states, (voltage.real, voltage.imag, current.real, current.imag), strict=True):
        state.becomes(state * stays + value * ~stays)
    return g.count(stays)
