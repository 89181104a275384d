"""What the backup elements share."""

import math
from dataclasses import dataclass

from ..bay.phasors import phases
from ..bay.sensing import Bay
from ..phasors.loops import PerUnitLine
from ..phasors.phasor import Phasor, sequences
from ..program import Equations, Flag, level
from ..protection.declared import Protection
from ..supervision.channels import Monitor
from .directional_32q import ahead

LEAST_VOLTS = 0.2
"""Of the positive sequence. Only a fault of three phases leaves less: one of two phases to earth leaves a third."""


LEAST_STEPS = 2
"""The least current that is measured, in the least sudden changes."""


class Line(PerUnitLine):
    least_current = level(
        "least current in a loop's phases",
        lambda s: (s.zones.minimum_amps or LEAST_STEPS * s.current_step_amps) / s.line.base_amps,
    )
    load_slope = level("tangent of load's angle", lambda s: math.tan(math.radians(s.supervision.load_angle_deg)))
    threshold = level(
        "half the line's impedance, less its capacitors", lambda s: max(1 - s.line.series_ohm / abs(s.line.z1), 0) / 2
    )


@dataclass(frozen=True)
class Measured:
    """Per unit, but for `words`: the currents as the rows give them."""

    words: list[Phasor]
    volts: list[Phasor]
    amps: list[Phasor]
    residual_volts: Phasor
    residual: Phasor
    v1: Phasor
    i1: Phasor
    i2: Phasor
    negative_ahead: Flag
    has_voltage: Flag
    """The voltages have not failed, and have been there since the line was last dead."""
    dead_time: Flag


def measure(g: Equations) -> Measured:
    k, words = Line(g), phases(g, 3)
    volts, amps = phases(g, 0, k.volts), [current * k.amps for current in words]
    (v1, v2), (i1, i2) = sequences(volts), sequences(amps)
    failed = g.read(Protection.fuse_failed) | g.read(Monitor.voltage_stuck)
    return Measured(
        words,
        volts,
        amps,
        volts[0] + volts[1] + volts[2],
        amps[0] + amps[1] + amps[2],
        v1,
        i1,
        i2,
        ahead(v2, i2, Phasor(k.line_real, k.line_imag), k.threshold),
        g.latched(v1.size > LEAST_VOLTS, g.read(Protection.line_dead)) & ~failed,
        g.read(Bay.lone_pole),
    )
