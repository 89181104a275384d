"""Holds the settings against the load that flows before the fault."""

import cmath
import math
from collections.abc import Iterator

from .balance import is_faulted
from .phases import positive
from .terminal import Terminal

_MOST_DROP = 0.9
"""Of nominal voltage, across the line's impedance: 53° between its ends, which no grid holds in steady state."""
_SENSOR_ERROR = 0.04
"""Of a voltage: both ends' protection-class transformers, in ratio and in angle."""
_IMPEDANCE_TOLERANCE = 0.2
_CURRENT_TOLERANCE = 0.15
_LEAST_LOAD_BASE_AMPS = 0.02


def _load(end: Terminal) -> tuple[complex, complex] | None:
    """The first cycle's positive-sequence voltage and current, if the line was healthy then."""
    phasors = end.first_phasors
    if phasors is None or not end.has_voltage or is_faulted(end, phasors):
        return None
    volts, amps = positive(phasors[:3]), positive(phasors[3:])
    return (volts, amps) if 0.85 < abs(volts) / end.settings.line.base_volts < 1.2 else None


def check_load(end: Terminal) -> Iterator[str]:
    line, (_, amps) = end.settings.line, _load(end) or (0, 0)
    if (drop := abs(amps * (line.z1 - 1j * line.series_ohm)) / line.base_volts) > _MOST_DROP:
        yield (
            f"The load, {abs(amps) / math.sqrt(2):,.0f} A, would drop {drop:.0%} of the voltage across z1_ohm, which "
            "no line carries: check z1_ohm, and the currents' unit and ratio."
        )


def check_both_loads(local: Terminal, remote: Terminal) -> Iterator[str]:
    """The current through the line is the same at both ends, so it aligns them whatever their clocks say."""
    line, here, there = local.settings.line, _load(local), _load(remote)
    if here is None or there is None:
        return
    gamma = cmath.sqrt(line.z1 * 1j * line.b1_siemens)
    shunt = 1j * line.b1_siemens * cmath.tanh(gamma / 2) / gamma
    amps, far_amps = here[1] - shunt * here[0], shunt * there[0] - there[1]
    # Reactors may cancel any part of the charging current.
    charging, least = abs(shunt) * line.base_volts, min(abs(amps), abs(far_amps))
    if least < max(2 * charging, _LEAST_LOAD_BASE_AMPS * line.base_amps):
        return
    if abs(abs(amps) - abs(far_amps)) > _CURRENT_TOLERANCE * least + 2 * charging:
        yield (
            f"A load of {abs(here[1]) / math.sqrt(2):,.0f} A at the local end is {abs(there[1]) / math.sqrt(2):,.0f} A "
            "at the remote one: check ct_ratio and the channels, or whether the line has a tap."
        )
        return
    far_volts = there[0] * cmath.rect(1, cmath.phase(amps / far_amps))
    if (far_volts * here[0].conjugate()).real < 0:
        # A reversed current transformer, which the alignment names.
        return
    measured, expected = (here[0] - far_volts) / amps, line.z1 * cmath.sinh(gamma) / gamma - 1j * line.series_ohm
    doubt = (_SENSOR_ERROR + 2 * charging / least) * line.base_volts / abs(amps)
    if abs(measured - expected) > doubt + _IMPEDANCE_TOLERANCE * abs(expected):
        yield (
            f"The load shows {measured.imag:.3g} ohm of reactance between the ends, within {doubt:.2g}, and the "
            f"settings give {expected.imag:.3g}: check z1_ohm, series_capacitors and ct_ratio."
        )
