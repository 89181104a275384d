"""What is not a fault, though it may look like one: a failed fuse, a dead line and heavy load."""

from dataclasses import dataclass

from ..fast.monitor import Monitor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Count,
    Equations,
    Flag,
    Term,
    any_of,
    select,
)
from .declared import Parameters, Protection
from .measure import Measured
from .phasor import Phasor


@dataclass(frozen=True)
class Supervised:
    fuse_failed: Flag
    pole_dead: Flag
    closing: list[Flag]
    """Each pole was dead within the last few cycles."""
    just_closed: Flag
    """One of those is live again."""
    load: Flag
    unbalanced: Flag
    fed_from_ahead: Flag
    """The negative sequence comes from in front of the relay."""
    steady: Count
    """Ticks for which the positive-sequence impedance has not moved."""
    near_centre: Flag
    """The voltage along the line is about zero somewhere: a solid three-phase fault, or sources half a turn apart."""
    centre_voltage: Term
    """The voltage of that place, times the current."""


def supervise(g: Equations, m: Measured) -> Supervised:
    k = Parameters(g)
    v1, v2, i1, i2 = m.v1.size, m.v2.size, m.i1.size, m.i2.size
    opened = [g.read(pole) for pole in Monitor.open]
    all_closed = ~g.read(Monitor.pole_open)

    # A fault changes the current along with the voltage.
    lost = m.changed & (m.voltage_change > 0.2) & ~m.current_changed
    lopsided = (v2 > 0.15) & (i2 < k.least_change * 0.5)
    restored = g.lasted((v1 > 0.75) & (v2 < 0.1), CYCLE_SAMPLES)
    fuse_failed = g.latched(g.lasted((lost | lopsided) & all_closed, CYCLE_SAMPLES // 2), restored)
    g.write(Protection.fuse_failed, fuse_failed)

    ready = g.lasted(g.always, 2 * CYCLE_SAMPLES + 4)
    g.write(Protection.ready, ready)
    dead = [
        g.lasted(pole & (volts.size < k.dead_volts), 2 * CYCLE_SAMPLES)
        for pole, volts in zip(opened, m.now.volts, strict=True)
    ]
    g.write(Protection.line_dead, dead[0] & dead[1] & dead[2])
    closing = [g.stretched(pole, 5 * CYCLE_SAMPLES) for pole in dead]
    just_closed = any_of(was & ~now for was, now in zip(closing, dead, strict=True))
    g.write(Protection.closing, just_closed)

    # With hysteresis, since a weak source's fault current may stand right at the threshold.
    was_unbalanced = g.flag_state()
    unbalanced = was_unbalanced.becomes(i2 > k.least_change * select(was_unbalanced, 0.3, 1) + i1 * 0.1)
    load = (v1 > 0.7) & ~unbalanced & (abs(m.v1.cross(m.i1)) < abs(m.v1.dot(m.i1)) * k.load_slope)
    centre = (m.i1 * Phasor(k.line_real, k.line_imag)).cross(m.v1)
    near_centre = (centre > i1 * -0.08) & (centre < i1 * 0.25)
    ahead = m.v2.dot(m.i2 * Phasor(k.line_real, k.line_imag)) < 0
    steady = steady_ticks(g, m.v1, m.i1, 0.06)
    return Supervised(
        fuse_failed, any_of(dead), closing, just_closed, load, unbalanced, ahead, steady, near_centre, centre
    )


def steady_ticks(g: Equations, voltage: Phasor, current: Phasor, tolerance: float) -> Count:
    """For how long an impedance has stayed within `tolerance` of one value."""
    states = [g.state() for _ in range(4)]
    old_voltage, old_current = Phasor(*states[:2]), Phasor(*states[2:])
    stays = (voltage * old_current - old_voltage * current).size < current.size * tolerance * old_current.size
    for state, value in zip(states, (voltage.real, voltage.imag, current.real, current.imag), strict=True):
        state.becomes(stays.gate(state) + (~stays).gate(value))
    return g.count(stays)
