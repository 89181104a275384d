"""The external-fault detector, and what else tells the differentials how far to trust each phase.

A current transformer passes the start of a fault's current truly, however deeply it saturates later. So a change that
passes through the line with no differential to match is outside it, and that phase's transformers may saturate for as
long as the current stays high, and while their flux then settles.
"""

import math
from collections.abc import Sequence

from ..decimator import amps_scale, cycle_ticks, ticks
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.line_currents import LineDifferential
from ..measuring.midline import Midline
from ..measuring.signals import CYCLE_DEPTH, PHASES, SURGE, TICK_MS, cycle_ago, decay
from ..outputs import Far, Link, Near
from ..program import (
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    Term,
    any_of,
    duration,
    flag,
    flags,
    level,
    maximum,
    minimum,
    numbers,
)
from .channels import Monitor
from .saturation import is_sine

SMOOTHING_MS = 0.2
"""The time constant that takes out the ringing which a CVT hides from the charging current."""
CLEAN = 0.5
"""The differential of a fault on the line is at least twice its through current. Under this share, it is outside."""
CLEAN_S = 0.2e-3
"""Longer than a ringing differential takes to cross zero."""
LOAD_SHARE = 0.1
"""Of the load: a smaller change adds little to a transformer's flux."""
DRIFT_MARGIN = 1.3
"""A swing's change in a phase, for each unit of the drift that is measured between two. It has no offset, and
saturates nothing."""
HIGH = 1.25
"""Of the load before: the fault's current still flows."""
LOAD_S = 50e-3
"""The envelope that gives that load falls by a sixth between crests."""
HOLD_CYCLES = 2.25
"""A saturated core recovers within a cycle of the current's end, and the increments show that for a cycle more."""
JOINING_S = 1e-3
"""Longer than a differential that rings stays near zero."""
RINGING_S = 4e-3
"""The envelope of a phase's own differential. Behind a weak end, a fault's current may pause for half of a round of the
line's ringing, while that ringing passes through."""
LONGEST_S = 1.0
"""No fault lasts longer: a current that is still high by then is the new load."""
REVERSAL = 0.3
"""Of the through current's envelope. A saturated transformer loses its end's current, and its burden's inductance then
drives up to a tenth of that current's crest the other way. That counts twice, beside a through current that
has shrunk."""
MISSING_STEPS = 3
"""Of the least disturbance. Had this much current really stopped, the other end would have seen it stop."""
CAPPED_CYCLES = 0.2
"""A current that is cut flat for less of each half cycle loses no more than ratio errors take."""
UNBROKEN_CYCLES = 0.9
"""With the eighth of a cycle that the sine is fitted to, this is longer than from one gap of saturation to the next."""


class ExternalFault(ProgramOutputs, stage="external_fault"):
    """For each phase. Currents are the midline's, smoothed."""

    differential = numbers(SURGE, PHASES)
    through = numbers(SURGE, PHASES)
    change = numbers(SURGE, PHASES)
    """Of the differential, over a cycle."""
    restrained = flags(PHASES)
    """A fault outside has reached this phase, and its transformers may saturate."""
    heavy = flags(PHASES)
    """That fault's current flows now."""
    reversal = numbers(SURGE, PHASES)
    """The most differential current that saturation can give with both ends' currents flowing inward."""
    unbroken = flags(PHASES)
    """The phase is restrained, but its differential has been a sine for a cycle: no saturation explains it."""
    failed = flags(PHASES)
    """One end's channel stopped, and the other end saw nothing."""
    capped = flag()
    """A channel at either end cuts its current's crests flat."""


class Parameters(LineDifferential):
    missing = level(
        "least current whose loss marks a channel as failed",
        lambda s: MISSING_STEPS * s.current_step_amps / s.line.surge_amps,
    )
    least_crest = level(
        "least mean that counts as a crest",
        lambda s: MISSING_STEPS * s.current_step_amps / s.line.base_amps / amps_scale(s),
    )
    capping = duration("ticks for which a clipped crest is flat", lambda s: cycle_ticks(s, CAPPED_CYCLES))
    unbroken = duration("ticks of a sine that rule out saturation", lambda s: cycle_ticks(s, UNBROKEN_CYCLES))
    hold = duration("ticks for which a fault outside restrains", lambda s: cycle_ticks(s, HOLD_CYCLES))


def disturbed(g: Equations) -> tuple[Flag, Flag]:
    """Whether each end's disturbance detector has picked up."""
    return g.read(Increments.disturbed), g.read(Far.disturbed)


def _failed(g: Equations, still: Sequence[Flag], change: Term, settled: Flag) -> Flag:
    """`still`: whether the phase's current stands still at this end, and at the far end."""
    lost = g.peak(settled.gate(abs(change)), decay(LOAD_S)) > Parameters(g).missing
    near, far = disturbed(g)
    latches = []
    for stopped, other_end in zip(still, (far, near), strict=True):
        latches.append(g.latched(stopped & ~g.previous(stopped) & lost & ~other_end, ~stopped))
    return g.stretched(any_of(latches), Parameters(g).hold)


def _capped(g: Equations) -> Flag:
    k = Parameters(g)
    channels = zip((*Near.channels[3:], *Far.channels[3:]), (*Monitor.flat, *Far.flat), strict=True)
    # The flags come later than the currents, so the first tick of an open pole's closing looks like a crest.
    crests = (g.read(flat) & (abs(g.read(current)) > k.least_crest) for current, flat in channels)
    return g.stretched(any_of(g.lasted(crest, k.capping) for crest in crests), k.hold)


def describe(g: Equations, design: Design) -> None:
    k, out = Parameters(g), ExternalFault
    gain, period = 1 - math.exp(-TICK_MS / SMOOTHING_MS), g.read(Increments.period)
    settled = g.lasted(g.read(Link.healthy), k.settled)
    # What began while the link was down may have been outside.
    unseen = ~settled & g.read(Increments.disturbed)
    # Late in a disturbance the drift follows a second one too, and would hide it.
    drift = g.read(Increments.current_drift, k.surge) * DRIFT_MARGIN
    drift = minimum(drift, g.held(~g.read(Increments.active), drift))
    was_restrained = [g.flag_state() for _ in PHASES]

    still = [g.lasted(g.read(flat), k.capping) for flat in (*Monitor.flat, *Far.flat)]
    g.write(out.capped, _capped(g))

    measured, differentials, inside = [], [], []
    for phase in range(3):
        differential, through = (
            g.smoothed(g.read(each[phase]), gain) for each in (Midline.differential, Midline.through)
        )
        past = g.history(CYCLE_DEPTH)
        change, passing = differential - past.ago(period + 0.5), through - cycle_ago(g, through, period)
        sine = is_sine(g, differential, past, through, period) & ~any_of(still[phase::3])
        past.store(differential)
        g.write(out.unbroken[phase], g.lasted(sine, k.unbroken) & was_restrained[phase])
        for signals, value in ((out.differential, differential), (out.through, through), (out.change, change)):
            g.write(signals[phase], value)
        g.write(out.failed[phase], _failed(g, still[phase::3], change, settled))
        measured.append((abs(through), abs(passing), abs(change)))
        differentials.append(abs(differential))
        inside.append((abs(change) > abs(passing) + k.pickup) & ~was_restrained[phase])

    # A fault on the line sends currents through its other phases too, which may be about to join it.
    undecided = g.stretched(any_of(inside), ticks(JOINING_S))
    renewed, highs = [], []
    for phase, (through, passing, change) in enumerate(measured):
        was = was_restrained[phase]
        flow = g.peak(through, decay(LOAD_S))
        load = g.held(~(was | g.read(Increments.active)), flow)
        # A fault on the line leaves the change after a cycle, but not the differential itself.
        unmatched = maximum(change, differentials[phase] - k.shunt)
        clean = (passing > load * LOAD_SHARE + drift + k.pickup) & (unmatched < passing * CLEAN)
        # What seems to pass through to an open pole is the charging current of half the line.
        closed = ~(g.read(Monitor.stopped[phase]) | g.read(Far.stopped[phase]))
        quiet = (g.peak(change, decay(RINGING_S)) < passing * CLEAN) & ~undecided
        begins = g.lasted(clean & settled & closed & (was | quiet), ticks(CLEAN_S))
        high = was & (through > load * HIGH + k.pickup) & ~g.lasted(was, ticks(LONGEST_S))
        g.write(out.reversal[phase], flow * was.gate(REVERSAL))
        g.write(out.heavy[phase], g.stretched(high, k.settled))
        renewed.append(begins | high | unseen)
        highs.append(high)

    for phase, was in enumerate(was_restrained):
        # An offset can saturate a phase that carries little of the fault, and so hide that it carries any.
        saturated = was & any_of(highs) & (differentials[phase] > k.pickup)
        g.write(out.restrained[phase], was.becomes(g.stretched(renewed[phase] | saturated, k.hold)))


PROGRAM = Program(ExternalFault, [Parameters], describe, Midline.stage, latency=50, history=lambda design: SURGE)
