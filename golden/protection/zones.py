"""The mho zones, and when each may act.

A zone opens only on a sudden change of both voltage and current, which a swing or a slow rise of load never makes. If
the system was calm until then, the change in the phasors gives the direction and the loop. If not, that change is
mostly the swing's own, so the direction and the loop come from the first milliseconds, and the loop's impedance must
also come to rest with the signs of a fault on it.
"""

import cmath
import math

from ..fast.direction import LOOPS
from ..fast.signals import PER_UNIT
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Term, largest, maximum, minimum, select
from .measure import Measured
from .phasor import Phasor, one_of
from .resistive import covers
from .selection import Selection
from .supervision import Supervised, steady_ticks

OFFSET = 0.1
"""How far a circle reaches behind the relay once the direction is known, so that it holds a fault with no voltage."""
RETURN_TICKS = 4
STEADY = 0.04
"""An impedance is at rest while it stays this close to one value."""
RESTED = 7
SLOWEST_DRIFT = 0.008
"""Near the centre a swing crosses STEADY before its drift, summed over the ticks, reaches RESTED: even at 0.2 Hz."""


def _inside(voltage: Phasor, drop: Phasor, reach: Term, offset: Term) -> Term:
    """The mho comparison, where `drop` is the loop's current times the line's impedance."""
    return (drop * reach - voltage).dot(voltage + drop * offset) > 0


def _in_swing(
    g: Equations, m: Measured, s: Supervised, drops: list[Phasor], jumped: Term, drift: Term
) -> tuple[list[Term], Term, Term]:
    """The loop that the first milliseconds chose, whether it holds a fault ahead, and whether it is still at rest."""
    line = Phasor(g.parameters.line_real, g.parameters.line_imag)
    fresh = g.input("direction.young") | (g.input("increments.active") & (m.age < g.ticks(CYCLE_SAMPLES)))
    loops = [g.held(fresh, g.input(f"direction.{name}")) for name in LOOPS]
    forward = g.held(fresh, g.input("direction.forward") & jumped)
    since = g.count(~m.starts)
    voltage, drop = one_of(loops, m.now.loop_volts), one_of(loops, drops)
    steady = steady_ticks(g, voltage, drop, STEADY)
    resting = steady > g.ticks(0)

    # A solid fault on the line makes the impedance leap onto the line. A change outside can only draw it toward the
    # far end, and a resistive one draws it off the line too.
    voltage, drop = voltage * 0.25, drop * 0.25
    old_voltage, old_drop = one_of(loops, m.before.loop_volts), one_of(loops, m.before.loop_amps) * line
    leap, scale = voltage * old_drop - old_voltage * drop, drop * old_drop
    on_line = abs(voltage.cross(drop)) < drop.squared * select(leap.dot(scale) > 0, 0.12, 0.3)
    # The clearing of a fault outside is as sudden as a fault, and may leave a slow swing in the zone.
    alone = g.held(m.starts, ~g.previous(g.stretched(m.changed, 25 * CYCLE_SAMPLES)))
    leapt = on_line & (leap.size > scale.size * 0.1) & (alone | s.unbalanced) & (steady > g.ticks(12))
    # Failing that, it must rest for longer than the swing, at the rate that it had, would have let it.
    rested = g.state()
    rested.becomes(minimum(rested + maximum(drift * (alone | s.unbalanced), SLOWEST_DRIFT), 2 * RESTED) * resting)

    signs = select(s.unbalanced, s.fed_from_ahead, s.near_centre)
    timely = (since > g.ticks(CYCLE_SAMPLES + 6)) & (since < g.ticks(32 * CYCLE_SAMPLES))
    return (
        loops,
        forward & signs & timely & ((leapt & (since < g.ticks(3 * CYCLE_SAMPLES))) | (rested > RESTED)),
        resting,
    )


def zones(g: Equations, m: Measured, chosen: Selection, s: Supervised, swing: Term) -> Term:
    """Gives whether a fault is in any zone."""
    k = g.parameters
    line = Phasor(k.line_real, k.line_imag)
    volts, drops = m.now.loop_volts, [current * line for current in m.now.loop_amps]
    flows = [(i.size > k.least_current) & ~g.input(f"monitor.open_{p}") for i, p in zip(m.now.amps, "abc", strict=True)]
    live = flows + [flows[n] & flows[(n + 1) % 3] for n in range(3)]
    offset = k.supervised * OFFSET
    first, second = (
        [_inside(v, drop, reach, offset) & alive for v, drop, alive in zip(volts, drops, live, strict=True)]
        for reach in (k.reach1, k.reach2)
    )
    g.output("load", g.stretched(s.load & largest(second) & ~swing, CYCLE_SAMPLES))

    jumps = [g.input(f"increments.{name}_jumped") for name in ("voltage", "current")]
    jumped = jumps[0] & jumps[1]
    drift = maximum(g.input("increments.voltage_drift", PER_UNIT), g.input("increments.current_drift", PER_UNIT))
    was_calm = g.held(~m.remembering, g.previous(g.previous(g.previous(drift < 0.08))) & ~swing)
    trusted = (chosen.consistent | s.pole_dead) & ~s.load & ~s.just_closed
    opened = m.remembering & was_calm & g.latched(jumped, ~m.remembering) & chosen.forward & trusted
    old_drift = g.held(~m.remembering, g.previous(g.previous(g.input("increments.current_drift", PER_UNIT))))
    swing_loops, swing_fault, resting = _in_swing(g, m, s, drops, jumped, old_drift)
    swing_fault = swing_fault & trusted

    def holds(loops: list[Term], inside: list[Term]) -> Term:
        return largest(loop & within for loop, within in zip(loops, inside, strict=True))

    # While the memory is young, the reach point's old voltage polarizes: the circle widens toward a weak source.
    voltage, drop = one_of(chosen.loops, volts), one_of(chosen.loops, drops)
    old_voltage, old_amps = one_of(chosen.loops, m.before.loop_volts), one_of(chosen.loops, m.before.loop_amps)
    beyond = drop * k.reach1 - voltage
    young = g.count(m.remembering) < g.ticks(3 * CYCLE_SAMPLES)
    widened = (
        young
        & (old_voltage.size > 0.6)
        & holds(chosen.loops, live)
        & (beyond.dot(old_voltage - old_amps * line * k.reach1) > 0)
    )
    # A voltage sensor's own transient must not carry a fault over the edge.
    error = g.peak((old_voltage - voltage).size * (m.age < g.ticks(CYCLE_SAMPLES + 1)), k.transient_decay)
    # Nor must the voltage that comes back when a fault outside is cleared, while the window holds some of each.
    earlier = voltage
    for _ in range(RETURN_TICKS):
        earlier = Phasor(g.previous(earlier.real), g.previous(earlier.imag))
    moving = (voltage - earlier * cmath.exp(2j * math.pi * RETURN_TICKS / CYCLE_SAMPLES)).size
    returning = g.peak(moving * (m.age > g.ticks(CYCLE_SAMPLES + 3 + RETURN_TICKS)), 0.85)
    clear = beyond.size > error * k.transient + returning * 1.5 + drop.size * 0.01 + k.least_change * 0.25
    resistive = covers(g, m, chosen, voltage, drop, old_amps * line) & holds(chosen.loops, live)
    calm_first = opened & (holds(chosen.loops, first) | widened) & clear

    supervised = (calm_first | (swing_fault & holds(swing_loops, first))) & k.zone1_on
    bare = largest(first) & k.zone1_on
    inside = select(k.supervised, supervised, bare) | (opened & resistive & k.zone1_on)
    # After a fault behind, a saturated current transformer may mislead for a while.
    counts = select(g.input("direction.behind") & k.supervised, g.ticks(3 * CYCLE_SAMPLES // 2), k.counts)
    zone1 = g.lasted(inside, counts)
    g.output("zone1", zone1)

    # Zone 2 outlasts the memory, so it seals in on the loop that picked it up, for as long as the fault stays the same.
    sealed = g.state()
    calm_second = g.lasted(opened & holds(chosen.loops, second), k.counts)
    picks_up = calm_second | (swing_fault & holds(swing_loops, second))
    loops = [
        g.held(picks_up, select(calm_second, own, early)) for own, early in zip(chosen.loops, swing_loops, strict=True)
    ]
    stays = (s.unbalanced | ~g.held(picks_up, s.unbalanced)) & holds(loops, second) & ~s.load
    stays = stays & (g.held(picks_up, calm_second) | (resting & ~m.starts))
    pickup = select(k.supervised, sealed.becomes(picks_up | (sealed & stays)), g.lasted(largest(second), k.counts))
    # A fault that came with no jump, or before the relay was ready, must still be cleared.
    balanced_fault = s.near_centre & (s.steady > g.ticks(30 * CYCLE_SAMPLES)) & (volts[3].dot(drops[3]) > 0)
    standing = select(s.unbalanced, s.fed_from_ahead, balanced_fault & (m.v1.size > 0.04)) & largest(second)
    pickup = (pickup | g.lasted(standing & ~g.input("monitor.pole_open"), 2 * CYCLE_SAMPLES)) & k.zone2_on
    g.output("zone2_pickup", pickup)
    g.output("zone2", g.lasted(pickup, k.zone2_ticks))
    g.output("permits", select(k.supervised, g.lasted(picks_up & pickup, 8) & ~g.input("direction.behind"), pickup))

    # A pole that closes onto a fault has no voltage to give a direction, but the line in front was all that was dead.
    short = [v.size < drop.size * 1.15 for v, drop in zip(volts, drops, strict=True)]
    faulted = [
        s.closing[n] & (m.now.amps[n].size > 0.15) & (short[n] | short[3 + n] | short[3 + (n + 2) % 3])
        for n in range(3)
    ]
    closed_onto = g.lasted(largest(faulted), 7)
    g.output("switch_onto_fault", closed_onto & k.zone1_on)
    return pickup | closed_onto | zone1
