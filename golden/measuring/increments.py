"""The change over one cycle, the tracked frequency that defines that cycle, and the detector of sudden changes.

A swing or a frequency error also changes the signals from cycle to cycle, but as a balanced set that turns slowly. A
filter that turns with the power frequency follows that part, the drift. What it cannot follow is the jump.
"""

import math

from ..decimator import MEAN, TICK_S, amps_scale, cycle_ticks, ticks, volts_scale
from ..formats import Design
from ..outputs import Near
from ..program import (
    Element,
    Equations,
    Program,
    ProgramOutputs,
    Term,
    duration,
    flag,
    level,
    maximum,
    minimum,
    number,
    numbers,
    select,
)
from ..settings import CHANNELS, Settings
from .signals import CYCLE_DEPTH, PER_UNIT, PERIOD, Modes, aerial, means, size

EVENT_CYCLES = 2.25
"""One disturbance: it shows in the increments for a cycle, and its end is a second jump."""
TRACKED_HZ = 5.5
"""Either side of nominal: wider than any grid stays connected at."""
LOCKING_S = 4e-3
"""The frequency loop's time constant."""
ACQUIRING_S = 0.1
"""From the start, in which the loop may move freely, unless a disturbance comes first."""
SLEW_HZ_S = 15
"""Afterwards: faster than any grid's frequency changes, and too slow to follow a fault."""
FOLLOWING_S = 1.5e-3
"""The drift filter's time constant: quick enough for a slip of 5 Hz, and slow beside a front."""
FROZEN_CYCLES = 0.55
"""From a disturbance, for which the drift is only extrapolated: past the half cycle in which the loop is chosen."""
BACKGROUND_S = 10e-3
"""Over which noise and harmonics are averaged."""
CREST_FACTOR = 2.2
"""Their crests stay under this many times their mean."""
ARMING_S = 16e-3
"""After the first whole cycle, for the frequency loop and that mean to settle."""
ECHO_CYCLES = 1.25
"""An incremental quantity shows each disturbance again a cycle later."""


class Increments(ProgramOutputs, stage="increments"):
    period = number(PERIOD)
    """The tracked cycle, in ticks."""
    voltage_jumped = flag()
    current_jumped = flag()
    disturbed = flag()
    """Either has, or the disturbance still raises the background against which a second one is judged."""
    voltage_jump = number(PER_UNIT)
    current_jump = number(PER_UNIT)
    voltage_drift = number(PER_UNIT)
    current_drift = number(PER_UNIT)
    voltage = numbers(PER_UNIT, "xy")
    """The jump's two modes."""
    current = numbers(PER_UNIT, "xy")
    active = flag()
    """A disturbance is under way."""
    armed = flag()
    change = numbers(PER_UNIT, CHANNELS)
    """Over one cycle."""


def _period(settings: Settings, offset_hz: float = 0) -> float:
    return 1 / ((settings.line.frequency_hz + offset_hz * settings.phasors.track_frequency) * TICK_S)


def _sine(settings: Settings, degrees: float, turns: int) -> float:
    """For turning the modes by one tick: they stand 60 degrees apart."""
    return math.sin(math.radians(degrees) + turns * settings.line.omega * TICK_S) / math.sin(math.pi / 3)


class Parameters(Element):
    volts = level("voltage, per unit, for a mean of 1", volts_scale)
    amps = level("current, per unit, for a mean of 1", amps_scale)
    period = level("the nominal cycle, in ticks", _period)
    shortest = level("the most that the cycle may shrink", lambda s: _period(s, TRACKED_HZ) - _period(s))
    longest = level("the most that it may grow", lambda s: _period(s, -TRACKED_HZ) - _period(s))
    lock_gain = level(
        "gain of the frequency loop",
        lambda s: TICK_S / LOCKING_S * volts_scale(s) / (1.5 * (s.line.omega * TICK_S) ** 2),
    )
    slew = level("the cycle's largest step a tick", lambda s: SLEW_HZ_S / s.line.frequency_hz**2)
    turn_lead = level("one tick's turn, leading mode", lambda s: _sine(s, 60, 1))
    turn_lag = level("one tick's turn, lagging mode", lambda s: _sine(s, 60, -1))
    turn_cross = level("one tick's turn, between modes", lambda s: _sine(s, 0, 1))
    voltage_step = level("least voltage jump", lambda s: s.supervision.voltage_step_percent / 100)
    current_step = level("least current jump", lambda s: s.current_step_amps / s.line.base_amps)
    filled = duration("ticks until a cycle is stored", lambda s: cycle_ticks(s, 1) + 4)
    armed = duration("ticks until jumps count", lambda s: cycle_ticks(s, 1) + ticks(ARMING_S))
    frozen = duration("ticks for which the drift is only extrapolated", lambda s: cycle_ticks(s, FROZEN_CYCLES))
    event = duration("ticks that one disturbance lasts", lambda s: cycle_ticks(s, EVENT_CYCLES))
    jumped = duration("ticks for which a jump is remembered", lambda s: cycle_ticks(s, ECHO_CYCLES))


def _jump(g: Equations, change: Modes, gain: Term) -> tuple[Modes, Term]:
    """What is left of a change after its drift, and the size of that drift."""
    k = Parameters(g)
    x, y = g.state(), g.state()
    jump = change[0] - x, change[1] - y
    new_x, new_y = x + jump[0] * gain, y + jump[1] * gain
    x.becomes(new_x * k.turn_lead - new_y * k.turn_cross)
    y.becomes(new_x * k.turn_cross + new_y * k.turn_lag)
    return jump, size((x, y))


def describe(g: Equations, design: Design) -> None:
    k = Parameters(g)
    running = g.count(g.always)
    filled, armed = running > k.filled, running > k.armed
    scales = [k.volts] * 3 + [k.amps] * 3
    deviation = g.state()
    period = deviation + k.period
    g.write(Increments.period, period)

    samples = means(g, Near)
    changes, slopes = [], []
    for sample, scale in zip(samples, scales, strict=True):
        history = g.history(CYCLE_DEPTH)
        newer, older = history.ago(period), history.ago(period + 1)
        history.store(sample)
        slopes.append(newer - older)
        changes.append((sample - newer + slopes[-1] * period.fraction()) * filled.gate(scale))

    was_active, age = g.flag_state(), g.count_state()
    gain = select(was_active & (age < k.frozen), 0, TICK_S / FOLLOWING_S)
    jumps, lately = [], []
    out = Increments
    for phases, least, jumped, sized, drifted, modes in (
        (changes[:3], k.voltage_step, out.voltage_jumped, out.voltage_jump, out.voltage_drift, out.voltage),
        (changes[3:], k.current_step, out.current_jumped, out.current_jump, out.current_drift, out.current),
    ):
        jump, drift = _jump(g, aerial(phases), gain)
        background = g.state()
        background.becomes(
            background * (1 - TICK_S / BACKGROUND_S) + size(jump) * (CREST_FACTOR * TICK_S / BACKGROUND_S)
        )
        jumps.append((size(jump) > background + least) & armed)
        lately.append(g.stretched(jumps[-1], k.jumped))
        g.write(jumped, lately[-1])
        g.write(sized, size(jump))
        g.write(drifted, drift)
        for mode, value in zip(modes, jump, strict=True):
            g.write(mode, value)
    active = was_active.becomes(select(was_active, age < k.event, jumps[0] | jumps[1]))
    age.becomes(g.count(active))
    g.write(Increments.disturbed, lately[0] | lately[1] | active)
    g.write(Increments.active, active)
    g.write(Increments.armed, armed)

    # With the right period the change is zero; with a wrong one it has the shape of the slope.
    error = changes[0] * slopes[0] + changes[1] * slopes[1] + changes[2] * slopes[2]
    acquired = g.latched(was_active | (running > ticks(ACQUIRING_S)), g.never)
    slew = (~was_active).gate(select(acquired, k.slew, 1))
    step = maximum(minimum(error * (k.lock_gain), slew), -slew)
    deviation.becomes(minimum(maximum(deviation - step, k.shortest), k.longest))

    for signal, change in zip(out.change, changes, strict=True):
        g.write(signal, change)


PROGRAM = Program(Increments, [Parameters], describe, Near.stage, latency=41, history=lambda design: MEAN)
