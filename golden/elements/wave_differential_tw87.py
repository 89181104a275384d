"""TW87, the travelling-wave differential.

The wave that arrives here is compared with the one that left the far end a travel time ago. On a healthy line they are
equal, whatever happens outside it; on a faulted one they differ by the fault's current. Currents are in surge currents,
so a voltage is its own wave. It needs voltages that carry the waves.

It judges sudden rises of that mismatch between two phases, where waves keep their speed and shape. Nothing outside the
line blocks it: whatever error a pair has shown, or its currents could give, raises that pair's restraint.
"""

from ..decimator import amps_scale, ticks, volts_scale
from ..formats import Design
from ..measuring.increments import Increments
from ..measuring.line_currents import LineDifferential
from ..measuring.signals import (
    LINE_DEPTH,
    LINK_DEPTH,
    PAIRS,
    PHASES,
    SURGE,
    between,
    between_phases,
    cycle_ago,
    decay,
    link_age,
    means,
    stored,
    surges,
    travel_ticks,
)
from ..outputs import Far, Link, Near
from ..program import (
    Equations,
    Flag,
    Program,
    ProgramOutputs,
    Term,
    any_of,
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
from ..supervision.channels import Monitor, zero_band
from ..supervision.external_fault import ExternalFault

FRONT_SLOPE = 0.25
"""Of the pair's own incremental quantity: what losses and an error in the travel time leave of a passing front."""
COUPLING = 0.08
"""Of the largest incremental quantity: what an untransposed line, or a second circuit, turns into another pair."""
DRIFT_SLOPE = 0.08
"""Of a swing's change over a cycle: the sensors' ratio errors."""
ENVELOPE_S = 15e-3
"""The errors of a front ring on the line for about this long."""
RISE_S = 2e-3
"""A fault's mismatch rises within this time, even from a zero of the voltage. What stood before it is error."""
FRONT_S = 0.6e-3
"""The same once a fault outside has reached the pair: then only a front counts."""
PAST_MARGIN = 2.0
PAST_S = 50e-3
"""Such error may come again, this many times larger. It is remembered with this time constant, so that the product
still covers its echo in the increments a cycle later."""
COLLAPSE = 4.0
"""Surge currents. A core runs through its knee at a rate that goes with its current, so the part of a current that
it can lose within FRONT_S grows with that current. From this one up, it can lose all. So it can
once a fault outside has filled it."""
FLUX_S = 25e-3
"""The envelope of that current, from one crest to the next."""
CONFIRM_S = 0.12e-3
"""For how long the mismatch must stand."""
STEEP = 1.6
CRESTED_TICKS = 2
"""A front that still grows this many times in a tick has not reached its crest. It is watched for more than these
ticks after."""
STROKE_FALL = 0.82
"""Lightning that does not flash over has a tail of 0.2 ms at most, so within those ticks it falls to less than this
share of its crest. A fault's current goes on."""
CREST_S = 2e-3
"""For how long that crest is remembered."""
SHARE = 0.04
"""Of the mismatch: the least that this end's voltage and its current each show of a fault. A failed or saturated
channel moves only one of them."""
EDGE_TICKS = 3
"""The means and their interpolation smear the end of a converter's dropout over these."""
DOMINANCE = 1.6
"""The aerial waves of a fault to earth are twice as large in its phase as in the others."""
UNLIKE = 0.3
"""The pairs' mismatches stand as 1 : 0.5 : 0.5 for a fault of two phases, and as 1 : 1 : 0 for one. This parts them."""


class WaveDifferential(ProgramOutputs, stage="wave_differential"):
    phases = flags(PHASES)
    operates = flag()


class Parameters(LineDifferential):
    volts = level("voltage, per unit, for a mean of 1", volts_scale)
    amps = level("current, in surge currents, for a mean of 1", lambda s: amps_scale(s) * surges(s))
    travel = level("the travel time, in ticks", travel_ticks)
    earth = level(
        "weight of the residual voltage, which drives less current", lambda s: (s.line.z1.imag / s.line.z0.imag - 1) / 3
    )
    drift = level(
        "error for each unit of a swing's change, with the series capacitors' voltage",
        lambda s: DRIFT_SLOPE + s.line.series_ohm / s.line.surge_ohm,
    )
    zero_band = level("largest mean that is no current", zero_band)
    wideband = switch("1 where the voltages carry the waves", lambda s: s.inputs.voltage_sensor != "cvt")
    bus_side = switch("1 where the voltage may come from the bus", lambda s: s.inputs.voltage_side == "bus")


def _waves(g: Equations, end: type[Near] | type[Far], sign: int) -> list[Term]:
    """Those that leave that end (+1), or arrive there (-1)."""
    k = Parameters(g)
    channels = means(g, end, k.volts, k.amps)
    residual = channels[0] + channels[1] + channels[2]
    return [i + (v + residual * k.earth) * sign for v, i in zip(channels[:3], channels[3:], strict=True)]


def _delays(g: Equations) -> tuple[Term, Term]:
    """In ticks, of this end's waves and of the far end's."""
    lead = link_age(g) - Parameters(g).travel
    # Where the link is quicker than the line, as on a cable, the far end's wave waits for whole ticks.
    early = maximum(1 - lead, 0)
    wait = early - early.fraction()
    return lead + wait, wait


def _mismatch(g: Equations, lag: Term, wait: Term) -> list[Term]:
    """Its change over a cycle, which drops shunt reactors, series capacitors and steady errors."""
    period = g.read(Increments.period)
    sums = [
        between(stored(g, arriving, LINK_DEPTH), lag) + stored(g, leaving, LINE_DEPTH).ago(wait)
        for arriving, leaving in zip(_waves(g, Near, -1), _waves(g, Far, 1), strict=True)
    ]
    return [total - cycle_ago(g, total, period) for total in sums]


def _flat(g: Equations, lag: Term) -> list[Flag]:
    """Whether each of this end's currents stood still when the wave that is being compared arrived."""
    a, b, c = (g.stretched(g.read(flat), EDGE_TICKS) for flat in Monitor.flat)
    word = stored(g, a.gate(4) + b.gate(2) + c.gate(1), LINK_DEPTH).ago(lag)
    flats = []
    for weight in (4, 2, 1):
        flats.append(word > weight - 0.5)
        word = word - flats[-1].gate(weight)
    return flats


def _measurable(g: Equations, phase: int) -> Flag:
    """Behind an open pole, a voltage from the bus says nothing about the line. A pole opens at a zero of
    its current."""
    k = Parameters(g)
    near, far = (abs(g.read(end.channels[3 + phase])) < k.zero_band for end in (Near, Far))
    idle = g.lasted(near | far, 1) | g.read(Monitor.lately_idle[phase]) | g.read(Far.lately_idle[phase])
    return ~(idle & k.bus_side) & ~g.read(ExternalFault.failed[phase])


def _saturation(g: Equations, phase: int, change: Term) -> Term:
    """The most that this phase's transformers can lose within FRONT_S: part of the current, and all that
    it rises by."""
    through = g.read(ExternalFault.through[phase])
    heavy = g.read(ExternalFault.heavy[phase])
    current = g.peak(maximum(change, heavy.gate(abs(through))), decay(FLUX_S))
    slope = g.peak(abs(through - g.previous(through)), decay(CREST_S))
    share = select(heavy, 1, minimum(current * (1 / COLLAPSE), 1))
    return current * share + slope * g.read(ExternalFault.restrained[phase]).gate(ticks(FRONT_S))


def _past(g: Equations, size: Term, restrained: Flag) -> Term:
    """The error that a pair showed before the time in which a fault's mismatch rises."""
    rise = select(restrained, ticks(FRONT_S), ticks(RISE_S))
    return g.peak(stored(g, size, ticks(RISE_S) + 1).ago(rise), decay(PAST_S))


def describe(g: Equations, design: Design) -> None:
    k, (lag, wait) = Parameters(g), _delays(g)
    mismatch, flat = _mismatch(g, lag, wait), _flat(g, lag)
    sizes = [abs(phase) for phase in mismatch]
    volts = [abs(pair) for pair in between_phases((g.read(Increments.voltage[0]), g.read(Increments.voltage[1])))]
    amps = [
        abs(pair)
        for pair in between_phases((g.read(Increments.current[0], k.surge), g.read(Increments.current[1], k.surge)))
    ]
    fronts = [maximum(v, i) for v, i in zip(volts, amps, strict=True)]
    envelopes = [g.peak(front, decay(ENVELOPE_S)) for front in fronts]
    drift = maximum(g.read(Increments.current_drift, k.surge), g.read(Increments.voltage_drift))
    least = k.pickup + g.peak(drift, decay(ENVELOPE_S)) * k.drift + largest(envelopes) * COUPLING
    linked = g.lasted(g.read(Link.healthy), k.settled)
    settled = linked & g.read(Increments.armed) & k.wideband
    measurable = [_measurable(g, phase) for phase in range(3)]
    restrained = [g.read(flag) for flag in ExternalFault.restrained]
    changes = [abs(g.read(change, k.surge)) for change in Increments.change[3:]]
    saturation = [_saturation(g, phase, change) for phase, change in enumerate(changes)]
    ringing = [g.peak(size, decay(CREST_S)) for size in sizes]

    apart = [abs(mismatch[p] - mismatch[q]) for p, q in PAIRS]
    pasts = [
        _past(g, linked.gate(size), restrained[p] | restrained[q]) for size, (p, q) in zip(apart, PAIRS, strict=True)
    ]
    # A fault of one phase leaves the other two alike.
    unlike = smallest(size - past * PAST_MARGIN for size, past in zip(apart, pasts, strict=True))

    named: list[list[Flag]] = [[], [], []]
    for pair, ((p, q), size, past) in enumerate(zip(PAIRS, apart, pasts, strict=True)):
        errors = least + envelopes[pair] * FRONT_SLOPE + past * PAST_MARGIN + saturation[p] + saturation[q]
        restraint = maximum(errors, g.peak(size, decay(CREST_S)) * STROKE_FALL)
        shown = g.peak(volts[pair], decay(CREST_S)) > size * SHARE
        valid = shown & measurable[p] & measurable[q] & settled
        crested = g.lasted(size < g.previous(size) * STEEP, CRESTED_TICKS)
        operates = g.lasted(size > restraint, ticks(CONFIRM_S)) & crested & valid
        # The earth mode of a fault outside rings in both phases alike, and must not decide between them.
        common = g.held(size < past + k.pickup, maximum(ringing[p], ringing[q])) * (1 + DOMINANCE)
        both = (unlike > size * UNLIKE) & (minimum(sizes[p], sizes[q]) > sizes[3 - p - q] * DOMINANCE)
        for own, other in ((p, q), (q, p)):
            named[own].append(operates & ((sizes[own] > sizes[other] * DOMINANCE + common) | both))

    phases = []
    for phase, signal in enumerate(WaveDifferential.phases):
        fed = g.peak(changes[phase], decay(CREST_S)) > sizes[phase] * SHARE
        phases.append(any_of(named[phase]) & (fed & ~flat[phase]))
        g.write(signal, phases[-1])
    g.write(WaveDifferential.operates, any_of(phases))


PROGRAM = Program(WaveDifferential, [Parameters], describe, Near.stage, latency=70, history=lambda design: SURGE)
