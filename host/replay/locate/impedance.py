"""Fault location from the logged phasors, on a line with distributed constants."""

import numpy as np
from numpy.typing import NDArray

from ....golden.protection.phasor import TURN
from ....golden.settings import Settings
from .captures import Capture, Phasors

FROM_SEQUENCES = np.array([[1, 1, 1], [1, TURN**2, TURN], [1, TURN, TURN**2]])
TO_SEQUENCES = np.linalg.inv(FROM_SEQUENCES)
SLACK = 0.05
"""A result this far outside the line, as a share of it, is still taken for its end."""


def _along(
    settings: Settings, capture: Capture, phasors: Phasors, shares: NDArray[np.float64]
) -> tuple[Phasors, Phasors]:
    """Zero-, positive- and negative-sequence voltage and current at each share of the line from this end."""
    line = settings.line
    pace = (capture.frequency_hz() or line.frequency_hz) / line.frequency_hz
    series = np.array([complex(z.real, z.imag * pace) for z in (line.z0, line.z1, line.z1)])
    gamma = np.sqrt(series * 1j * pace * np.array([line.b0_siemens, line.b1_siemens, line.b1_siemens]))
    surge, angles = series / gamma, shares[:, None] * gamma
    volts, amps = TO_SEQUENCES @ phasors[:3], TO_SEQUENCES @ phasors[3:]
    cosh, sinh = np.cosh(angles), np.sinh(angles)
    return volts * cosh - amps * surge * sinh, amps * cosh - volts / surge * sinh


def _crossing(shares: NDArray[np.float64], values: NDArray[np.float64]) -> float | None:
    """Where the values first fall through zero."""
    falls = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    return float(np.interp(0, values[falls[0] :][1::-1], shares[falls[0] :][1::-1])) if len(falls) else None


def _typical(rows: Phasors) -> Phasors:
    return np.median(rows.real, axis=0) + 1j * np.median(rows.imag, axis=0)


def _loop(fault_type: str) -> Phasors:
    """The weights of the three sequences in the faulted loop."""
    if fault_type == "ABC":
        return np.array([0, 1, 0], np.complex128)
    first, *second = (FROM_SEQUENCES["ABC".index(phase)] for phase in fault_type.removesuffix("G"))
    return first - second[0] if second else first


def locate_single(capture: Capture, fault_type: str, settings: Settings) -> tuple[float, float] | None:
    """The distance and its likely error, in km.

    A resistance's voltage is in phase with its current, and so, nearly, with this end's share of it: the change in the
    aerial currents (Takagi's method, which is Liang's equation 4.16). What "nearly" costs grows with that voltage.
    """
    rows = capture.settled()
    if not len(rows):
        return None
    shares = np.linspace(-2 * SLACK, max(settings.zones.zone2_percent / 100, 1 + 2 * SLACK), 400)
    loop, aerial = _loop(fault_type), np.array([0, 1, 1])
    _, old_amps = _along(settings, capture, capture.before, shares)
    found = []
    for row in rows:
        volts, amps = _along(settings, capture, row, shares)
        voltage, change = volts @ loop, (amps - old_amps) @ (loop * aerial)
        share = _crossing(shares, (voltage * change.conj()).imag)
        if share is not None:
            nearest = np.abs(shares - share).argmin()
            slope = abs(np.gradient((voltage * change[nearest].conj()).imag, shares)[nearest])
            found.append((share, abs(voltage[nearest] * change[nearest]) / slope))
    if 2 * len(found) <= len(rows):
        return None
    share, resistance = np.median(found, axis=0)
    length = settings.line.length_km
    return max(float(share), 0) * length, float(0.01 + 0.04 * max(share, 0) + 0.04 * resistance) * length


def locate_double(local: Capture, remote: Capture, fault_type: str, settings: Settings) -> tuple[float, float] | None:
    """The distance and its likely error, in km, or None for a fault outside the line.

    The change in voltage is the same at the fault from whichever end it is computed. Its size alone is used, so the
    two clocks need not agree. The negative sequence is free of load and of a second circuit's earth current.
    """
    rows = [capture.settled() for capture in (local, remote)]
    common = min(map(len, rows))
    if not common:
        return None
    shares, sequence = np.linspace(-SLACK, 1 + SLACK, 400), 1 if fault_type == "ABC" else 2
    (here_volts, here_amps), (there_volts, there_amps) = (
        [part[:, sequence] for part in _along(settings, capture, _typical(settled[:common]) - capture.before, way)]
        for capture, settled, way in zip((local, remote), rows, (shares, 1 - shares), strict=True)
    )
    share = _crossing(shares, np.abs(there_volts) - np.abs(here_volts))
    if share is None:
        return None
    # Current that only passes through gives equal voltages everywhere, and none for a fault.
    nearest = np.abs(shares - share).argmin()
    here, there = here_amps[nearest] / here_volts[nearest], there_amps[nearest] / there_volts[nearest]
    if abs(here + there) < 0.5 * max(abs(here), abs(there)):
        return None
    # An error in the line's impedance cancels only as far as the two ends' drops are alike.
    lopsided = abs(share * here - (1 - share) * there) / abs(here + there)
    return min(max(share, 0), 1) * settings.line.length_km, (0.005 + 0.03 * lopsided) * settings.line.length_km
