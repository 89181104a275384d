"""The protection stage's outputs and registers."""

import math

from ..decimator import amps_scale, volts_scale
from ..phasors.sampler import CYCLE_SAMPLES, sample_format
from ..program import Element, Format, ProgramOutputs, duration, flag, level, number, numbers, switch
from ..settings import CHANNELS, Settings


class Protection(ProgramOutputs, stage="protection"):
    fuse_failed = flag()
    ready = flag()
    line_dead = flag()
    closing = flag()
    swing = flag()
    pole_slip = flag()
    load = flag()
    zone1 = flag()
    zone2_pickup = flag()
    zone2 = flag()
    permits = flag()
    switch_onto_fault = flag()
    fault_type = number(Format(5))
    """An index of `selection.FAULT_TYPES`."""
    logs = flag()
    log_before = flag()
    log = numbers(sample_format, (f"{name}_{part}" for name in CHANNELS for part in ("re", "im")))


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


class Parameters(Element):
    volts = level("voltage, per unit, for a phasor of 1", volts_scale)
    amps = level("current, per unit, for a phasor of 1", amps_scale)
    line_real = level("cosine of the line's angle", lambda s: s.line.z1.real / abs(s.line.z1))
    line_imag = level("sine of the line's angle", lambda s: s.line.z1.imag / abs(s.line.z1))
    k0_real = level("k0, real part", lambda s: s.line.k0.real)
    k0_imag = level("k0, imaginary part", lambda s: s.line.k0.imag)
    reach1 = level("zone 1's reach, as a share of the line", lambda s: s.zones.zone1_percent / 100)
    reach2 = level("zone 2's reach", lambda s: s.zones.zone2_percent / 100)
    zone1_on = switch("0 for no zone 1", lambda s: s.zones.zone1_percent > 0)
    zone2_on = switch("0 for no zone 2", lambda s: s.zones.zone2_percent > 0)
    counts = duration("ticks in a zone before the one that picks up", lambda s: s.zones.counts - 1)
    zone2_ticks = duration("zone 2's delay", _zone2_ticks)
    supervised = switch("0 for bare mho circles", lambda s: s.scheme.supervised)
    least_current = level("least current in a loop's phases", _least_current)
    least_change = level("least change of current", lambda s: 2 * s.current_step_amps / s.line.base_amps)
    least_fault = level("least differential that names a fault", lambda s: 0.8 * s.line.surge_amps / s.line.base_amps)
    transient = level("the sensor's transient, as a share of a step", lambda s: 0.07 if _is_cvt(s) else 0.01)
    transient_decay = level("what is left of it after a tick", lambda s: math.exp(-1 / (1.3 * CYCLE_SAMPLES)))
    dead_volts = level("most voltage on a dead pole", lambda s: 0.5 if s.supervision.dead_line == "voltage" else 8)
    load_slope = level("tangent of load's angle", lambda s: math.tan(math.radians(s.supervision.load_angle_deg)))
    charging = level("share of the residual voltage in a ground loop", _charging)
