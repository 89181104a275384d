"""Watches single channels: for wavelet detail, for a pole that carries no current, and for a failed converter."""

from ..decimator import FULL_SCALE, MEAN, amps_scale, cycle_ticks, volts_scale
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.signals import PHASES, stored
from ..outputs import Breaker, Near
from ..program import (
    Element,
    Equations,
    Flag,
    Format,
    Program,
    ProgramOutputs,
    any_of,
    duration,
    flag,
    flags,
    level,
    maximum,
    minimum,
    select,
)
from ..settings import Settings

DETAIL_WAVELET = "sym3"
DETAIL_SCALE = 64
"""Splits the detail's large gain in two, so that each part fits a word."""
SQUARE = Format(18, 14)
"""The detail's square, which is at most 4, in one block RAM's width."""
ZERO_CODES = 1.5
"""Of a 14-bit converter: its noise, after the mean of a tick."""
CONTACT_STEPS = 2
"""Of the least disturbance. An open contact is believed while its pole carries less."""
OPEN_CYCLES = 0.4
"""A live current leaves the band around zero sooner, even with a full offset."""
LOST_PHASE_PU = 0.5
"""Of residual voltage: half of what one lost phase gives."""
STILL_CYCLES = 1.0
"""No live signal keeps one code for so long, even clipped."""
RECOVERY_CYCLES = 2.5
"""Until the window, the memory and the increments hold nothing from before."""


class Monitor(ProgramOutputs, stage="monitor"):
    detail = flag()
    open = flags("abc")
    pole_open = flag()
    flat = flags(PHASES)
    """The current reads zero on this tick, or just what it did on the last."""
    stopped = flags(PHASES)
    """It has done so for longer than any live current does."""
    lately_idle = flags(PHASES)
    voltage_stuck = flag()
    current_stuck = flag()
    lopsided = flag()
    clipped = flag()


def _detail_threshold(settings: Settings) -> float:
    """In the scaled half sums that the detail is taken from."""
    return settings.supervision.detail_percent / 100 / volts_scale(settings) / 2 * DETAIL_SCALE


def zero_band(settings: Settings) -> float:
    given = settings.supervision.open_pole_amps
    amps = ZERO_CODES * settings.full_scale_amps / 2**13 if given is None else given
    return amps / settings.line.base_amps / amps_scale(settings)


class Parameters(Element):
    detail_gain = level("1 / the threshold of the detail's norm", lambda s: 1 / _detail_threshold(s))
    detail_limit = level("twice that threshold", lambda s: 2 * _detail_threshold(s))
    half_cycle = level("half a cycle, in ticks", lambda s: cycle_ticks(s, 0.5))
    zero_band = level("largest mean that is no current", zero_band)
    contact_band = level(
        "largest mean in a pole whose contact shows open",
        lambda s: CONTACT_STEPS * s.current_step_amps / s.line.base_amps / amps_scale(s),
    )
    opening = duration("ticks in that band, for an open pole", lambda s: cycle_ticks(s, OPEN_CYCLES))
    residual = level("residual voltage of a lost phase", lambda s: LOST_PHASE_PU * DETAIL_SCALE / volts_scale(s))
    cycle = duration("ticks for which a stuck channel stands still", lambda s: cycle_ticks(s, STILL_CYCLES))
    recovering = duration("ticks until the filters forget a failure", lambda s: cycle_ticks(s, RECOVERY_CYCLES))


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
    squares = stored(g, bounded * bounded, 256)
    total = g.state()
    # Both come from the history, so that its rounding cannot build up.
    return total.becomes(total + squares.ago(0) - squares.ago(k.half_cycle)) > 1


def _poles(g: Equations, design: Design) -> None:
    k = Parameters(g)
    band = k.zero_band
    if design.converter_bits < 14:
        # A coarser converter reads zero for longer.
        band = maximum(band, ZERO_CODES * FULL_SCALE / 2 ** (design.converter_bits - 1))
    opened = []
    for phase in range(3):
        current = g.read(Near.channels[3 + phase])
        zero = abs(current) < band
        flat = zero | (abs(current - g.previous(current)) < 2 ** -(MEAN.fraction + 2))
        by_contact = g.read(Breaker.open[phase]) & (abs(current) < k.contact_band)
        opened.append(g.lasted(select(g.read(Breaker.wired), by_contact, zero), k.opening))
        g.write(Monitor.open[phase], opened[-1])
        g.write(Monitor.flat[phase], flat)
        g.write(Monitor.stopped[phase], g.lasted(flat, k.opening))
        g.write(Monitor.lately_idle[phase], g.stretched(opened[-1], k.recovering))
    g.write(Monitor.pole_open, g.stretched(any_of(opened), k.recovering))


def describe(g: Equations, design: Design) -> None:
    k = Parameters(g)
    g.write(Monitor.detail, any_of(_detail(g, phase) for phase in range(3)) & g.read(Increments.armed))
    _poles(g, design)
    for stuck, still in ((Monitor.voltage_stuck, Near.voltage_still), (Monitor.current_stuck, Near.current_still)):
        g.write(stuck, g.stretched(g.lasted(g.read(still), k.cycle), k.recovering))
    a, b, c = (g.read(Near.channels[phase], DETAIL_SCALE) for phase in range(3))
    g.write(Monitor.lopsided, g.stretched(abs(a + b + c) > k.residual, k.cycle))
    g.write(Monitor.clipped, g.stretched(g.read(Near.clipped), k.cycle))


PROGRAM = Program(Monitor, [Parameters], describe, Near.stage, latency=41, history=lambda design: SQUARE)
