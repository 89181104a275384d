"""The phasors, their memory from before a disturbance, and the six loops."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..fast.direction import Direction
from ..fast.increments import Increments
from ..formats import Design
from ..outputs import Link
from ..phasors.rows import Rows
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Count,
    Equations,
    Flag,
    Term,
    largest,
    select,
)
from .declared import Parameters
from .phasor import Phasor, pairs, sequences

MEMORY_CYCLES = 8
"""For how long a change is measured against what was there before it."""


@dataclass(frozen=True)
class Set:
    """Three phases, per unit, and what follows from them. Loops are ag, bg, cg, ab, bc and ca."""

    volts: list[Phasor]
    amps: list[Phasor]
    loop_volts: list[Phasor]
    loop_amps: list[Phasor]
    residual: Phasor


@dataclass(frozen=True)
class Measured:
    now: Set
    before: Set
    differential: list[Phasor]
    """The change in the sum of both ends' currents."""
    v1: Phasor
    v2: Phasor
    i1: Phasor
    i2: Phasor
    starts: Flag
    """A disturbance began on this tick."""
    age: Count
    """Ticks since the latest one began to show in the phasors."""
    remembering: Flag
    """`before` is frozen."""
    changed: Flag
    """The current or the voltage is notably other than before."""
    current_changed: Flag
    voltage_change: Term
    words: list[Term]
    remembered_words: list[Term]


def _set(g: Equations, phasors: Sequence[Phasor]) -> Set:
    k = Parameters(g)
    volts, amps = list(phasors[:3]), list(phasors[3:6])
    residual = amps[0] + amps[1] + amps[2]
    earth = residual * Phasor(k.k0_real, k.k0_imag)
    # The healthy phases' charging current drops a voltage that matters where a weak source leaves the fault little.
    charging = (volts[0] + volts[1] + volts[2]) * k.charging
    return Set(
        volts, amps, [v + charging for v in volts] + pairs(volts), [i + earth for i in amps] + pairs(amps), residual
    )


def _per_unit(g: Equations, words: Sequence[Term]) -> list[Phasor]:
    k = Parameters(g)
    scales = [k.volts] * 3 + [k.amps] * 3 + [k.amps * 2] * 3
    return [Phasor(words[2 * n], words[2 * n + 1]) * scale for n, scale in enumerate(scales)]


def measure(g: Equations, design: Design) -> Measured:
    k = Parameters(g)
    words = [g.read(part) for part in Rows.parts]
    # The phasors turn once a cycle, so a ring of one cycle that feeds itself keeps them turning.
    rings = [g.history(2 * CYCLE_SAMPLES) for _ in words]
    remembered = [ring.ago(CYCLE_SAMPLES) for ring in rings]
    phasors, memories = _per_unit(g, words), _per_unit(g, remembered)
    now, before = _set(g, phasors), _set(g, memories)
    differential = [new - old for new, old in zip(phasors[6:], memories[6:], strict=True)]

    current_change, voltage_change = (
        largest((new - old).size for new, old in zip(news[3:], olds[3:], strict=True))
        for news, olds in ((now.loop_amps, before.loop_amps), (now.loop_volts, before.loop_volts))
    )
    current_changed = current_change > k.least_change
    fed = largest(phase.size for phase in differential) > k.least_fault
    changed = current_changed | (voltage_change > 0.04) | (fed & g.read(Link.healthy))

    active = g.read(Increments.active)
    young = g.read(Direction.young)
    starts = young & ~g.previous(young)
    was_remembering, since_start = g.flag_state(), g.count_state()
    lasts = was_remembering & changed & (since_start < MEMORY_CYCLES * CYCLE_SAMPLES)
    remembering = was_remembering.becomes(starts | (was_remembering & active) | lasts)
    since_start.becomes(g.count(remembering))
    for ring, word, memory in zip(rings, words, remembered, strict=True):
        ring.store(select(remembering, memory, word))
    showing = g.latched(changed & remembering & ~starts, starts | ~remembering)

    return Measured(
        now,
        before,
        differential,
        *sequences(now.volts),
        *sequences(now.amps),
        starts,
        g.count(showing),
        remembering,
        changed & remembering,
        current_changed & remembering,
        voltage_change,
        words[:12],
        remembered[:12],
    )
