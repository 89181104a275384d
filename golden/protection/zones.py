"""The mho zones, and when each may act.

A zone opens only on a sudden change of both voltage and current, which a swing or a slow rise of load never makes. If
the system was calm until then, the change in the phasors gives the direction and the loop. If not, `swing` does.
"""

import cmath
import math
from dataclasses import dataclass

from ..fast.direction import Direction
from ..fast.increments import Increments
from ..fast.monitor import Monitor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Equations,
    Flag,
    Term,
    any_of,
    maximum,
    select,
)
from .declared import Parameters, Protection
from .measure import Measured
from .phasor import Phasor, one_of
from .resistive import covers
from .selection import Selection
from .supervision import Supervised
from .swing import InSwing, fault_in_swing

OFFSET = 0.1
"""How far a circle reaches behind the relay once the direction is known, so that it holds a fault with no voltage."""
RETURN_TICKS = 4


@dataclass(frozen=True)
class Loops:
    """An entry for each of the six loops."""

    drops: list[Phasor]
    """Its current times the line's impedance."""
    live: list[Flag]
    first: list[Flag]
    """It is within zone 1's circle."""
    second: list[Flag]


def _inside(voltage: Phasor, drop: Phasor, reach: Term, offset: Term) -> Flag:
    """The mho comparison."""
    return (drop * reach - voltage).dot(voltage + drop * offset) > 0


def _holds(chosen: list[Flag], each: list[Flag]) -> Flag:
    """The flag of the chosen loop."""
    return any_of(loop & one for loop, one in zip(chosen, each, strict=True))


def _loops(g: Equations, m: Measured) -> Loops:
    k = Parameters(g)
    line = Phasor(k.line_real, k.line_imag)
    volts, drops = m.now.loop_volts, [current * line for current in m.now.loop_amps]
    flows = [(i.size > k.least_current) & ~g.read(p) for i, p in zip(m.now.amps, Monitor.open, strict=True)]
    live = flows + [flows[n] & flows[(n + 1) % 3] for n in range(3)]
    offset = k.supervised.gate(OFFSET)
    first, second = (
        [_inside(v, drop, reach, offset) & alive for v, drop, alive in zip(volts, drops, live, strict=True)]
        for reach in (k.reach1, k.reach2)
    )
    return Loops(drops, live, first, second)


def _clear_of_edge(
    g: Equations, m: Measured, beyond: Phasor, voltage: Phasor, old_voltage: Phasor, drop: Phasor
) -> Flag:
    """Whether the reach point's voltage, `beyond`, is larger than the errors could make it."""
    k = Parameters(g)
    # A voltage sensor's own transient must not carry a fault over the edge.
    error = g.peak((m.age < CYCLE_SAMPLES + 1).gate((old_voltage - voltage).size), k.transient_decay)
    # Nor must the voltage that comes back when a fault outside is cleared, while the window holds some of each.
    earlier = voltage
    for _ in range(RETURN_TICKS):
        earlier = Phasor(g.previous(earlier.real), g.previous(earlier.imag))
    moving = (voltage - earlier * cmath.exp(2j * math.pi * RETURN_TICKS / CYCLE_SAMPLES)).size
    returning = g.peak((m.age > CYCLE_SAMPLES + 3 + RETURN_TICKS).gate(moving), 0.85)
    return beyond.size > error * k.transient + returning * 1.5 + drop.size * 0.01 + k.least_change * 0.25


def _zone1(g: Equations, m: Measured, chosen: Selection, six: Loops, opened: Flag, swung: InSwing) -> Flag:
    k = Parameters(g)
    line = Phasor(k.line_real, k.line_imag)
    # While the memory is young, the reach point's old voltage polarizes: the circle widens toward a weak source.
    voltage, drop = one_of(chosen.loops, m.now.loop_volts), one_of(chosen.loops, six.drops)
    old_voltage, old_amps = one_of(chosen.loops, m.before.loop_volts), one_of(chosen.loops, m.before.loop_amps)
    beyond = drop * k.reach1 - voltage
    young = g.count(m.remembering) < 3 * CYCLE_SAMPLES
    widened = (
        young
        & (old_voltage.size > 0.6)
        & _holds(chosen.loops, six.live)
        & (beyond.dot(old_voltage - old_amps * line * k.reach1) > 0)
    )
    clear = _clear_of_edge(g, m, beyond, voltage, old_voltage, drop)
    resistive = covers(g, m, chosen, voltage, drop, old_amps * line) & _holds(chosen.loops, six.live)
    calm_first = opened & (_holds(chosen.loops, six.first) | widened) & clear

    supervised = (calm_first | (swung.faulted & _holds(swung.loops, six.first))) & k.zone1_on
    bare = any_of(six.first) & k.zone1_on
    inside = select(k.supervised, supervised, bare) | (opened & resistive & k.zone1_on)
    # After a fault behind, a saturated current transformer may mislead for a while.
    counts = select(g.read(Direction.behind) & k.supervised, g.ticks(3 * CYCLE_SAMPLES // 2), k.counts)
    zone1 = g.lasted(inside, counts)
    g.write(Protection.zone1, zone1)
    return zone1


def _zone2(
    g: Equations, m: Measured, chosen: Selection, s: Supervised, six: Loops, opened: Flag, swung: InSwing
) -> Flag:
    """It outlasts the memory, so it seals in on the loop that picked it up, while the fault stays the same."""
    k, second = Parameters(g), six.second
    sealed = g.flag_state()
    calm_second = g.lasted(opened & _holds(chosen.loops, second), k.counts)
    picks_up = calm_second | (swung.faulted & _holds(swung.loops, second))
    loops = [
        g.held(picks_up, select(calm_second, own, early)) for own, early in zip(chosen.loops, swung.loops, strict=True)
    ]
    stays = (s.unbalanced | ~g.held(picks_up, s.unbalanced)) & _holds(loops, second) & ~s.load
    stays = stays & (g.held(picks_up, calm_second) | (swung.resting & ~m.starts))
    pickup = select(k.supervised, sealed.becomes(picks_up | (sealed & stays)), g.lasted(any_of(second), k.counts))
    # A fault that came with no jump, or before the relay was ready, must still be cleared.
    balanced_fault = s.near_centre & (s.steady > 30 * CYCLE_SAMPLES) & (m.now.loop_volts[3].dot(six.drops[3]) > 0)
    standing = select(s.unbalanced, s.fed_from_ahead, balanced_fault & (m.v1.size > 0.04)) & any_of(second)
    pickup = (pickup | g.lasted(standing & ~g.read(Monitor.pole_open), 2 * CYCLE_SAMPLES)) & k.zone2_on
    g.write(Protection.zone2_pickup, pickup)
    g.write(Protection.zone2, g.lasted(pickup, k.zone2_ticks))
    g.write(
        Protection.permits, select(k.supervised, g.lasted(picks_up & pickup, 8) & ~g.read(Direction.behind), pickup)
    )
    return pickup


def _switch_onto_fault(g: Equations, m: Measured, s: Supervised, six: Loops) -> Flag:
    """A pole that closes onto a fault has no voltage to give a direction, but only the line in front was dead."""
    short = [v.size < drop.size * 1.15 for v, drop in zip(m.now.loop_volts, six.drops, strict=True)]
    faulted = [
        s.closing[n] & (m.now.amps[n].size > 0.15) & (short[n] | short[3 + n] | short[3 + (n + 2) % 3])
        for n in range(3)
    ]
    closed_onto = g.lasted(any_of(faulted), 7)
    g.write(Protection.switch_onto_fault, closed_onto & Parameters(g).zone1_on)
    return closed_onto


def zones(g: Equations, m: Measured, chosen: Selection, s: Supervised, swing: Flag) -> Flag:
    """Gives whether a fault is in any zone."""
    six = _loops(g, m)
    g.write(Protection.load, g.stretched(s.load & any_of(six.second) & ~swing, CYCLE_SAMPLES))

    jumped = g.read(Increments.voltage_jumped) & g.read(Increments.current_jumped)
    drift = maximum(g.read(Increments.voltage_drift), g.read(Increments.current_drift))
    was_calm = g.held(~m.remembering, g.previous(g.previous(g.previous(drift < 0.08))) & ~swing)
    trusted = (chosen.consistent | s.pole_dead) & ~s.load & ~s.just_closed
    opened = m.remembering & was_calm & g.latched(jumped, ~m.remembering) & chosen.forward & trusted
    swung = fault_in_swing(g, m, s, six.drops, jumped)
    swung = swung._replace(faulted=swung.faulted & trusted)

    zone1 = _zone1(g, m, chosen, six, opened, swung)
    return _zone2(g, m, chosen, s, six, opened, swung) | _switch_onto_fault(g, m, s, six) | zone1
