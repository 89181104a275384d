"""The rows' phasors and their pace, for the programs that they start."""

from ..phasors.phasor import Phasor
from ..phasors.rows import Rows
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Term
from ..settings import Settings

LIVE = 0.7
"""Of the nominal voltage: under any that a healthy system keeps."""
DEAD = 0.3
"""Over what a parallel circuit induces in a dead line."""


def phases(g: Equations, first: int, scale: Term | float = 1) -> list[Phasor]:
    """The voltages from channel 0, or the currents from channel 3."""
    parts = [g.read(part, scale) for part in Rows.parts[2 * first : 2 * first + 6]]
    return [Phasor(*parts[n : n + 2]) for n in (0, 2, 4)]


def ticks(settings: Settings, time_s: float) -> int:
    """At the nominal frequency."""
    return round(time_s * settings.line.frequency_hz * CYCLE_SAMPLES)
