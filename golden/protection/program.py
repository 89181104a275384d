"""The protection stage as a whole: its registers, and what it hands to the phasor log."""

import math

from ..decimator import amps_scale, volts_scale
from ..formats import Design
from ..phasors.sampler import CYCLE_SAMPLES, sample_format
from ..program import Equations, Parameter, Program, select
from ..settings import CHANNELS, Settings
from . import resistive
from .measure import Measured, measure
from .selection import name_fault, select_loop
from .supervision import supervise
from .swing import swinging
from .zones import zones

LOGGED_CYCLES = 4
LOGGED = tuple(f"log_{name}_{part}" for name in CHANNELS for part in ("re", "im"))


def _least_current(settings: Settings) -> float:
    given = settings.zones.minimum_amps
    return (2 * settings.current_step_amps if given is None else given) / settings.line.base_amps


def _zone2_ticks(settings: Settings) -> int:
    return round(settings.zones.zone2_delay_s * settings.line.frequency_hz * CYCLE_SAMPLES)


def _charging(settings: Settings) -> float:
    """The second term of cosh(gamma x) at zone 1's reach, by which the earth mode differs from the others."""
    line, reach = settings.line, settings.zones.zone1_percent / 100
    return reach**2 / 6 * (line.z1.imag * line.b1_siemens - line.z0.imag * line.b0_siemens) * settings.scheme.supervised


def _is_cvt(settings: Settings) -> bool:
    return settings.inputs.voltage_sensor == "cvt"


PARAMETERS = {
    "volts": Parameter("voltage, per unit, for a phasor of 1", volts_scale),
    "amps": Parameter("current, per unit, for a phasor of 1", amps_scale),
    "line_real": Parameter("cosine of the line's angle", lambda s: s.line.z1.real / abs(s.line.z1)),
    "line_imag": Parameter("sine of the line's angle", lambda s: s.line.z1.imag / abs(s.line.z1)),
    "k0_real": Parameter("k0, real part", lambda s: s.line.k0.real),
    "k0_imag": Parameter("k0, imaginary part", lambda s: s.line.k0.imag),
    "reach1": Parameter("zone 1's reach, as a share of the line", lambda s: s.zones.zone1_percent / 100),
    "reach2": Parameter("zone 2's reach", lambda s: s.zones.zone2_percent / 100),
    "zone1_on": Parameter("0 for no zone 1", lambda s: s.zones.zone1_percent > 0),
    "zone2_on": Parameter("0 for no zone 2", lambda s: s.zones.zone2_percent > 0),
    "counts": Parameter("ticks in a zone before the one that picks up", lambda s: s.zones.counts - 1, True),
    "zone2_ticks": Parameter("zone 2's delay", _zone2_ticks, True),
    "supervised": Parameter("0 for bare mho circles", lambda s: s.scheme.supervised),
    "least_current": Parameter("least current in a loop's phases", _least_current),
    "least_change": Parameter("least change of current", lambda s: 2 * s.current_step_amps / s.line.base_amps),
    "least_fault": Parameter(
        "least differential that names a fault", lambda s: 0.8 * s.line.surge_amps / s.line.base_amps
    ),
    "transient": Parameter("the sensor's transient, as a share of a step", lambda s: 0.07 if _is_cvt(s) else 0.01),
    "transient_decay": Parameter("what is left of it after a tick", lambda s: math.exp(-1 / (1.3 * CYCLE_SAMPLES))),
    "dead_volts": Parameter(
        "most voltage on a dead pole", lambda s: 0.5 if s.supervision.dead_line == "voltage" else 8
    ),
    "load_slope": Parameter("tangent of load's angle", lambda s: math.tan(math.radians(s.supervision.load_angle_deg))),
    "charging": Parameter("share of the residual voltage in a ground loop", _charging),
    **resistive.PARAMETERS,
}


def _log(g: Equations, design: Design, m: Measured) -> None:
    """The phasors from before a disturbance, and then those of every second tick."""
    first = (m.age > g.ticks(0)) & (m.age < g.ticks(2))
    odd = g.state()
    logs = odd.becomes(first | ~odd) & (m.age > g.ticks(0)) & (m.age < g.ticks(LOGGED_CYCLES * CYCLE_SAMPLES))
    g.output("logs", logs)
    g.output("log_before", first)
    for name, word, memory in zip(LOGGED, m.words, m.remembered_words, strict=True):
        g.output(name, select(first, memory, word), sample_format(design))


def describe(g: Equations, design: Design) -> None:
    measured = measure(g, design)
    supervised = supervise(g, measured)
    chosen = select_loop(g, measured)
    in_zone = zones(g, measured, chosen, supervised, swinging(g, measured, supervised))
    name_fault(g, measured, chosen, in_zone)
    _log(g, design, measured)


PROGRAM = Program("protection", 0x200, PARAMETERS, describe, "rows", latency=400, history=sample_format)
