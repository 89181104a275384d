"""The mho zones, and when each may act.

A zone opens only on a sudden change of both voltage and current, which a swing or a slow rise of load never makes. If
the system was calm until then, the change in the phasors gives the direction and the loop. If not, that change is
mostly the swing's own, so the direction and the loop come from the first milliseconds, and the loop's impedance must
also come to rest with the signs of a fault on it.
"""

from ..fast.direction import LOOPS
from ..fast.signals import PER_UNIT
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Term, largest, maximum, select
from .measure import Measured
from .phasor import Phasor, one_of
from .resistive import covers
from .selection import Selection
from .supervision import Supervised, steady_ticks

OFFSET = 0.1
"""How far a circle reaches behind the relay once the direction is known, so that it holds a fault with no voltage."""


def _inside(voltage: Phasor, drop: Phasor, reach: Term, offset: Term) -> Term:
    """The mho comparison, where `drop` is the loop's current times the line's impedance."""
    return (drop * reach - voltage).dot(voltage + drop * offset) > 0


def _in_swing(g: Equations, m: Measured, s: Supervised, drops: list[Phasor], jumped: Term) -> tuple[list[Term], Term]:
    """The loop that the first milliseconds chose, and whether it holds a fault in front of the relay."""
    fresh = g.input("direction.young") | (g.input("increments.active") & (m.age < g.ticks(CYCLE_SAMPLES)))
    loops = [g.held(fresh, g.input(f"direction.{name}")) for name in LOOPS]
    forward = g.held(fresh, g.input("direction.forward") & jumped)
    since = g.count(~m.starts)
    steady = steady_ticks(g, one_of(loops, m.now.loop_volts), one_of(loops, drops), 0.06)
    # The clearing of a fault outside is as sudden as a fault, and may leave a slow swing in the zone.
    alone = g.held(m.starts, ~g.previous(g.stretched(m.changed, 25 * CYCLE_SAMPLES)))
    fed_from_ahead = m.v2.dot(m.i2 * Phasor(g.parameters.line_real, g.parameters.line_imag)) < 0
    signs = select(s.unbalanced, fed_from_ahead, s.near_centre & (alone | (steady > g.ticks(14 * CYCLE_SAMPLES))))
    at_rest = (steady > g.ticks(6)) & (since > g.ticks(CYCLE_SAMPLES + 6))
    timely = since < select(alone | s.unbalanced, g.ticks(4 * CYCLE_SAMPLES), g.ticks(20 * CYCLE_SAMPLES))
    return loops, forward & signs & at_rest & timely


def zones(g: Equations, m: Measured, chosen: Selection, s: Supervised, swing: Term) -> None:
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
    g.output("load", g.stretched(s.load & largest(second), CYCLE_SAMPLES))

    jumps = [g.input(f"increments.{name}_jumped") for name in ("voltage", "current")]
    jumped = jumps[0] & jumps[1]
    drift = maximum(g.input("increments.voltage_drift", PER_UNIT), g.input("increments.current_drift", PER_UNIT))
    was_calm = g.held(~m.remembering, g.previous(g.previous(g.previous(drift < 0.08))) & ~swing)
    opened = m.remembering & was_calm & g.latched(jumped, ~m.remembering) & chosen.forward & ~s.load
    swing_loops, swing_fault = _in_swing(g, m, s, drops, jumped)
    swing_fault = swing_fault & ~s.load

    def holds(loops: list[Term], inside: list[Term]) -> Term:
        return largest(loop & within for loop, within in zip(loops, inside, strict=True))

    # While the memory is young, the reach point's old voltage polarizes: the circle widens toward a weak source.
    voltage, drop = one_of(chosen.loops, volts), one_of(chosen.loops, drops)
    old_voltage, old_amps = one_of(chosen.loops, m.before.loop_volts), one_of(chosen.loops, m.before.loop_amps)
    beyond = drop * k.reach1 - voltage
    young = g.count(m.remembering) < g.ticks(3 * CYCLE_SAMPLES)
    widened = young & holds(chosen.loops, live) & (beyond.dot(old_voltage - old_amps * line * k.reach1) > 0)
    # A voltage sensor's own transient must not carry a fault over the edge.
    error = g.peak((old_voltage - voltage).size * (m.age < g.ticks(CYCLE_SAMPLES + 1)), k.transient_decay)
    clear = beyond.size > error * k.transient + drop.size * 0.01
    resistive = covers(g, m, chosen, voltage, drop, old_amps * line) & holds(chosen.loops, live)
    calm_first = opened & (holds(chosen.loops, first) | widened) & clear

    supervised = (calm_first | (swing_fault & holds(swing_loops, first))) & k.zone1_on
    bare = largest(first) & k.zone1_on
    inside = select(k.supervised, supervised, bare) | (opened & resistive & k.zone1_on)
    # After a fault behind, a saturated current transformer may mislead for a while.
    counts = select(g.input("direction.behind") & k.supervised, g.ticks(3 * CYCLE_SAMPLES // 2), k.counts)
    g.output("zone1", g.lasted(inside, counts))

    # Zone 2 outlasts the memory, so it seals in on the loop that picked it up, for as long as the fault stays the same.
    sealed = g.state()
    calm_second = g.lasted(opened & holds(chosen.loops, second), k.counts)
    picks_up = calm_second | (swing_fault & holds(swing_loops, second))
    loops = [
        g.held(picks_up, select(calm_second, own, early)) for own, early in zip(chosen.loops, swing_loops, strict=True)
    ]
    stays = (s.unbalanced | ~g.held(picks_up, s.unbalanced)) & holds(loops, second) & ~s.load
    pickup = select(k.supervised, sealed.becomes(picks_up | (sealed & stays)), g.lasted(largest(second), k.counts))
    pickup = pickup & k.zone2_on
    g.output("zone2_pickup", pickup)
    g.output("zone2", g.lasted(pickup, k.zone2_ticks))
    g.output("permits", select(k.supervised, g.lasted(picks_up & pickup, 8) & ~g.input("direction.behind"), pickup))

    # A pole that closes onto a fault has no voltage to give a direction, but the line in front was all that was dead.
    short = [v.size < drop.size * 1.15 for v, drop in zip(volts, drops, strict=True)]
    faulted = [
        s.closing[n] & (m.now.amps[n].size > 0.15) & (short[n] | short[3 + n] | short[3 + (n + 2) % 3])
        for n in range(3)
    ]
    g.output("switch_onto_fault", g.lasted(largest(faulted), 7) & k.zone1_on)
