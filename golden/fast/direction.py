"""Which side of the relay a disturbance is on, and which loop it is in, from its first milliseconds.

The network behind the relay is passive, so a change that begins in front of it sends energy backward, and the other
way round. That holds at zero voltage, and is settled before a current transformer can saturate.
"""

import math

from ..decimator import TICK_S, amps_scale, cycle_ticks, ticks
from ..formats import Design
from ..outputs import Near
from ..program import (
    Element,
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    Term,
    duration,
    flag,
    flags,
    largest,
    level,
    maximum,
    minimum,
)
from .increments import Increments
from .monitor import Monitor
from .signals import Modes, aerial, means, size

DECIDING_S = 2.5e-3
LARGE_PU = 0.1
"""A through current of this size may saturate a current transformer."""
LOAD_S = 0.05
LONGEST_S = 1.0
"""No fault lasts longer: a current that is still high by then is the new load."""
SMOOTHING_HZ = 350
GAIN = 8
"""Keeps the squares of weak faults well above the last bit."""


class Parameters(Element):
    least_energy = level(
        "energy that settles the direction",
        lambda s: 4 * GAIN * s.supervision.voltage_step_percent / 100 * s.current_step_amps / s.line.base_amps,
    )
    notable = level(
        "current jump from behind that blocks", lambda s: min(LARGE_PU, 0.3 * s.line.surge_amps / s.line.base_amps)
    )
    inductance = level("1 / (omega * tick)", lambda s: 1 / (s.line.omega * TICK_S))
    choosing = duration("ticks for which the loop is being chosen", lambda s: cycle_ticks(s, 0.5))
    blocking = duration("ticks for which a fault behind is remembered", lambda s: cycle_ticks(s, 3))
    amps = level("current, per unit, for a mean of 1", amps_scale)


LOOPS = ("ag", "bg", "cg", "ab", "bc", "ca")


class Direction(ProgramOutputs, stage="direction"):
    young = flag()
    """The loop is still being chosen."""
    loops = flags(LOOPS, "{}")
    forward = flag()
    reverse = flag()
    behind = flag()


def _pairs(modes: Modes) -> list[Term]:
    """ab, bc and ac."""
    return [modes[0], modes[1] - modes[0], modes[1]]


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
    for rate in _pairs((rates[0], rates[1])):
        total = g.state()
        energies.append(total.becomes(active.gate(total) + abs(rate) * adding.gate(1 / 16)))
    most, least = largest(energies), minimum(minimum(energies[0], energies[1]), energies[2])
    loops = Direction.loops
    single = least < most * 0.22
    for energy, ground, pair in zip(energies, (loops[2], *loops[:2]), loops[3:], strict=True):
        g.write(ground, single & (energy < most * 0.22))
        g.write(pair, ~single & (energy > most * 0.999))


def _behind(g: Equations, reverse: Flag, active: Flag) -> Flag:
    """A fault behind the relay, for as long as its current flows and the filters remember it."""
    k = Parameters(g)
    notable = g.read(Increments.current_jump) > k.notable
    # With a phase's voltage lost, the direction means nothing.
    begins = g.lasted(reverse, 3) & notable & ~g.held(~active, g.read(Monitor.lopsided))
    current, blocked = size(aerial(means(g, Near, amps=k.amps)[3:])), g.flag_state()
    load = g.held(~(active | blocked), g.peak(current, 1 - TICK_S / LOAD_S))
    flows = blocked & (current > load * 1.25 + LARGE_PU) & ~g.lasted(blocked, ticks(LONGEST_S))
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
    products = [v * i for v, i in zip(_pairs(voltage), _pairs(current), strict=True)]
    power = products[0] + products[1] + products[2]
    # Once it is far past its threshold, the energy needs no more range.
    bounded = maximum(minimum(power, 2), -2) * adding.gate(GAIN)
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
