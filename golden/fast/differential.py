"""The two differential stages. Currents are in units of the surge current, so a voltage is its own current.

The wave differential compares the wave that arrives here with the one that left the far end a travel time ago. On a
healthy line they are equal, whatever happens outside it; on a faulted one they differ by the fault's current. It needs
voltages that carry the waves. The current differential does not: it sums both ends' currents, takes off the charging
current, and filters out the ringing that is left. Both work on the change over one cycle, which drops shunt reactors,
series capacitors and steady errors. The backup works on the sum itself.
"""

import math

from ..decimator import TICK_S, TICK_SAMPLES, amps_scale, cycle_ticks, ticks, volts_scale
from ..formats import Design
from ..outputs import Far, Link, Near
from ..program import (
    Element,
    Equations,
    Format,
    NumberSignal,
    Program,
    ProgramOutputs,
    Term,
    duration,
    flag,
    how_many,
    level,
    maximum,
    minimum,
    number,
    numbers,
)
from ..settings import Settings
from .increments import Increments
from .signals import HISTORY, aerial, between, cycle_ago, means, size, stored, widest

SUM = Format(18, 16)
"""Both ends' means, added."""
THRESHOLD = Format(22, 10)
LINK_DEPTH = 256
"""Ticks: the longest link, and the longest line."""
ENVELOPE_S = 15e-3
SMOOTHING_HZ = 300
INRUSH = 5
"""More than closing onto a line with trapped charge can draw between two phases."""


class WaveDifferential(ProgramOutputs, stage="wave_differential"):
    filtered_threshold = number(THRESHOLD)
    pickup = flag()
    witnessed = flag()
    witnessed_lately = flag()


class CurrentDifferential(ProgramOutputs, stage="current_differential"):
    sums = numbers(SUM, "abc", "d{}")
    pickup = flag()
    passing = flag()
    backup = flag()
    standing = flag()


def _surge(settings: Settings) -> float:
    """Surge currents in one per unit."""
    return settings.line.base_amps / settings.line.surge_amps


def _travel(settings: Settings) -> float:
    """In ticks, at the power frequency, where the surge impedance is taken too."""
    line = settings.line
    return math.sqrt(line.z1.imag * line.b1_siemens) / line.omega / TICK_S


def _pickup(settings: Settings) -> float:
    given = settings.pilot.pickup_amps
    return 0.18 if given is None else given / settings.line.surge_amps


def _wait(settings: Settings) -> int:
    """Ticks to hold back the far end's wave, where the link is quicker than the line."""
    return max(0, math.ceil(_travel(settings) - settings.link_delays_s[0] / TICK_S))


class Shared(Element):
    volts = level("voltage, per unit, for a mean of 1", volts_scale)
    amps = level("current, in surge currents, for a mean of 1", lambda s: amps_scale(s) * _surge(s))
    surge = level("surge currents in one per unit", _surge)
    pickup = level("least differential current", _pickup)
    settled = duration("ticks of healthy link before a change counts", lambda s: cycle_ticks(s, 1.15) + 100)


class Wave(Shared):
    wait = level("ticks by which the far end's wave is held back", _wait)
    lead = level("that, less the travel time", lambda s: _wait(s) - _travel(s))


class Current(Shared):
    to_mean = level("the mean that one surge current gives", lambda s: 1 / (amps_scale(s) * _surge(s)))
    charging = level("half the travel time, in ticks", lambda s: _travel(s) / 2)
    backup = level("least current for the backup", lambda s: 1 + _pickup(s))
    large = level("current jump, per unit, that may saturate", lambda s: 3 / _surge(s))
    passing = duration("ticks by which a fault inside would show", lambda s: ticks(s.link_delays_s[1] + 1e-3))
    standing = duration("ticks after which an unexplained current is an error", lambda s: cycle_ticks(s, 5))


def _age(g: Equations) -> Term:
    """Ticks since the far end's latest sample."""
    return minimum(g.read(Link.age, 16 / TICK_SAMPLES), LINK_DEPTH - 2)


def _change(g: Equations, value: Term) -> Term:
    return value - cycle_ago(g, value, g.read(Increments.period))


def _envelope(g: Equations, volts: NumberSignal, amps: NumberSignal) -> Term:
    """How much this end's voltage or current has jumped or drifted of late. The errors of the model grow with it."""
    voltage = g.read(volts)
    return g.peak(maximum(g.read(amps, Shared(g).surge), voltage), 1 - TICK_S / ENVELOPE_S)


def describe_wave(g: Equations, design: Design) -> None:
    k = Wave(g)
    near, far = means(g, Near, k.volts, k.amps), means(g, Far, k.volts, k.amps)
    arriving = aerial([i - v for v, i in zip(near[:3], near[3:], strict=True)])
    leaving = aerial([i + v for v, i in zip(far[:3], far[3:], strict=True)])
    ago = maximum(_age(g) + k.lead, 0)
    x, y = (
        _change(g, between(stored(g, here, LINK_DEPTH), ago) + stored(g, there, LINK_DEPTH).ago(k.wait))
        for here, there in zip(arriving, leaving, strict=True)
    )
    mismatch = widest((x, y))
    jump = _envelope(g, Increments.voltage_jump, Increments.current_jump)
    least = k.pickup + _envelope(g, Increments.voltage_drift, Increments.current_drift) * 0.08
    threshold = least + jump * 0.25
    g.write(WaveDifferential.filtered_threshold, least + jump * 0.35)
    # A stroke that does not flash over dies away, where a fault's current goes on.
    recent = g.state()
    recent.becomes(maximum(mismatch, recent * (1 - TICK_S / 2e-3)))
    operates = mismatch > maximum(recent * 0.75, threshold)
    settled = g.lasted(g.read(Link.healthy), k.settled) & g.read(Increments.armed)
    g.write(WaveDifferential.pickup, g.lasted(operates, 4) & settled)

    # A fault shows in at least two of the four quantities; a failed channel shows in one.
    jumps = (Increments.voltage_jumped, Increments.current_jumped, Far.voltage_jumped, Far.current_jumped)
    witnessed = how_many([g.read(jumped) for jumped in jumps]) > 1.5
    g.write(WaveDifferential.witnessed, witnessed)
    g.write(WaveDifferential.witnessed_lately, g.stretched(witnessed, ticks(0.5)))


def _low_pass(g: Equations, value: Term) -> Term:
    """Second order, Butterworth."""
    gain = 2 * math.pi * SMOOTHING_HZ * TICK_S
    low, band = g.state(), g.state()
    new_band = band.becomes(band * (1 - math.sqrt(2) * gain) + (value - low) * gain)
    return low.becomes(low + new_band * gain)


def describe_current(g: Equations, design: Design) -> None:
    k = Current(g)
    near, far = means(g, Near, k.volts, k.amps), means(g, Far, k.volts, k.amps)
    age = _age(g)
    aligned = [between(stored(g, current, LINK_DEPTH), age) for current in near[3:]]
    sums = [here + there for here, there in zip(aligned, far[3:], strict=True)]
    healthy = g.read(Link.healthy)
    for signal, total in zip(CurrentDifferential.sums, sums, strict=True):
        g.write(signal, total * healthy.gate(k.to_mean))

    filtered = []
    for total, here, there in zip(aerial(sums), aerial(near[:3]), aerial(far[:3]), strict=True):
        voltage = stored(g, here, LINK_DEPTH).ago(age + 0.5) + there
        filtered.append(_low_pass(g, g.previous(total - (voltage - g.previous(voltage)) * k.charging)))
    x, y = filtered
    settled = g.lasted(healthy, k.settled) & g.read(Increments.armed)
    mismatch = widest((_change(g, x), _change(g, y)))
    g.write(CurrentDifferential.pickup, g.lasted(mismatch > g.read(WaveDifferential.filtered_threshold), 5) & settled)
    # A large current that at first only passes through is a fault outside. This needs no voltage.
    passes = (g.read(Increments.current_jump) > k.large) & (mismatch < 0.7) & healthy
    g.write(CurrentDifferential.passing, g.stretched(g.lasted(passes, k.passing), ticks(0.2)))

    through = g.peak(size(aerial(aligned)), 1 - TICK_S / ENVELOPE_S)
    excess = healthy.gate(size((x, y)) - through * 0.3)
    large = g.lasted(excess > k.backup, ticks(3e-3)) | g.lasted(excess > INRUSH, ticks(0.4e-3))
    witnessed = g.read(WaveDifferential.witnessed_lately)
    g.write(CurrentDifferential.backup, large & witnessed)
    persists = g.stretched(large, ticks(0.025))
    g.write(CurrentDifferential.standing, g.latched(g.lasted(persists & ~witnessed, k.standing), ~persists))


WAVE_PROGRAM = Program(WaveDifferential, [Wave], describe_wave, Near.stage, 41, lambda design: HISTORY)
CURRENT_PROGRAM = Program(CurrentDifferential, [Current], describe_current, Near.stage, 41, lambda design: HISTORY)
