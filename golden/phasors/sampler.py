"""Filters the six channels and the differential and through currents, and takes 32 samples of each tracked cycle."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..decimator import TICK_S, amps_scale, cycle_ticks
from ..formats import Design, Words
from ..measuring.increments import Increments
from ..measuring.midline import Midline
from ..measuring.signals import PERIOD, means, surges
from ..outputs import Far, Near
from ..program import (
    Element,
    Equations,
    Format,
    Program,
    ProgramOutputs,
    Term,
    flag,
    level,
    maximum,
    minimum,
    numbers,
)
from ..settings import CHANNELS, Settings

CYCLE_SAMPLES = 32
NAMES = (*CHANNELS, "da", "db", "dc", "ta", "tb", "tc", "far_earth")
"""This end's channels; half of each differential current; each through current; the far end's zero-sequence
voltage. All currents have one scale."""
HIGH_PASS_HZ = 30
HIGH_PASS_DAMPINGS = (2 * math.cos(math.pi / 8), 2 * math.cos(3 * math.pi / 8))
"""Liang's fourth-order Butterworth, as two sections."""


def sample_format(design: Design) -> Format:
    """Of samples and of phasors. It has the range of a MEAN, which leaves room for a clipped wave's fundamental."""
    return Format(design.phasor_bits, design.phasor_bits - 1)


class Sampler(ProgramOutputs, stage="sampler"):
    due = flag()
    """This tick has a sample."""
    samples = numbers(sample_format, NAMES, "{}")


def bend(g: Equations, name: str, scale: Term) -> Term:
    """For a program that the rows start: how far a sample is from the sine wave through the two before it."""
    now = g.read(Sampler.samples[NAMES.index(name)], scale)
    before = g.previous(now)
    return abs(now - before * (2 * math.cos(2 * math.pi / CYCLE_SAMPLES)) + g.previous(before))


def _low_gain(settings: Settings) -> float:
    return 1 - math.exp(-2 * math.pi * settings.phasors.anti_alias_hz * TICK_S)


def _high_gain(settings: Settings) -> float:
    return 2 * math.pi * HIGH_PASS_HZ * TICK_S * (settings.phasors.dc_removal == "high_pass")


def response(settings: Settings, hertz: float) -> complex:
    """The gain of the filters below."""
    back = cmath.exp(-2j * math.pi * hertz * TICK_S)
    low, high, step = _low_gain(settings), _high_gain(settings), 1 - back
    gain = low / (1 - (1 - low) * back) * low**2 / (step * (1 - (1 - low) * back) + low**2 * back) * back
    for damping in HIGH_PASS_DAMPINGS:
        gain *= step**2 / (step**2 + damping * high * back * step + high**2 * back)
    return gain


class Parameters(Element):
    low_gain = level("corner of the anti-alias filter", _low_gain)
    high_gain = level("corner of the high-pass, or 0 for none", _high_gain)
    to_mean = level("the mean that one surge current gives", lambda s: 1 / (amps_scale(s) * surges(s)))
    shortest = level("least cycle, in ticks", lambda s: cycle_ticks(s, 0.9))


def instants_s(settings: Settings, periods: Words) -> NDArray[np.float64]:
    """When the samples were taken, from the first. `periods` are the words that `describe` read as each fell due."""
    cycles = np.maximum(periods / 2**PERIOD.fraction, Parameters.shortest.value(settings))
    return np.asarray((np.cumsum(cycles) - cycles) / CYCLE_SAMPLES * TICK_S)


def _low_pass(g: Equations, value: Term) -> Term:
    """A third-order Butterworth: one real pole, and a pair with a damping of 1."""
    gain = Parameters(g).low_gain
    first = g.state()
    first.becomes(first + (value - first) * gain)
    low, band = g.state(), g.state()
    return low.becomes(low + band.becomes(band + (first - low - band) * gain) * gain)


def _high_pass(g: Equations, value: Term) -> Term:
    gain = Parameters(g).high_gain
    for damping in HIGH_PASS_DAMPINGS:
        low, band = g.state(), g.state()
        value = value - (low + band * damping)
        low.becomes(low + band.becomes(band + value * gain) * gain)
    return value


def describe(g: Equations, design: Design) -> None:
    spacing = maximum(g.read(Increments.period), Parameters(g).shortest) * (1 / CYCLE_SAMPLES)
    # Ticks from the last one until the next sample is due.
    wait = g.state()
    due = wait < 1
    wait.becomes(wait - 1 + due.gate(spacing))
    g.write(Sampler.due, due)

    filtered = [_high_pass(g, _low_pass(g, channel)) for channel in means(g, Near)]
    to_mean = Parameters(g).to_mean
    filtered += [_low_pass(g, g.read(current, to_mean * 0.5)) for current in Midline.differential]
    filtered += [_low_pass(g, g.read(current, to_mean)) for current in Midline.through]
    far = means(g, Far, 1 / 3)
    filtered.append(_low_pass(g, far[0] + far[1] + far[2]))
    for signal, value in zip(Sampler.samples, filtered, strict=True):
        before = g.previous(value)
        g.write(signal, before + (value - before) * minimum(wait, 1))


PROGRAM = Program(Sampler, [Parameters], describe, Near.stage, latency=41)
