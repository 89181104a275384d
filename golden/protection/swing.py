"""Power swings, and faults during them.

In a swing the change in the phasors is mostly the swing's own. So a fault's direction and loop come from its first
milliseconds, and the loop's impedance must also come to rest with the signs of a fault on it.
"""

from typing import NamedTuple

from ..fast.direction import Direction
from ..fast.increments import Increments
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Equations,
    Flag,
    maximum,
    minimum,
    select,
)
from .declared import Parameters, Protection
from .measure import Measured
from .phasor import Phasor, one_of
from .supervision import Supervised, steady_ticks

SWING_TICKS = 50 * CYCLE_SAMPLES
"""A swing is remembered for about a second, which spans the slow part of its period."""
STEADY = 0.04
"""An impedance is at rest while it stays this close to one value."""
RESTED = 7
SLOWEST_DRIFT = 0.008
"""Near the centre a swing crosses STEADY before its drift, summed over the ticks, reaches RESTED: even at 0.2 Hz."""


class InSwing(NamedTuple):
    loops: list[Flag]
    """The loop that the first milliseconds chose."""
    faulted: Flag
    """It holds a fault in front of the relay."""
    resting: Flag


def swinging(g: Equations, m: Measured, s: Supervised) -> Flag:
    """The balanced impedance moves near the line, or the currents keep changing, with no jump to explain it."""
    i1 = m.i1.size
    close = (abs(s.centre_voltage) < i1 * 0.7) & (m.v1.size < i1 * 3) & ~s.unbalanced & ~s.load
    moved = s.steady < 1
    calm = ~g.stretched(m.remembering, CYCLE_SAMPLES + 4) & g.lasted(g.always, 2 * CYCLE_SAMPLES + 4)
    drifts = g.lasted(calm & (g.read(Increments.current_drift) > 0.05), 2 * CYCLE_SAMPLES)
    swing = g.stretched((calm & close & moved & ~s.fuse_failed) | drifts, SWING_TICKS)
    g.write(Protection.swing, swing)

    # At a pole slip the centre's voltage passes through zero while the current is at its largest.
    ahead, astern = s.centre_voltage > i1 * 0.05, s.centre_voltage < i1 * -0.05
    was_ahead, was_astern = g.latched(ahead & close, astern | ~close), g.latched(astern & close, ahead | ~close)
    slipped = (g.previous(was_ahead) & was_astern) | (g.previous(was_astern) & was_ahead)
    g.write(Protection.pole_slip, g.stretched(slipped & swing & ~m.starts, 4))
    return swing


def fault_in_swing(g: Equations, m: Measured, s: Supervised, drops: list[Phasor], jumped: Flag) -> InSwing:
    drift = g.held(~m.remembering, g.previous(g.previous(g.read(Increments.current_drift))))
    line = Phasor(Parameters(g).line_real, Parameters(g).line_imag)
    fresh = g.read(Direction.young) | (g.read(Increments.active) & (m.age < CYCLE_SAMPLES))
    loops = [g.held(fresh, g.read(loop)) for loop in Direction.loops]
    forward = g.held(fresh, g.read(Direction.forward) & jumped)
    since = g.count(~m.starts)
    voltage, drop = one_of(loops, m.now.loop_volts), one_of(loops, drops)
    steady = steady_ticks(g, voltage, drop, STEADY)
    resting = steady > 0

    # A solid fault on the line makes the impedance leap onto the line. A change outside can only draw it toward the
    # far end, and a resistive one draws it off the line too.
    voltage, drop = voltage * 0.25, drop * 0.25
    old_voltage, old_drop = one_of(loops, m.before.loop_volts), one_of(loops, m.before.loop_amps) * line
    leap, scale = voltage * old_drop - old_voltage * drop, drop * old_drop
    on_line = abs(voltage.cross(drop)) < drop.squared * select(leap.dot(scale) > 0, 0.12, 0.3)
    # The clearing of a fault outside is as sudden as a fault, and may leave a slow swing in the zone.
    alone = g.held(m.starts, ~g.previous(g.stretched(m.changed, 25 * CYCLE_SAMPLES)))
    leapt = on_line & (leap.size > scale.size * 0.1) & (alone | s.unbalanced) & (steady > 12)
    # Failing that, it must rest for longer than the swing, at the rate that it had, would have let it.
    rested = g.state()
    rested.becomes(
        resting.gate(minimum(rested + maximum((alone | s.unbalanced).gate(drift), SLOWEST_DRIFT), 2 * RESTED))
    )

    signs = select(s.unbalanced, s.fed_from_ahead, s.near_centre)
    timely = (since > CYCLE_SAMPLES + 6) & (since < 32 * CYCLE_SAMPLES)
    faulted = forward & signs & timely & ((leapt & (since < 3 * CYCLE_SAMPLES)) | (rested > RESTED))
    return InSwing(loops, faulted, resting)
