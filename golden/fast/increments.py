"""The change over one cycle, the tracked frequency that defines that cycle, and the detector of sudden changes.

A swing or a frequency error also changes the signals from cycle to cycle, but as a balanced set that turns slowly. A
filter that turns with the power frequency follows that part, the drift. What it cannot follow is the jump.
"""

import math

from ..decimator import MEAN, TICK_S, amps_scale, cycle_ticks, ticks, volts_scale
from ..formats import Design
from ..program import Equations, Parameter, Program, Term, maximum, minimum, select
from ..settings import CHANNELS, Settings
from .signals import CYCLE_DEPTH, PER_UNIT, PERIOD, Modes, aerial, means, size

EVENT_CYCLES = 2.25
"""One disturbance: it shows in the increments for a cycle, and its end is a second jump."""
TRACKED_HZ = 5.5
FOLLOWING_S = 1.5e-3
BACKGROUND_S = 10e-3
LOCKING_S = 4e-3
SLEW_HZ_S = 15
ACQUIRING_S = 0.1


def _period(settings: Settings, offset_hz: float = 0) -> float:
    return 1 / ((settings.line.frequency_hz + offset_hz * settings.phasors.track_frequency) * TICK_S)


def _sine(settings: Settings, degrees: float, turns: int) -> float:
    """For turning the modes by one tick: they stand 60 degrees apart."""
    return math.sin(math.radians(degrees) + turns * settings.line.omega * TICK_S) / math.sin(math.pi / 3)


PARAMETERS = {
    "volts": Parameter("voltage, per unit, for a mean of 1", volts_scale),
    "amps": Parameter("current, per unit, for a mean of 1", amps_scale),
    "period": Parameter("the nominal cycle, in ticks", _period),
    "shortest": Parameter("the most that the cycle may shrink", lambda s: _period(s, TRACKED_HZ) - _period(s)),
    "longest": Parameter("the most that it may grow", lambda s: _period(s, -TRACKED_HZ) - _period(s)),
    "lock_gain": Parameter(
        "gain of the frequency loop",
        lambda s: TICK_S / LOCKING_S * volts_scale(s) / (1.5 * (s.line.omega * TICK_S) ** 2),
    ),
    "slew": Parameter("the cycle's largest step a tick", lambda s: SLEW_HZ_S / s.line.frequency_hz**2),
    "turn_lead": Parameter("one tick's turn, leading mode", lambda s: _sine(s, 60, 1)),
    "turn_lag": Parameter("one tick's turn, lagging mode", lambda s: _sine(s, 60, -1)),
    "turn_cross": Parameter("one tick's turn, between modes", lambda s: _sine(s, 0, 1)),
    "voltage_step": Parameter("least voltage jump", lambda s: s.supervision.voltage_step_percent / 100),
    "current_step": Parameter("least current jump", lambda s: s.current_step_amps / s.line.base_amps),
    "filled": Parameter("ticks until a cycle is stored", lambda s: cycle_ticks(s, 1) + 4, True),
    "armed": Parameter("ticks until jumps count", lambda s: cycle_ticks(s, 1) + ticks(0.016), True),
    "frozen": Parameter("ticks for which the drift is only extrapolated", lambda s: cycle_ticks(s, 0.55), True),
    "event": Parameter("ticks that one disturbance lasts", lambda s: cycle_ticks(s, EVENT_CYCLES), True),
    "jumped": Parameter("ticks for which a jump is remembered", lambda s: cycle_ticks(s, 1.25), True),
}


def _jump(g: Equations, change: Modes, gain: Term) -> tuple[Modes, Term]:
    """What is left of a change after its drift, and the size of that drift."""
    k = g.parameters
    x, y = g.state(), g.state()
    jump = change[0] - x, change[1] - y
    new_x, new_y = x + jump[0] * gain, y + jump[1] * gain
    x.becomes(new_x * k.turn_lead - new_y * k.turn_cross)
    y.becomes(new_x * k.turn_cross + new_y * k.turn_lag)
    return jump, size((x, y))


def describe(g: Equations, design: Design) -> None:
    k = g.parameters
    running = g.count(g.term(1))
    filled, armed = running > k.filled, running > k.armed
    scales = [k.volts] * 3 + [k.amps] * 3
    deviation = g.state()
    period = deviation + k.period
    g.output("period", period, PERIOD)

    samples = means(g, "decimator")
    changes, slopes = [], []
    for sample, scale in zip(samples, scales, strict=True):
        history = g.history(CYCLE_DEPTH)
        newer, older = history.ago(period), history.ago(period + 1)
        history.store(sample)
        slopes.append(newer - older)
        changes.append((sample - newer + slopes[-1] * period.fraction()) * (scale * filled))

    was_active, age = g.state(), g.state()
    gain = select(was_active & (age < k.frozen), 0, TICK_S / FOLLOWING_S)
    jumps = []
    for name, phases, least in (("voltage", changes[:3], k.voltage_step), ("current", changes[3:], k.current_step)):
        jump, drift = _jump(g, aerial(phases), gain)
        background = g.state()
        background.becomes(background * (1 - TICK_S / BACKGROUND_S) + size(jump) * (2.2 * TICK_S / BACKGROUND_S))
        jumps.append((size(jump) > background + least) & armed)
        g.output(f"{name}_jumped", g.stretched(jumps[-1], k.jumped))
        g.output(f"{name}_jump", size(jump), PER_UNIT)
        g.output(f"{name}_drift", drift, PER_UNIT)
        for mode, value in zip("xy", jump, strict=True):
            g.output(f"{name}_{mode}", value, PER_UNIT)
    active = was_active.becomes(select(was_active, age < k.event, jumps[0] | jumps[1]))
    age.becomes(g.count(active))
    g.output("active", active)
    g.output("armed", armed)

    # With the right period the change is zero; with a wrong one it has the shape of the slope.
    error = changes[0] * slopes[0] + changes[1] * slopes[1] + changes[2] * slopes[2]
    slew = select(running > g.ticks(ticks(ACQUIRING_S)), k.slew, 1) * ~was_active
    step = maximum(minimum(error * (k.lock_gain), slew), -slew)
    deviation.becomes(minimum(maximum(deviation - step, k.shortest), k.longest))

    for name, change in zip(CHANNELS, changes, strict=True):
        g.output(f"change_{name}", change, PER_UNIT)


PROGRAM = Program("increments", 0x100, PARAMETERS, describe, "decimator", latency=41, history=lambda design: MEAN)
