"""87L, instantaneous: a differential of incremental currents for each phase. It works with any voltage sensor.

A healthy line can take a differential current too, but only a limited charge: that of a stroke of lightning, and that
of its own capacitance where the voltage is mismeasured. So the element sums the differential current through each lobe
in which it passes its restraint, and operates once that is more charge than the line could have taken.
"""

from ..decimator import TICK_S, ticks
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.line_currents import RATIO_ERROR, LineDifferential
from ..measuring.signals import CYCLE_DEPTH, PAIRS, PHASES, TICK_MS, decay, travel_ticks, wild_ticks
from ..outputs import Far, Link
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    any_of,
    duration,
    flag,
    flags,
    largest,
    level,
    maximum,
    minimum,
    select,
    smallest,
    switch,
)
from ..supervision.channels import Monitor
from ..supervision.external_fault import LOAD_S, SMOOTHING_MS, ExternalFault, disturbed
from .wave_differential_tw87 import RISE_S, WaveDifferential

ENVELOPE_S = 20e-3
"""The errors of a disturbance ring on the line for about this long."""
STROKE_CHARGE = 1.5
"""Surge currents times milliseconds: a stroke of three times the nominal peak, with a tail of 0.2 ms."""
STROKE_S = 2e-3
"""By now such a stroke has left the filters."""
ALIKE = 0.25
"""A stroke hits one phase. The other two then differ by less than this share of the largest difference between two
phases, even on an untransposed line."""
SWING = 2.0
"""The voltage that may go unmeasured within a lobe, for each unit of the disturbance: a CVT, or a failed fuse, misses
the ringing, which swings from one side of the new voltage to the other."""
LARGEST_STEP = 1.0
"""Per unit: a fault takes away the voltage, and no more."""
RECLOSING_STEP = 2.0
"""Per unit: a pole closes onto a trapped charge of the other sign. Where shunt reactors ring with that charge, their
flux may be as far out, and their current takes as large an offset."""
MOST_CHARGE = 100
"""Bounds the sum to what fits a word."""
SAMPLE_TICKS = CYCLE_DEPTH // CYCLE_SAMPLES + 1
"""The longest between two phasors."""


class CurrentDifferential(ProgramOutputs, stage="current_differential"):
    phases = flags(PHASES)
    operates = flag()
    faulted = flags(PHASES)
    """It has operated since the last phasor, or TW87 has and a differential current bears that out."""
    confirmed = flags(PHASES)
    """Both ends have seen a disturbance, or all the ends that could."""


class Parameters(LineDifferential):
    unmeasured = level(
        "charge that the line may take unseen, for each unit of a disturbance",
        lambda s: travel_ticks(s) * TICK_MS * SWING,
    )
    blind = switch(
        "1 where an open line's voltage is not measured",
        lambda s: s.inputs.voltage_side == "bus" or s.inputs.voltage_sensor == "cvt",
    )
    stroke = duration("ticks after which a lobe is no stroke", lambda s: ticks(STROKE_S + travel_ticks(s) * TICK_S))
    wild = duration("ticks that one wrong sample spans", wild_ticks)


def _confirmed(g: Equations, phase: int) -> Flag:
    """A fault shows at both ends, and a failed channel at one. An end that carries no current cannot show it."""
    near, far = disturbed(g)
    near_idle, far_idle = g.read(Monitor.stopped[phase]), g.read(Far.stopped[phase])
    near_fed, far_fed = near & ~g.read(Monitor.flat[phase]), far & ~g.read(Far.flat[phase])
    return (near & far) | (near_fed & far_idle) | (far_fed & near_idle)


def _one_phase(g: Equations) -> Flag:
    """The differential currents could be those of a stroke."""
    changes = [g.read(change) for change in ExternalFault.change]
    sizes = [g.peak(abs(changes[p] - changes[q]), decay(STROKE_S)) for p, q in PAIRS]
    return smallest(sizes) < largest(sizes) * ALIKE


def describe(g: Equations, design: Design) -> None:
    k, detector = Parameters(g), ExternalFault
    settled = g.lasted(g.read(Link.healthy), k.settled) & g.read(Increments.armed)
    outside = any_of(g.read(flag) for flag in detector.restrained)
    one_phase, phases = _one_phase(g), []
    for phase in range(3):
        differential, change = g.read(detector.differential[phase]), g.read(detector.change[phase])
        amps = g.peak(abs(g.read(Increments.change[3 + phase], k.surge)), decay(ENVELOPE_S))
        volts = g.peak(abs(g.read(Increments.change[phase])), decay(ENVELOPE_S))
        # A front that a stiff bus turns back shows only in the current.
        # What the far end alone has seen may be the failure of its voltages.
        step = select(g.read(Increments.disturbed), minimum(maximum(volts, amps), LARGEST_STEP), LARGEST_STEP)
        near_idle, far_idle = g.read(Monitor.lately_idle[phase]), g.read(Far.lately_idle[phase])
        open_line = (near_idle | far_idle) & k.blind
        shunts = maximum(step, maximum(open_line.gate(LARGEST_STEP), (near_idle & far_idle).gate(RECLOSING_STEP)))
        restraint = k.pickup + amps * RATIO_ERROR + shunts * k.shunt
        # Where the transformers may be saturated, only a current that both ends feed counts.
        # A fault outside moves the flux of the other phases too, and may tip a core that carries only the load
        # and the charging current.
        through = abs(g.read(detector.through[phase]))
        load = minimum(g.peak(through, decay(LOAD_S)), through * 2) + k.shunt
        one_sided = select(g.read(detector.restrained[phase]), through * 2, outside.gate(load))
        saturation = one_sided + g.read(detector.reversal[phase])
        # The change alone would show a disturbance again a cycle later.
        current = minimum(abs(change), abs(differential) - saturation)

        lobe = (current > restraint) & (change * g.previous(minimum(maximum(change, -1), 1)) > 0)
        age, total = g.count(lobe), g.state()
        charge = total.becomes(lobe.gate(minimum(total + current * TICK_MS, MOST_CHARGE)))
        stroke = one_phase & ~(age > k.stroke)
        allowed = select(open_line, RECLOSING_STEP, step) * k.unmeasured + stroke.gate(STROKE_CHARGE)
        confirmed = _confirmed(g, phase)
        g.write(CurrentDifferential.confirmed[phase], confirmed)
        # With both poles open, all that is left is the charging current of a voltage that the line does not have.
        flows = ~(g.read(Monitor.flat[phase]) & g.read(Far.flat[phase]))
        trusted = settled & flows & ~g.read(detector.failed[phase]) & (confirmed | g.read(detector.restrained[phase]))
        # The smoothing still holds back this much of the charge.
        phases.append((charge + current * SMOOTHING_MS > allowed) & (trusted & (age > k.wild)))
        g.write(CurrentDifferential.phases[phase], phases[-1])
        by_wave = g.stretched(g.read(WaveDifferential.phases[phase]), ticks(RISE_S)) & (abs(change) > restraint)
        g.write(CurrentDifferential.faulted[phase], g.stretched(g.previous(phases[-1] | by_wave), SAMPLE_TICKS))
    g.write(CurrentDifferential.operates, any_of(phases))


PROGRAM = Program(CurrentDifferential, [Parameters], describe, ExternalFault.stage, latency=41)
