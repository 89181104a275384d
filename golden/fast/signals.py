"""What the time-domain stages have in common."""

from collections.abc import Sequence

from ..outputs import Means
from ..program import (
    Equations,
    Format,
    History,
    Term,
    maximum,
)

PER_UNIT = Format(24, 16)
PERIOD = Format(22, 11)
"""A cycle, in ticks."""
HISTORY = Format(18, 8)
"""Of a wave: up to 512 surge currents."""

CYCLE_DEPTH = 1024

Modes = tuple[Term, Term]


def means(g: Equations, end: type[Means], volts: Term | float = 1, amps: Term | float = 1) -> list[Term]:
    """The six channels of this end's decimator, or of the far end's."""
    return [g.read(channel, volts if n < 3 else amps) for n, channel in enumerate(end.channels)]


def aerial(phases: Sequence[Term]) -> Modes:
    """a - b and a - c. Every fault has them, and they keep one speed where the earth mode has many."""
    return phases[0] - phases[1], phases[0] - phases[2]


def size(modes: Modes) -> Term:
    """The larger mode's magnitude: never under half of the largest quantity between two phases."""
    return maximum(abs(modes[0]), abs(modes[1]))


def widest(modes: Modes) -> Term:
    """The largest quantity between two phases."""
    return maximum(size(modes), abs(modes[0] - modes[1]))


def between(history: History, ticks: Term) -> Term:
    """A past value, interpolated."""
    newer, older = history.ago(ticks), history.ago(ticks + 1)
    return newer + (older - newer) * ticks.fraction()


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
