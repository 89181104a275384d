"""68 and 78: power swings, pole slips, and faults during a swing.

In a swing the change in the phasors is mostly the swing's own. So a fault's direction and loop come from its first
milliseconds, and the loop's impedance must also come to rest with the signs of a fault on it.
"""

from typing import NamedTuple

from ..measuring.increments import Increments
from ..phasors.loops import Measured, cycles
from ..phasors.phasor import Phasor, one_of
from ..program import Equations, Flag, maximum, minimum, select
from ..supervision.network import State, steady_ticks
from .directional_32 import Direction

SWING_CYCLES = 50.0
"""A swing is remembered for about a second, which spans the slow part of its period."""
CENTRE_VOLTS = 0.7
"""Per unit: the electrical centre's voltage with the sources 90 degrees apart, which no steady load reaches."""
NEAR_LINES = 3.0
"""An impedance of more lines than this is far from any zone."""
WINDOW_CYCLES = 1.15
"""Until a sudden change has passed through the window and its filters."""
DRIFT_AMPS = 0.05
"""Per unit, in a cycle: more than any load ramps."""
DRIFT_CYCLES = 2.0
"""Longer than the echo of a sudden change that was too small to count."""
SLIP_VOLTS = 0.05
"""Per unit, either side of zero: the hysteresis of the centre's voltage."""
SLIP_TICKS = 4
"""For how long a pole slip is shown."""

AT_REST = 0.04
"""Of the line: an impedance is at rest while it stays this close to one value."""
LEAP = 0.1
"""Of the line: more than a swing moves the impedance while the window fills."""
LEAPT_CYCLES = 0.38
"""At rest after a leap: a swing of 1 Hz or more has moved on by then."""
LEAP_WINDOW_CYCLES = 3.0
"""From the disturbance. Later, the swing itself has made the leap."""
OUTWARD_OFFSET, INWARD_OFFSET = 0.12, 0.3
"""Of the line: how far off it a solid fault may seem. A change outside can only draw the impedance outward."""
QUIET_CYCLES = 25.0
"""A change within this time of another may be the clearing of a fault outside, which is as sudden as a fault."""
RESTED = 7.0
SLOWEST_DRIFT = 0.008
"""Near the centre a swing crosses AT_REST before its drift, summed over the ticks, reaches RESTED: even at 0.2 Hz."""
LONGEST_CYCLES = 32.0
"""From the disturbance: the slowest drift has reached RESTED by then."""
RANGE = 4
"""Phasors are divided by this before they are multiplied, so that the product fits a word."""


class InSwing(NamedTuple):
    loops: list[Flag]
    """The loop that the first milliseconds chose."""
    faulted: Flag
    """It holds a fault in front of the relay."""
    resting: Flag


def swinging(g: Equations, m: Measured, s: State, ready: Flag, fuse_failed: Flag) -> tuple[Flag, Flag]:
    """A swing, and a pole slip. The balanced impedance moves near the line, or the currents keep changing,
    unprompted."""
    i1 = m.i1.size
    close = (abs(s.centre_voltage) < i1 * CENTRE_VOLTS) & (m.v1.size < i1 * NEAR_LINES) & ~s.unbalanced & ~s.load
    calm = ~g.stretched(m.remembering, cycles(WINDOW_CYCLES)) & ready
    drifts = g.lasted(calm & (g.read(Increments.current_drift) > DRIFT_AMPS), cycles(DRIFT_CYCLES))
    swing = g.stretched((calm & close & (s.steady < 1) & ~fuse_failed) | drifts, cycles(SWING_CYCLES))

    # At a pole slip the centre's voltage passes through zero while the current is at its largest.
    ahead, astern = s.centre_voltage > i1 * SLIP_VOLTS, s.centre_voltage < i1 * -SLIP_VOLTS
    was_ahead, was_astern = g.latched(ahead & close, astern | ~close), g.latched(astern & close, ahead | ~close)
    slipped = (g.previous(was_ahead) & was_astern) | (g.previous(was_astern) & was_ahead)
    return swing, g.stretched(slipped & swing & ~m.starts, SLIP_TICKS)


def _leapt(m: Measured, loops: list[Flag], voltage: Phasor, drop: Phasor) -> Flag:
    """A solid fault on the line makes the impedance leap onto the line. A resistive one draws it off the line too."""
    voltage, drop = voltage * (1 / RANGE), drop * (1 / RANGE)
    old_voltage, old_drop = one_of(loops, m.before.loop_volts), one_of(loops, m.before.drops)
    leap, scale = voltage * old_drop - old_voltage * drop, drop * old_drop
    on_line = abs(voltage.cross(drop)) < drop.squared * select(leap.dot(scale) > 0, OUTWARD_OFFSET, INWARD_OFFSET)
    return on_line & (leap.size > scale.size * LEAP)


def fault_in_swing(g: Equations, m: Measured, s: State, jumped: Flag) -> InSwing:
    drift = g.held(~m.remembering, g.previous(g.previous(g.read(Increments.current_drift))))
    fresh = g.read(Increments.active) & (m.age < cycles(1))
    loops = [g.held(fresh, g.read(loop)) for loop in Direction.loops]
    forward = g.held(fresh, g.read(Direction.forward) & jumped)
    since = g.count(~m.starts)
    voltage, drop = one_of(loops, m.now.loop_volts), one_of(loops, m.now.drops)
    steady = steady_ticks(g, voltage, drop, AT_REST)
    resting = steady > 0

    first = g.held(m.starts, ~g.previous(g.stretched(m.changed, cycles(QUIET_CYCLES)))) | s.unbalanced
    leapt = _leapt(m, loops, voltage, drop) & first & (steady > cycles(LEAPT_CYCLES))
    # Failing that, it must rest for longer than the swing, at the rate that it had, would have let it.
    rested = g.state()
    rested.becomes(resting.gate(minimum(rested + maximum(first.gate(drift), SLOWEST_DRIFT), 2 * RESTED)))

    signs = select(s.unbalanced, s.fed_from_ahead, s.near_centre)
    timely = (since > cycles(WINDOW_CYCLES)) & (since < cycles(LONGEST_CYCLES))
    faulted = forward & signs & timely & ((leapt & (since < cycles(LEAP_WINDOW_CYCLES))) | (rested > RESTED))
    return InSwing(loops, faulted, resting)
