"""Sets the two ends' load phasors against each other: a witness of their clocks and of their wiring."""

import cmath
import math
from dataclasses import dataclass

from ....golden.settings.line import Line
from .phases import Phasors, negative, positive
from .terminal import Terminal

_OPEN_SHARE_OF_CHARGING = 0.15
"""A closed end of an idle line carries about half of the charging current, and an open one only noise."""
_NOISE_BASE_AMPS = 0.001
"""What is left of a recorder's noise in a cycle's phasor, with room. On a short line it exceeds the charging."""
_LEAST_LOAD_BASE_AMPS = 0.005
_FAULT_UNBALANCE = 0.2
"""Negative- over positive-sequence current. Load on an untransposed line stays under half of this."""
_FAULT_VOLTS = 0.6
"""Of nominal. No grid carries load at a lower voltage."""
_FAULT_TURN_RAD = math.radians(45)
"""The most that a fault turns one end's voltage against the other's, while both stay above `_FAULT_VOLTS`."""


@dataclass(frozen=True)
class Balance:
    """The remote's load phasors against those that the line carries over from the local end."""

    lead_rad: float
    agrees: bool
    currents_oppose: bool


def _is_open(end: Terminal) -> bool:
    """Whether the record begins with no current, as behind an open breaker. Its voltages may then be the bus's."""
    line, phasors = end.settings.line, end.first_phasors
    least_amps = max(_OPEN_SHARE_OF_CHARGING * line.b1_siemens * line.base_volts, _NOISE_BASE_AMPS * line.base_amps)
    return phasors is not None and abs(phasors[-3:]).max() < least_amps


def is_faulted(end: Terminal, phasors: Phasors) -> bool:
    line, amps = end.settings.line, phasors[-3:]
    least_amps = _LEAST_LOAD_BASE_AMPS * line.base_amps
    if abs(negative(amps)) > max(_FAULT_UNBALANCE * abs(positive(amps)), least_amps):
        return True
    # Voltages that are missing, or secondary, are no sign of a fault.
    sags = end.has_voltage and 0.01 < abs(positive(phasors[:3])) / line.base_volts < _FAULT_VOLTS
    return sags and abs(positive(amps)) > least_amps


def load_balance(local: Terminal, remote: Terminal, offset_us: float) -> Balance | None:
    """None where the two share no cycle of load to compare.

    An open breaker, or a fault that is there from the first sample, parts the two ends' phasors as a wrong clock would.
    Phasors that disagree then show nothing.
    """
    if not (local.carries_power_frequency and remote.carries_power_frequency):
        return None
    line = local.settings.line
    start_us = max(local.looked.traces[0].time_us[0], remote.looked.traces[0].time_us[0] + offset_us) + 1
    firsts = [end.onsets[0].time_us + shift for end, shift in ((local, 0), (remote, offset_us)) if end.onsets]
    here = local.looked.phasors(start_us, line.frequency_hz)
    there = remote.looked.phasors(start_us - offset_us, line.frequency_hz)
    if here is None or there is None or start_us + 1e6 / line.frequency_hz > min(firsts, default=math.inf):
        return None
    found = _compare(line, here, there)
    if found is None or (found.agrees and not found.currents_oppose):
        return found
    if _is_open(local) or _is_open(remote):
        return None
    if is_faulted(local, here) or is_faulted(remote, there):
        holds_up = all(len(p) == 6 and abs(positive(p[:3])) > _FAULT_VOLTS * line.base_volts for p in (here, there))
        return Balance(found.lead_rad, False, False) if holds_up and abs(found.lead_rad) > _FAULT_TURN_RAD else None
    return found


def _compare(line: Line, here: Phasors, there: Phasors) -> Balance | None:
    amps, far_amps = positive(here[-3:]), positive(there[-3:])
    charging_amps = line.b1_siemens * line.base_volts
    loaded = min(abs(amps), abs(far_amps)) > max(1.5 * charging_amps, _LEAST_LOAD_BASE_AMPS * line.base_amps)
    volts, far_volts = (positive(p[:3]) if len(p) == 6 else 0j for p in (here, there))
    if min(abs(volts), abs(far_volts)) < 0.5 * line.base_volts:
        if not loaded:
            return None
        lead = cmath.phase(-far_amps / amps)
        return Balance(lead, abs(lead) < math.radians(5) + charging_amps / min(abs(amps), abs(far_amps)), False)
    gamma = cmath.sqrt(line.z1 * 1j * line.b1_siemens)
    surge = line.z1 / gamma

    def errors(sign: int, far_sign: int) -> tuple[float, float, float]:
        carried_volts = volts * cmath.cosh(gamma) - sign * amps * surge * cmath.sinh(gamma)
        carried_amps = sign * amps * cmath.cosh(gamma) - volts / surge * cmath.sinh(gamma)
        # A series capacitor may cancel most of the angle across the line.
        slack = math.radians(5) + 0.75 * abs(cmath.phase(carried_volts * volts.conjugate()))
        lead = cmath.phase(far_volts * carried_volts.conjugate())
        return lead, cmath.phase(-far_sign * far_amps * carried_amps.conjugate()), slack

    lead, current_lead, slack = errors(1, 1)
    # A clock's error turns voltage and current alike; a reversed transformer turns the current alone.
    oppose = loaded and abs(math.remainder(current_lead - lead, math.tau)) > math.radians(120)
    if oppose:
        lead, current_lead, slack = min(errors(-1, 1), errors(1, -1), key=lambda found: abs(found[0]))
    # Under load the currents' angle needs no impedance, so it is the finer witness. Reactors may offset charging.
    if loaded and abs(current_lead) > math.radians(5) + charging_amps / abs(far_amps):
        slack = math.radians(3)
    return Balance(lead, abs(lead) <= slack, oppose)
