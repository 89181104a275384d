"""What the time-domain stages have in common."""

import math
from collections.abc import Sequence

from ..decimator import TICK_S, TICK_SAMPLES, ticks
from ..outputs import Link, Means
from ..program import Equations, Flag, Format, History, Term, any_of, maximum, minimum
from ..settings import Settings

PER_UNIT = Format(24, 16)
PERIOD = Format(22, 11)
"""A cycle, in ticks."""
SURGE = Format(18, 8)
"""Up to 512 surge currents."""

TICK_MS = TICK_S * 1e3
CYCLE_DEPTH = 568
"""Ticks: the longest cycle, at 44.5 Hz."""
LINK_DEPTH = 208
"""Ticks: the longest link."""
LINE_DEPTH = 128
"""Ticks: the longest travel time."""
WILD_SAMPLES = 2.5
"""One wrong sample of a slow source, interpolated, spans less than this many of its intervals."""

PHASES = "abc"
PAIRS = ((0, 1), (1, 2), (2, 0))
LOOPS = ("ag", "bg", "cg", "ab", "bc", "ca")

Modes = tuple[Term, Term]


def surges(settings: Settings) -> float:
    """Surge currents in one per unit of current."""
    return settings.line.base_amps / settings.line.surge_amps


def travel_ticks(settings: Settings) -> float:
    """The line's travel time at the power frequency, where the surge impedance is taken too."""
    return min(charging(settings) / settings.line.omega / TICK_S, LINE_DEPTH - 2)


def charging(settings: Settings) -> float:
    """The line's charging current at nominal voltage, in surge currents. It is also its length in radians."""
    return math.sqrt(settings.line.z1.imag * settings.line.b1_siemens)


def wild_ticks(settings: Settings) -> int:
    return ticks(WILD_SAMPLES / settings.supervision.sample_rate_hz)


def decay(seconds: float) -> float:
    """What is left after a tick, with this time constant."""
    return 1 - TICK_S / seconds


def means(g: Equations, end: type[Means], volts: Term | float = 1, amps: Term | float = 1) -> list[Term]:
    """The six channels of this end's decimator, or of the far end's."""
    return [g.read(channel, volts if n < 3 else amps) for n, channel in enumerate(end.channels)]


def link_age(g: Equations) -> Term:
    """Ticks since the far end's latest sample."""
    return minimum(g.read(Link.age, 16 / TICK_SAMPLES), LINK_DEPTH - 2)


def aerial(phases: Sequence[Term]) -> Modes:
    """a - b and a - c. Every fault has them, and they keep one speed where the earth mode has many."""
    return phases[0] - phases[1], phases[0] - phases[2]


def between_phases(modes: Modes) -> list[Term]:
    """In the order of PAIRS, the last with its sign reversed."""
    return [modes[0], modes[1] - modes[0], modes[1]]


def loops_of(loops: Sequence[Flag], phase: int) -> list[Flag]:
    """Of a flag for each of LOOPS, the three that have this phase."""
    return [loops[phase], loops[3 + phase], loops[3 + (phase + 2) % 3]]


def phases_of(loops: Sequence[Flag]) -> list[Flag]:
    """Those in any of the loops that are set."""
    return [any_of(loops_of(loops, phase)) for phase in range(3)]


def size(modes: Modes) -> Term:
    """The larger mode's magnitude: never under half of the largest quantity between two phases."""
    return maximum(abs(modes[0]), abs(modes[1]))


def between(history: History, age: Term) -> Term:
    """A past value, interpolated."""
    newer, older = history.ago(age), history.ago(age + 1)
    return newer + (older - newer) * age.fraction()


def cycle_ago(g: Equations, value: Term, period: Term) -> Term:
    """To the nearest tick, which leaves under 1% of a steady sine in the difference."""
    history = g.history(CYCLE_DEPTH)
    before = history.ago(period + 0.5)
    history.store(value)
    return before


def stored(g: Equations, value: Term, depth: int) -> History:
    history = g.history(depth)
    history.store(value)
    return history
