"""Watches single channels: for wavelet detail, for a pole that carries no current, and for a failed converter."""

import math

from ..decimator import FULL_SCALE, MEAN, TICK_S, amps_scale, cycle_ticks, volts_scale
from ..formats import Design
from ..program import Equations, Parameter, Program, Term, largest, maximum, minimum
from ..settings import Settings
from .signals import stored

DETAIL_WAVELET = "sym3"
DETAIL_SCALE = 64
"""Splits the detail's large gain in two, so that each part fits a word."""
ENVELOPE_S = 20e-3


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


PARAMETERS = {
    "detail_gain": Parameter("1 / the threshold of the detail's norm", lambda s: 1 / _detail_threshold(s)),
    "detail_limit": Parameter("twice that threshold", lambda s: 2 * _detail_threshold(s)),
    "half_cycle": Parameter("half a cycle, in ticks", lambda s: cycle_ticks(s, 0.5)),
    "zero_band": Parameter("largest mean that is no current", _zero_band),
    "crossing": Parameter("amplitude times ticks in that band, for a live current", _crossing),
    "opening": Parameter("ticks in that band, for an open pole", lambda s: cycle_ticks(s, 0.4), True),
    "residual": Parameter("residual voltage of a lost phase", lambda s: 0.5 * DETAIL_SCALE / volts_scale(s)),
    "bus_side": Parameter("1 where the voltage may come from the bus", lambda s: s.inputs.voltage_side == "bus"),
    "cycle": Parameter("ticks for which a stuck channel stands still", lambda s: cycle_ticks(s, 1), True),
    "recovering": Parameter("ticks until the filters forget a failure", lambda s: cycle_ticks(s, 2.5), True),
}


def _detail(g: Equations, phase: str) -> Term:
    """Whether the norm of the first detail at 50 kHz, over half a cycle, passes its threshold."""
    import pywt

    k, taps = g.parameters, pywt.Wavelet(DETAIL_WAVELET).dec_hi
    early = g.input(f"decimator.early_v{phase}", MEAN, DETAIL_SCALE)
    window = [g.input(f"decimator.v{phase}", MEAN, DETAIL_SCALE) - early, early]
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
    k = g.parameters
    zero_band, crossing = k.zero_band, k.crossing
    if design.converter_bits < 14:
        # A coarser converter reads zero for longer.
        least = 1.5 * FULL_SCALE / 2 ** (design.converter_bits - 1)
        zero_band, crossing = maximum(zero_band, least), maximum(crossing, 2 * least / (100 * math.pi * TICK_S))
    dwells, opened = [], []
    for phase in "abc":
        current = abs(g.input(f"decimator.i{phase}", MEAN))
        flat, dwell = current < zero_band, g.state()
        dwells.append(dwell.becomes(minimum(dwell + g.peak(current, 1 - TICK_S / ENVELOPE_S), 1) * flat))
        opened.append(g.lasted(flat, k.opening))
        g.output(f"open_{phase}", opened[-1])
    pole_open = g.stretched(largest(opened), k.recovering)
    g.output("pole_open", pole_open)
    # Behind an open pole, a voltage from the bus says nothing about the line.
    g.output("cut_off", (pole_open | (largest(dwells) > crossing * 1.3)) & k.bus_side)


def describe(g: Equations, design: Design) -> None:
    k = g.parameters
    g.output("detail", largest(_detail(g, phase) for phase in "abc") & g.input("increments.armed"))
    _poles(g, design)
    for name in ("voltage", "current"):
        g.output(f"{name}_stuck", g.stretched(g.lasted(g.input(f"decimator.{name}_still"), k.cycle), k.recovering))
    a, b, c = (g.input(f"decimator.v{phase}", MEAN, DETAIL_SCALE) for phase in "abc")
    g.output("lopsided", g.stretched(abs(a + b + c) > k.residual, k.cycle))
    g.output("clipped", g.stretched(g.input("decimator.clipped"), k.cycle))


PROGRAM = Program("monitor", 0x1C0, PARAMETERS, describe, "decimator", latency=41)
