"""The stage of the phasor differentials: their timers, their supervision, and the type of the fault that they see."""

from ..elements import phasor_differential_87lp as alpha_plane
from ..elements import sequence_differential_87lg as sequence
from ..elements.current_differential_87l import CurrentDifferential
from ..elements.differential_fault_type import fault_type
from ..formats import Design
from ..measuring.line_currents import pickup
from ..measuring.signals import PHASES
from ..outputs import Link
from ..phasors.loops import cycles
from ..phasors.rows import Rows
from ..program import (
    Element,
    Equations,
    Format,
    Program,
    ProgramOutputs,
    any_of,
    flag,
    flags,
    largest,
    number,
    select,
    switch,
)
from ..settings import Settings
from ..supervision.external_fault import ExternalFault
from ..supervision.wiring import miswired

SETTLING_CYCLES = 1.5
"""From a healthy link until the window and the filters hold nothing from before it."""
QUICK_CYCLES = 0.2
"""Where both ends saw the fault begin: longer than the mimic filter's answer to a front."""
SLOW_CYCLES = 1.25
"""Where they did not: longer than anything that passes through the window once. That includes the first pulse from a
core that an offset current saturates, whose phasor may point any way."""
TYPING_CYCLES = 0.9
"""From the first phase that operates: the others' phasors have grown by now, and no breaker has opened."""
RESET_CYCLES = 1.0
"""With no pickup for this long, the fault is over."""


class Unit(ProgramOutputs, stage="phasor_differential"):
    phases = flags(PHASES)
    """Those that 87LP operates on, or else the one that the sequences point to."""
    operates = flag()
    earth = flag()
    negative = flag()
    faulted = flags(PHASES)
    """A differential has operated on this phase since the fault began."""
    inside = flag()
    """One has on any phase."""
    fault_type = number(Format(5))
    standing = flag()
    outside = flag()
    """A fault outside has reached a phase, so the change at one end no longer shows which phase is faulted inside."""
    external = flag()
    """That, and no fault inside."""


def _finely_sampled(settings: Settings) -> bool:
    """One sample at full scale stays in the window for a cycle. From a fast source it is too small to pick up."""
    samples = settings.supervision.sample_rate_hz / settings.line.frequency_hz
    return 2 * settings.full_scale_amps / samples < pickup(settings) * settings.line.surge_amps


class Timing(Element):
    finely_sampled = switch("1 where one wrong sample cannot pick up a phasor element", _finely_sampled)


def describe(g: Equations, design: Design) -> None:
    phases = alpha_plane.measure(g)
    settled = g.lasted(g.read(Link.healthy), cycles(SETTLING_CYCLES))
    failed = [g.read(flag) for flag in ExternalFault.failed]
    confirmed = [g.stretched(g.read(flag), cycles(SLOW_CYCLES)) for flag in CurrentDifferential.confirmed]
    picked = [alpha_plane.picks_up(g, phase) & settled for phase in phases]
    sequences = sequence.picks_up(g, phases, any_of(failed) | g.read(ExternalFault.capped) | ~settled)
    sizes = [(~phase.restrained).gate(phase.differential.size) for phase in phases]
    several = [size > largest(sizes) * sequence.ALIKE for size in sizes]

    standing, operating, was_inside = [], [], g.flag_state()
    for n, wrong in enumerate(miswired(g, [phase.near for phase in phases], [phase.far for phase in phases])):
        differs = picked[n] | (sequences.negative & several[n])
        begins = g.lasted(differs & wrong & ~confirmed[n], cycles(SLOW_CYCLES / 2))
        standing.append(g.latched(begins, ~g.stretched(differs, cycles(2 * RESET_CYCLES))))
        sound = ~(standing[n] | failed[n])
        quick = confirmed[n] & ~phases[n].restrained & (Timing(g).finely_sampled | was_inside)
        wait = select(quick, g.ticks(cycles(QUICK_CYCLES)), g.ticks(cycles(SLOW_CYCLES)))
        operating.append(g.lasted(picked[n] & sound, wait) | (g.read(ExternalFault.unbroken[n]) & settled & sound))
    g.write(Unit.operates, any_of(operating))
    g.write(Unit.standing, any_of(standing))

    # Where a phase's own element has operated, the sequences have nothing to add, and mislead as its poles open.
    by_phase = [own | g.read(fast) for own, fast in zip(operating, CurrentDifferential.faulted, strict=True)]
    needed = ~any_of(standing) & ~g.stretched(any_of(by_phase), cycles(2 * RESET_CYCLES))
    earth, negative = (g.lasted(each & needed, cycles(SLOW_CYCLES)) for each in (sequences.earth, sequences.negative))
    g.write(Unit.earth, earth)
    g.write(Unit.negative, negative)

    by_sequence = [
        (earth | negative) & select(any_of(sequences.single), single, large)
        for single, large in zip(sequences.single, several, strict=True)
    ]
    inside = was_inside.becomes(g.stretched(any_of(by_phase) | earth | negative, cycles(RESET_CYCLES)))
    faulted = [g.latched(own | named, ~inside) for own, named in zip(by_phase, by_sequence, strict=True)]
    for n in range(3):
        g.write(Unit.phases[n], operating[n] | by_sequence[n])
        g.write(Unit.faulted[n], faulted[n])
    g.write(Unit.inside, inside)
    # The sequences have waited for longer than that already.
    typed = g.latched(g.lasted(inside, cycles(TYPING_CYCLES)) | earth | negative, ~inside)
    code = g.held(~g.previous(typed), fault_type(g, phases, faulted, sequences))
    g.write(Unit.fault_type, typed.gate(code))
    outside = any_of(phase.restrained for phase in phases) & settled
    g.write(Unit.outside, outside)
    g.write(Unit.external, outside & ~inside)


PROGRAM = Program(Unit, [alpha_plane.Parameters, sequence.Parameters, Timing], describe, Rows.stage, latency=200)
