"""The phasors in per unit, their memory from before a disturbance, and the six distance loops."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..decimator import amps_scale, volts_scale
from ..measuring.increments import Increments
from ..program import Count, Element, Equations, Flag, Term, largest, level, select, switch
from ..settings import Settings
from .phasor import Phasor, pairs, sequences
from .rows import Rows
from .sampler import CYCLE_SAMPLES

MEMORY_CYCLES = 8
"""For how long a change is measured against what was there before it. By then an error in the frequency
has turned it."""
CHANGE_STEPS = 2
"""Of the disturbance detector's least current: a change between two phases is up to twice that in one."""
CHANGE_VOLTS = 0.04
"""Per unit, between phases: more than a tap changer's step."""


def cycles(count: float) -> int:
    """In ticks of a stage that runs on phasors."""
    return round(count * CYCLE_SAMPLES)


def _charging(settings: Settings) -> float:
    """The second term of cosh(gamma x) at zone 1's reach, by which the earth mode differs from the others."""
    line, reach = settings.line, settings.zones.zone1_percent / 100
    return reach**2 / 6 * (line.z1.imag * line.b1_siemens - line.z0.imag * line.b0_siemens) * settings.scheme.supervised


class PerUnitLine(Element):
    """What turns phasors into loops, for any stage that measures them."""

    volts = level("voltage, per unit, for a phasor of 1", volts_scale)
    amps = level("current, per unit, for a phasor of 1", amps_scale)
    line_real = level("cosine of the line's angle", lambda s: s.line.z1.real / abs(s.line.z1))
    line_imag = level("sine of the line's angle", lambda s: s.line.z1.imag / abs(s.line.z1))
    k0_real = level("k0, real part", lambda s: s.line.k0.real)
    k0_imag = level("k0, imaginary part", lambda s: s.line.k0.imag)


class Line(PerUnitLine):
    charging = level("share of the residual voltage in a ground loop", _charging)
    least_change = level("least change of current", lambda s: CHANGE_STEPS * s.current_step_amps / s.line.base_amps)
    supervised = switch("0 for bare mho circles", lambda s: s.scheme.supervised)

    @property
    def impedance(self) -> Phasor:
        return Phasor(self.line_real, self.line_imag)


@dataclass(frozen=True)
class Set:
    """Three phases, per unit, and what follows from them. Loops are ag, bg, cg, ab, bc and ca."""

    volts: list[Phasor]
    amps: list[Phasor]
    loop_volts: list[Phasor]
    loop_amps: list[Phasor]
    drops: list[Phasor]
    """Each loop's current times the line's impedance."""
    residual: Phasor


@dataclass(frozen=True)
class Measured:
    now: Set
    before: Set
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
    k = Line(g)
    volts, amps = list(phasors[:3]), list(phasors[3:6])
    residual = amps[0] + amps[1] + amps[2]
    earth = residual * Phasor(k.k0_real, k.k0_imag)
    # The healthy phases' charging current drops a voltage that matters where a weak source leaves the fault little.
    charging = (volts[0] + volts[1] + volts[2]) * k.charging
    loop_volts, loop_amps = [v + charging for v in volts] + pairs(volts), [i + earth for i in amps] + pairs(amps)
    return Set(volts, amps, loop_volts, loop_amps, [current * k.impedance for current in loop_amps], residual)


def _per_unit(g: Equations, words: Sequence[Term]) -> list[Phasor]:
    k = Line(g)
    scales = [k.volts] * 3 + [k.amps] * 3
    return [Phasor(words[2 * n], words[2 * n + 1]) * scale for n, scale in enumerate(scales)]


def measure(g: Equations, young: Flag, faulted: Flag) -> Measured:
    """A disturbance is `young` for its first half cycle. While the line is known to be `faulted`, it counts
    as changed."""
    words = [g.read(part) for part in Rows.parts[:12]]
    # The phasors turn once a cycle, so a ring of one cycle that feeds itself keeps them turning.
    rings = [g.history(CYCLE_SAMPLES + 1) for _ in words]
    remembered = [ring.ago(CYCLE_SAMPLES) for ring in rings]
    now, before = _set(g, _per_unit(g, words)), _set(g, _per_unit(g, remembered))

    current_change, voltage_change = (
        largest((new - old).size for new, old in zip(news[3:], olds[3:], strict=True))
        for news, olds in ((now.loop_amps, before.loop_amps), (now.loop_volts, before.loop_volts))
    )
    current_changed = current_change > Line(g).least_change
    changed = current_changed | (voltage_change > CHANGE_VOLTS) | faulted

    starts = young & ~g.previous(young)
    was_remembering, since_start = g.flag_state(), g.count_state()
    lasts = g.read(Increments.active) | (changed & (since_start < cycles(MEMORY_CYCLES)))
    remembering = was_remembering.becomes(starts | (was_remembering & lasts))
    since_start.becomes(g.count(remembering))
    for ring, word, memory in zip(rings, words, remembered, strict=True):
        ring.store(select(remembering, memory, word))
    showing = g.latched(changed & remembering & ~starts, starts | ~remembering)

    return Measured(
        now,
        before,
        *sequences(now.volts),
        *sequences(now.amps),
        starts,
        g.count(showing),
        remembering,
        changed & remembering,
        current_changed & remembering,
        voltage_change,
        words,
        remembered,
    )
