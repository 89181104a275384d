"""A line as independent modes, each with constant resistance, inductance and capacitance."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...golden.settings.line import OVERHEAD_SPEED_KM_S, Line
from .equipment import SecondCircuit

# Phases to the modes alpha, beta and zero. Orthonormal, so that its transpose undoes it.
CLARKE = np.array([[2, -1, -1], [0, 1, -1], [1, 1, 1]]) / np.sqrt([[6], [2], [3]])

FASTEST_KM_S, SLOWEST_KM_S = 300_000, 20_000


@dataclass(frozen=True)
class Mode:
    surge_ohm: float
    speed_km_s: float
    ohm_per_km: float
    aerial: bool


@dataclass(frozen=True)
class Conductors:
    """One circuit or two: the modes, and the matrix that takes phases to them."""

    transform: NDArray[np.float64]
    modes: tuple[Mode, ...]


def _mode(line: Line, ohm: complex, siemens: float, keys: str, aerial: bool = False) -> Mode:
    if ohm.real < 0 or ohm.imag <= 0 or siemens <= 0:
        raise ValueError(f"{keys} must be smaller than the line's own zero-sequence values")
    speed_km_s = line.omega * line.length_km / math.sqrt(ohm.imag * siemens)
    if not SLOWEST_KM_S <= speed_km_s <= FASTEST_KM_S * (1 + 1e-9):
        raise ValueError(
            f"{keys} carry waves at {speed_km_s:,.0f} km/s, which no line does; "
            "give both for the whole line, or leave out the susceptance"
        )
    return Mode(math.sqrt(ohm.imag / siemens), speed_km_s, ohm.real / line.length_km, aerial)


def as_simulated(line: Line) -> Line:
    """The line with its susceptances and wave speed filled in, and in agreement with its reactance."""
    b1 = line.b1_siemens
    speed_km_s = _mode(line, line.z1, b1, "line.z1_ohm and b1_microsiemens").speed_km_s
    if line.wave_speed_km_s != OVERHEAD_SPEED_KM_S and abs(speed_km_s / line.wave_speed_km_s - 1) > 0.02:
        raise ValueError(
            f"line.z1_ohm and b1_microsiemens carry waves at {speed_km_s:,.0f} km/s, "
            f"but wave_speed_km_s is {line.wave_speed_km_s:,.0f}; leave out one of the last two"
        )
    # Unless it is given, the zero sequence is never left to outrun the aerial modes.
    b0 = line.b0_siemens if line.b0_microsiemens else max(line.b0_siemens, b1 * line.z1.imag / line.z0.imag)
    filled = {"b1_microsiemens": b1 * 1e6, "b0_microsiemens": b0 * 1e6, "wave_speed_km_s": speed_km_s}
    return line.model_copy(update={key: float(f"{value:.10g}") for key, value in filled.items()})


def conductors(line: Line, second: SecondCircuit | None = None, asymmetry_percent: float = 0) -> Conductors:
    """The modes of a line that `as_simulated` has filled in, alone or with its second circuit.

    On an untransposed line, with B in the middle, the mode between the outer phases has `asymmetry_percent` more
    surge impedance than the mean, and the mode between them and B as much less.
    """
    aerial = _mode(line, line.z1, line.b1_siemens, "line.z1_ohm and b1_microsiemens", aerial=True)
    z0, b0 = line.z0, line.b0_siemens
    zero = _mode(line, z0, b0, "line.z0_ohm and b0_microsiemens")
    alpha, beta = (replace(aerial, surge_ohm=aerial.surge_ohm * (1 + k * asymmetry_percent / 100)) for k in (-1, 1))
    clarke = np.roll(CLARKE, 1, axis=1) if asymmetry_percent else CLARKE
    if second is None:
        return Conductors(clarke, (alpha, beta, zero))

    earth = z0 - line.z1
    z0m = complex(*(second.z0m_ohm or (max(earth.real, 0), max(0.8 * earth.imag, 0))))
    if second.b0m_microsiemens is not None:
        b0m = second.b0m_microsiemens * 1e-6
    elif z0m.imag < z0.imag:
        b0m = max(0.25 * b0 * z0m.imag / z0.imag, line.b1_siemens * line.z1.imag / (z0 - z0m).imag - b0)
    else:
        b0m = 0
    keys = "second_circuit.z0m_ohm and b0m_microsiemens"
    opposed, together = _mode(line, z0 - z0m, b0 + b0m, keys), _mode(line, z0 + z0m, b0 - b0m, keys)
    transform = np.kron(np.eye(2), clarke)
    transform[[2, 5]] = np.array([[1, 1], [1, -1]]) @ transform[[2, 5]] / math.sqrt(2)
    return Conductors(transform, (alpha, beta, together, alpha, beta, opposed))
