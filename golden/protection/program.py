"""The protection stage as a whole: its registers, and what it hands to the phasor log."""

from ..formats import Design
from ..phasors.rows import Rows
from ..phasors.sampler import CYCLE_SAMPLES, sample_format
from ..program import Equations, Program, select
from . import resistive
from .declared import Protection
from .measure import Measured, measure
from .selection import name_fault, select_loop
from .supervision import supervise
from .swing import swinging
from .zones import zones

LOGGED_CYCLES = 4


def _log(g: Equations, design: Design, m: Measured) -> None:
    """The phasors from before a disturbance, and then those of every second tick."""
    first = (m.age > 0) & (m.age < 2)
    odd = g.flag_state()
    logs = odd.becomes(first | ~odd) & (m.age > 0) & (m.age < LOGGED_CYCLES * CYCLE_SAMPLES)
    g.write(Protection.logs, logs)
    g.write(Protection.log_before, first)
    for signal, word, memory in zip(Protection.log, m.words, m.remembered_words, strict=True):
        g.write(signal, select(first, memory, word))


def describe(g: Equations, design: Design) -> None:
    measured = measure(g, design)
    supervised = supervise(g, measured)
    chosen = select_loop(g, measured)
    in_zone = zones(g, measured, chosen, supervised, swinging(g, measured, supervised))
    name_fault(g, measured, chosen, in_zone)
    _log(g, design, measured)


PROGRAM = Program(Protection, [resistive.Resistive], describe, Rows.stage, latency=400, history=sample_format)
