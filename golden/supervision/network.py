"""What the sequence quantities say of the network: unbalance, load encroachment, and the electrical centre."""

import math
from dataclasses import dataclass

from ..phasors.loops import Line, Measured
from ..phasors.phasor import Phasor
from ..program import Count, Equations, Flag, Term, level, select

UNTRANSPOSED = 0.1
"""Of the positive sequence: the most negative sequence that an untransposed line draws with its load."""
UNBALANCE_DROPOUT = 0.3
"""Of the pickup, since a weak source's fault current may stand right at it."""
LOAD_VOLTS = 0.7
"""Per unit: no network carries load at less."""
ARC_VOLTS = 0.25
"""Per unit: the most that the arcs of a three-phase fault take, with the far end's infeed."""
ANGLE_VOLTS = 0.08
"""Per unit: what 5 degrees of error in the line's angle leave of the other sign."""
STEADY = 0.06
"""Of the line: what a fault's balanced impedance may wander while the machines part."""


class Network(Line):
    load_slope = level("tangent of load's angle", lambda s: math.tan(math.radians(s.supervision.load_angle_deg)))


@dataclass(frozen=True)
class State:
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


def steady_ticks(g: Equations, voltage: Phasor, current: Phasor, tolerance: float) -> Count:
    """For how long an impedance has stayed within `tolerance` of one value."""
    states = [g.state() for _ in range(4)]
    old_voltage, old_current = Phasor(*states[:2]), Phasor(*states[2:])
    stays = (voltage * old_current - old_voltage * current).size < current.size * tolerance * old_current.size
    for state, value in zip(states, (voltage.real, voltage.imag, current.real, current.imag), strict=True):
        state.becomes(select(stays, state, value))
    return g.count(stays)


def state_of(g: Equations, m: Measured) -> State:
    k, i1 = Network(g), m.i1.size
    was_unbalanced = g.flag_state()
    least = k.least_change * select(was_unbalanced, UNBALANCE_DROPOUT, 1) + i1 * UNTRANSPOSED
    unbalanced = was_unbalanced.becomes(m.i2.size > least)
    load = (m.v1.size > LOAD_VOLTS) & ~unbalanced & (abs(m.v1.cross(m.i1)) < abs(m.v1.dot(m.i1)) * k.load_slope)
    centre = (m.i1 * k.impedance).cross(m.v1)
    near_centre = (centre > i1 * -ANGLE_VOLTS) & (centre < i1 * ARC_VOLTS)
    ahead = m.v2.dot(m.i2 * k.impedance) < 0
    return State(load, unbalanced, ahead, steady_ticks(g, m.v1, m.i1, STEADY), near_centre, centre)
