"""32: which side of the relay a disturbance is on, and which loop it is in, from its first milliseconds.

The network behind the relay is passive, so a change that begins in front of it sends energy backward, and the other
way round. That holds at zero voltage, and is settled before a current transformer can saturate.
"""

import math

from ..decimator import TICK_S, amps_scale, cycle_ticks, ticks
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.signals import LOOPS, Modes, aerial, between_phases, decay, means, size
from ..outputs import Near
from ..program import (
    Element,
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    duration,
    flag,
    flags,
    largest,
    level,
    maximum,
    minimum,
)
from ..supervision.channels import Monitor

DECIDING_S = 2.5e-3
"""A current transformer passes this much of a fault's start truly."""
LEAST_TICKS = 4
"""The direction needs the energy that the least disturbance carries in this time."""
MOST_POWER = 2
"""Per unit. Once it is far past its threshold, the energy needs no more range."""
CVT_LAG_S = 0.4e-3
"""A CVT's voltage lags by about this. The current is made to lag alike, or the capacitance behind a weak end would seem
to give energy."""
CHOOSING_CYCLES = 0.5
"""Every faulted phase has passed a crest of its voltage by then."""
ALIKE = 0.22
"""The currents between phases stand as 0 : 1 : 1 for a fault of one phase, and as 0.5 : 0.5 : 1 for two."""
SMOOTHING_HZ = 350
"""Takes the line's ringing out of the choice of loop."""
LARGE_PU = 0.1
"""A through current of this size may saturate a current transformer."""
NOTABLE_SURGES = 0.3
"""On a short line, where a per unit is huge: the front of a fault behind that is worth remembering."""
REVERSE_TICKS = 3
"""Longer than the precursor of a front, which a recorder's filter gives either sign."""
HIGH = 1.25
"""Of the load before: the fault's current still flows."""
LOAD_S = 0.05
"""The envelope that gives that load falls by a sixth between crests."""
LONGEST_S = 1.0
"""No fault lasts longer: a current that is still high by then is the new load."""
BEHIND_CYCLES = 3.0
"""After its current ends: the core recovers in one cycle, and the window and the memory take one each."""
GAIN = 8
"""Keeps the squares of weak faults well above the last bit."""
RANGE = 16
"""The rates are divided by this, so that half a cycle's sum fits a word."""


class Parameters(Element):
    least_energy = level(
        "energy that settles the direction",
        lambda s: (
            LEAST_TICKS * GAIN * s.supervision.voltage_step_percent / 100 * s.current_step_amps / s.line.base_amps
        ),
    )
    notable = level(
        "current jump from behind that blocks",
        lambda s: min(LARGE_PU, NOTABLE_SURGES * s.line.surge_amps / s.line.base_amps),
    )
    sensor_gain = level(
        "gain of the lag that the voltage sensor has",
        lambda s: TICK_S / CVT_LAG_S if s.inputs.voltage_sensor == "cvt" else 1,
    )
    inductance = level("1 / (omega * tick)", lambda s: 1 / (s.line.omega * TICK_S))
    choosing = duration("ticks for which the loop is being chosen", lambda s: cycle_ticks(s, CHOOSING_CYCLES))
    blocking = duration("ticks for which a fault behind is remembered", lambda s: cycle_ticks(s, BEHIND_CYCLES))
    amps = level("current, per unit, for a mean of 1", amps_scale)


class Direction(ProgramOutputs, stage="direction"):
    young = flag()
    """The loop is still being chosen."""
    loops = flags(LOOPS, "{}")
    forward = flag()
    reverse = flag()
    behind = flag()


def _choose_loop(g: Equations, current: Modes, adding: Flag, active: Flag) -> None:
    """A fault of one phase leaves the other two alike; any other is strongest between two faulted phases."""
    gain = 2 * math.pi * SMOOTHING_HZ * TICK_S
    rates = []
    for mode in current:
        once = g.previous(g.smoothed(mode, gain))
        twice = g.state()
        step = once - twice
        twice.becomes(twice + step * gain)
        # The rate of change has no decaying offset, which would favour one pair of a three-phase fault.
        rates.append(g.previous(step * (Parameters(g).inductance * gain)))
    energies = []
    for rate in between_phases((rates[0], rates[1])):
        total = g.state()
        energies.append(total.becomes(active.gate(total) + abs(rate) * adding.gate(1 / RANGE)))
    most, least = largest(energies), minimum(minimum(energies[0], energies[1]), energies[2])
    loops = Direction.loops
    single = least < most * ALIKE
    for energy, ground, pair in zip(energies, (loops[2], *loops[:2]), loops[3:], strict=True):
        g.write(ground, energy < most * ALIKE)
        g.write(pair, ~single & (energy >= most))


def _behind(g: Equations, reverse: Flag, active: Flag) -> Flag:
    """A fault behind the relay, for as long as its current flows and the filters remember it."""
    k = Parameters(g)
    notable = g.read(Increments.current_jump) > k.notable
    # With a phase's voltage lost, the direction means nothing.
    begins = g.lasted(reverse, REVERSE_TICKS) & notable & ~g.held(~active, g.read(Monitor.lopsided))
    current, blocked = size(aerial(means(g, Near, amps=k.amps)[3:])), g.flag_state()
    load = g.held(~(active | blocked), g.peak(current, decay(LOAD_S)))
    flows = blocked & (current > load * HIGH + LARGE_PU) & ~g.lasted(blocked, ticks(LONGEST_S))
    return blocked.becomes(g.stretched(begins | flows, k.blocking))


def describe(g: Equations, design: Design) -> None:
    k = Parameters(g)
    active = g.read(Increments.active)
    voltage, current = ((g.read(x), g.read(y)) for x, y in (Increments.voltage, Increments.current))
    age = g.count(active)
    choosing = active & (age < k.choosing)
    g.write(Direction.young, choosing)
    _choose_loop(g, current, choosing, active)

    energy, settled = g.state(), g.flag_state()
    adding = choosing & ~(settled & (age > ticks(DECIDING_S)))
    lagged = g.smoothed(current[0], k.sensor_gain), g.smoothed(current[1], k.sensor_gain)
    products = [v * i for v, i in zip(between_phases(voltage), between_phases(lagged), strict=True)]
    power = products[0] + products[1] + products[2]
    bounded = maximum(minimum(power, MOST_POWER), -MOST_POWER) * adding.gate(GAIN)
    total = energy.becomes(active.gate(energy) + bounded)
    # Energy that a fault drew may flow back, so the verdict goes by the furthest that it went.
    drawn, given = g.state(), g.state()
    most_drawn, most_given = (
        drawn.becomes(maximum(active.gate(drawn), -total)),
        given.becomes(maximum(active.gate(given), total)),
    )
    forward = most_drawn > maximum(most_given, k.least_energy)
    reverse = most_given > maximum(most_drawn, k.least_energy)
    settled.becomes(forward | reverse)
    g.write(Direction.forward, forward)
    g.write(Direction.reverse, reverse)

    g.write(Direction.behind, _behind(g, reverse, active))


PROGRAM = Program(Direction, [Parameters], describe, Increments.stage, latency=41)
