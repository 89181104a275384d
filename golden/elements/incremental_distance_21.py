"""21, zone 1 in the time domain.

The wave that arrives here and the one that left two travel times ago give the voltage at the reach point. A fault
beyond that point can pull this voltage down to zero, but only one before it makes it seem to reverse. So the element
sums the product of the reach-point voltage now and a cycle ago, and operates when the sum is clearly negative.
"""

import math
from collections.abc import Sequence

from ..decimator import TICK_S, amps_scale, cycle_ticks, volts_scale
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.signals import SURGE, TICK_MS, cycle_ago, means, phases_of, stored, wild_ticks
from ..outputs import Near
from ..program import (
    Element,
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    Term,
    any_of,
    duration,
    flag,
    flags,
    largest,
    level,
    maximum,
    select,
    switch,
)
from ..settings import Settings
from ..supervision.channels import Monitor
from .directional_32 import Direction
from .reach_21 import zone1_reach

REACH_SHARE = 0.96
"""Of zone 1's own reach: the earth mode is slower than the model has it."""
WAVE_DEPTH = 256
STROKE_MS = 1.0
"""Lightning reverses the voltage by about its front's excess over that voltage, for this long. Between weak sources its
charge rings on the line, and so outlasts the stroke."""
FRONT_TICKS = 6
"""The first front has passed its crest by then."""
FRONT_MARGIN_PU = 0.05
"""Ringing can swing further than the front that began it."""
DRIFT_PU = 0.06
"""In a cycle. With more, the cycle before is no measure of the voltage that the fault took away."""
CVT_ERROR, WIDEBAND_ERROR = 0.08, 0.015
"""Of the voltage: the reversal that the sensor's own error may show."""
PHASE_RINGING, EARTH_RINGING = 2.3, 3.0
"""Times the travel time from the reach point to the far bus: for how long the waves of a fault there reverse the
voltage."""
LEAST_BEYOND = 0.184
"""Of the line: that stretch with the default reach. With a longer reach, the waves from past the bus still
ring as long."""
LEAST_RINGING_MS = 0.02
"""Half a tick, which the means may smear."""
NOISE_PU = 0.1
"""Added to the loop's voltage, so that a loop with little of it before the fault does not decide on errors."""
WINDOW_CYCLES = 0.95
"""For this long, the cycle before is still healthy."""
FLOW_STEPS = 2
"""Of the least disturbance: the current that a phase must carry. An open pole holds its charge, and so its voltage
seems to reverse each cycle."""


class FastZone(ProgramOutputs, stage="fast_zone"):
    pickup = flag()
    phases = flags("abc")


def _share(settings: Settings) -> float:
    return REACH_SHARE * zone1_reach(settings)


def _round_trip(settings: Settings) -> int:
    """In ticks, to the reach point and back."""
    return min(max(1, round(2 * _share(settings) * settings.line.travel_s / TICK_S)), WAVE_DEPTH - 1)


def _weight(settings: Settings, earth: bool, sign: int) -> float:
    """Of a current, in the arriving wave (+1) or the leaving one (-1): half the resistance, and half the surge
    impedance that gives the line's inductance with the rounded round trip. The earth mode is given the same speed."""
    line = settings.line
    impedance = _share(settings) * line.z1 / abs(line.z1) * (line.k0 if earth else 1)
    return impedance.real / 2 + sign * impedance.imag / (line.omega * TICK_S * _round_trip(settings))


def _ringing_ms(settings: Settings, times: float) -> float:
    return times * max(1 - _share(settings), LEAST_BEYOND) * settings.line.travel_s * 1e3 + LEAST_RINGING_MS


class Parameters(Element):
    volts = level("half the voltage, per unit, for a mean of 1", lambda s: volts_scale(s) / 2)
    amps = level("current, per unit, for a mean of 1", amps_scale)
    round_trip = level("ticks to the reach point and back", _round_trip)
    phase_arriving = level("weight of a phase current in the arriving wave", lambda s: _weight(s, False, 1))
    phase_leaving = level("its weight in the leaving wave", lambda s: _weight(s, False, -1))
    earth_arriving = level("weight of the residual current in the arriving wave", lambda s: _weight(s, True, 1))
    earth_leaving = level("its weight in the leaving wave", lambda s: _weight(s, True, -1))
    margin = level(
        "least reversal, as a share of the voltage",
        lambda s: CVT_ERROR if s.inputs.voltage_sensor == "cvt" else WIDEBAND_ERROR,
    )
    phase_ringing = level("allowance for waves between phases, in ms", lambda s: _ringing_ms(s, PHASE_RINGING))
    earth_ringing = level("allowance for waves to earth, in ms", lambda s: _ringing_ms(s, EARTH_RINGING))
    window = duration("ticks for which the cycle before is healthy", lambda s: cycle_ticks(s, WINDOW_CYCLES))
    least_current = level(
        "least current in the loop's phases", lambda s: FLOW_STEPS * s.current_step_amps / s.line.base_amps
    )
    wild = duration("ticks that one wrong sample spans", wild_ticks)
    on = switch("0 for no zone 1", lambda s: zone1_reach(s) > 0)


def _at_reach(g: Equations) -> list[Term]:
    """Each phase's voltage at the reach point, a travel time ago."""
    k = Parameters(g)
    channels = means(g, Near, k.volts, k.amps)
    residual = channels[3] + channels[4] + channels[5]
    return [
        v
        - i * k.phase_arriving
        - residual * k.earth_arriving
        + stored(g, v - i * k.phase_leaving - residual * k.earth_leaving, WAVE_DEPTH).ago(k.round_trip)
        for v, i in zip(channels[:3], channels[3:], strict=True)
    ]


def _loops(phases: Sequence[Term]) -> list[Term]:
    """In the order of LOOPS, each per unit of its own voltage."""
    return [*phases, *((phases[n] - phases[(n + 1) % 3]) * (1 / math.sqrt(3)) for n in range(3))]


def _feeds(g: Equations, phase: int) -> Flag:
    """A fault adds current. A pole that opens at the far end takes the load away, and so turns the voltage: near its
    zero, that too is a reversal."""
    k = Parameters(g)
    current = g.read(Near.channels[3 + phase], k.amps)
    before = current - g.read(Increments.change[3 + phase])
    return (abs(current) > maximum(abs(before), k.least_current)) & ~g.read(Monitor.flat[phase])


def describe(g: Equations, design: Design) -> None:
    k = Parameters(g)
    active = g.read(Increments.active)
    age = g.count(active)
    running = active & (age < k.window)
    # The increments are a tick behind the decimator.
    now = [g.previous(phase) for phase in _at_reach(g)]
    before = [cycle_ago(g, phase, g.read(Increments.period)) for phase in now]
    front = g.state()
    changes = largest(abs(new - old) for new, old in zip(now, before, strict=True))
    front.becomes(maximum(running.gate(front), (age < FRONT_TICKS + 1).gate(changes)))

    # Every loop is summed, since the choice of loop may still change.
    chosen = [g.read(loop) for loop in Direction.loops]
    total = peak = g.term(0)
    for loop, new, old in zip(chosen, _loops(now), _loops(before), strict=True):
        loop_total, loop_peak = g.state(), g.state()
        loop_total.becomes(running.gate(loop_total) + (new + old * k.margin) * (old * running.gate(TICK_MS)))
        loop_peak.becomes(maximum(running.gate(loop_peak), abs(old)))
        total, peak = total + loop.gate(loop_total), peak + loop.gate(loop_peak)
    ringing = select(any_of(chosen[:3]), k.earth_ringing, k.phase_ringing)
    allowance = (peak + NOISE_PU) * (
        (peak + FRONT_MARGIN_PU) * ringing + maximum(front + FRONT_MARGIN_PU - peak, 0) * STROKE_MS
    )

    drift = maximum(g.read(Increments.voltage_drift), g.read(Increments.current_drift))
    steady = g.held(~active, drift < DRIFT_PU)
    jumped = g.read(Increments.voltage_jumped) & g.read(Increments.current_jumped)
    named = phases_of(chosen)
    idle = any_of(flag & ~_feeds(g, phase) for phase, flag in enumerate(named))
    reversed_for_long = g.lasted(total < g.previous(total), k.wild)
    operates = (
        (total + allowance < 0) & reversed_for_long & ~idle & (steady & jumped & g.read(Direction.forward) & k.on)
    )
    # A second phase may show only later, so it stays picked up while the loop is being chosen.
    g.write(FastZone.pickup, g.latched(operates, ~g.read(Direction.young)))
    for signal, phase in zip(FastZone.phases, named, strict=True):
        g.write(signal, phase)


PROGRAM = Program(FastZone, [Parameters], describe, Increments.stage, latency=41, history=lambda design: SURGE)
