"""Watches single channels: for wavelet detail, for a pole that carries no current, and for a failed converter."""

import math

from ..decimator import FULL_SCALE, TICK_S, amps_scale, cycle_ticks, volts_scale
from ..formats import Design
from ..outputs import Near
from ..program import (
    Element,
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    any_of,
    duration,
    flag,
    flags,
    largest,
    level,
    maximum,
    minimum,
    switch,
)
from ..settings import Settings
from .increments import Increments
from .signals import stored

DETAIL_WAVELET = "sym3"
DETAIL_SCALE = 64
"""Splits the detail's large gain in two, so that each part fits a word."""
ENVELOPE_S = 20e-3


class Monitor(ProgramOutputs, stage="monitor"):
    detail = flag()
    open = flags("abc")
    pole_open = flag()
    cut_off = flag()
    voltage_stuck = flag()
    current_stuck = flag()
    lopsided = flag()
    clipped = flag()


def _detail_threshold(settings: Settings) -> float:
    """In the scaled half sums that the detail is taken from."""
    return settings.supervision.detail_percent / 100 / volts_scale(settings) / 2 * DETAIL_SCALE


def _zero_band(settings: Settings) -> float:
    given = settings.supervision.open_pole_amps
    amps = 1.5 * settings.full_scale_amps / 2**13 if given is None else given
    return amps / settings.line.base_amps / amps_scale(settings)


def _crossing(settings: Settings) -> float:
    """A sine's amplitude times the ticks that it takes to cross the zero band, whatever that amplitude."""
    return 2 * _zero_band(settings) / (settings.line.omega * TICK_S)


class Parameters(Element):
    detail_gain = level("1 / the threshold of the detail's norm", lambda s: 1 / _detail_threshold(s))
    detail_limit = level("twice that threshold", lambda s: 2 * _detail_threshold(s))
    half_cycle = level("half a cycle, in ticks", lambda s: cycle_ticks(s, 0.5))
    zero_band = level("largest mean that is no current", _zero_band)
    crossing = level("amplitude times ticks in that band, for a live current", _crossing)
    opening = duration("ticks in that band, for an open pole", lambda s: cycle_ticks(s, 0.4))
    residual = level("residual voltage of a lost phase", lambda s: 0.5 * DETAIL_SCALE / volts_scale(s))
    bus_side = switch("1 where the voltage may come from the bus", lambda s: s.inputs.voltage_side == "bus")
    cycle = duration("ticks for which a stuck channel stands still", lambda s: cycle_ticks(s, 1))
    recovering = duration("ticks until the filters forget a failure", lambda s: cycle_ticks(s, 2.5))


def _detail(g: Equations, phase: int) -> Flag:
    """Whether the norm of the first detail at 50 kHz, over half a cycle, passes its threshold."""
    import pywt

    k, taps = Parameters(g), pywt.Wavelet(DETAIL_WAVELET).dec_hi
    early = g.read(Near.early[phase], DETAIL_SCALE)
    window = [g.read(Near.channels[phase], DETAIL_SCALE) - early, early]
    while len(window) < len(taps):
        window.append(g.previous(window[-2]))
    detail = window[-1] * taps[-1]
    for sample, tap in zip(window[-2::-1], taps[-2::-1], strict=True):
        detail = detail + sample * tap
    # All that is well past the threshold counts alike, which bounds the sum.
    bounded = minimum(abs(detail), k.detail_limit) * k.detail_gain
    square = bounded * bounded
    total = g.state()
    return total.becomes(total + square - stored(g, square, 256).ago(k.half_cycle)) > 1


def _poles(g: Equations, design: Design) -> None:
    """A current that stays at zero for longer than a sine of its last amplitude would may have been interrupted.

    An offset fault current does that too, so the pole counts as open only after most of half a cycle.
    """
    k = Parameters(g)
    zero_band, crossing = k.zero_band, k.crossing
    if design.converter_bits < 14:
        # A coarser converter reads zero for longer.
        least = 1.5 * FULL_SCALE / 2 ** (design.converter_bits - 1)
        zero_band, crossing = maximum(zero_band, least), maximum(crossing, 2 * least / (100 * math.pi * TICK_S))
    dwells, opened = [], []
    for phase in range(3):
        current = abs(g.read(Near.channels[3 + phase]))
        flat, dwell = current < zero_band, g.state()
        dwells.append(dwell.becomes(flat.gate(minimum(dwell + g.peak(current, 1 - TICK_S / ENVELOPE_S), 1))))
        opened.append(g.lasted(flat, k.opening))
        g.write(Monitor.open[phase], opened[-1])
    pole_open = g.stretched(any_of(opened), k.recovering)
    g.write(Monitor.pole_open, pole_open)
    # Behind an open pole, a voltage from the bus says nothing about the line.
    g.write(Monitor.cut_off, (pole_open | (largest(dwells) > crossing * 1.3)) & k.bus_side)


def describe(g: Equations, design: Design) -> None:
    k = Parameters(g)
    g.write(Monitor.detail, any_of(_detail(g, phase) for phase in range(3)) & g.read(Increments.armed))
    _poles(g, design)
    for stuck, still in ((Monitor.voltage_stuck, Near.voltage_still), (Monitor.current_stuck, Near.current_still)):
        g.write(stuck, g.stretched(g.lasted(g.read(still), k.cycle), k.recovering))
    a, b, c = (g.read(Near.channels[phase], DETAIL_SCALE) for phase in range(3))
    g.write(Monitor.lopsided, g.stretched(abs(a + b + c) > k.residual, k.cycle))
    g.write(Monitor.clipped, g.stretched(g.read(Near.clipped), k.cycle))


PROGRAM = Program(Monitor, [Parameters], describe, Near.stage, latency=41)
