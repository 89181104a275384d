"""The three-phase line with distributed constants, its series capacitors and its reactors, in per unit.

Everything has a first axis for a batch of causes. Voltages and currents then have the phase and the state.
"""

import itertools

import numpy as np

from ....golden.settings.line import Line
from .belief import Floats
from .captures import Phasors
from .causes import Causes

TERMS = 9
"""Of the series for cosh and sinh. It leaves one part in 100,000 on a line an eighth of a wave long."""

COMMON = np.full((3, 3), 1 / 3)
"""Takes the zero sequence out of three phases."""
OTHER_TWO = np.array([np.abs(np.cross(np.eye(3), axis)) for axis in np.eye(3)])
"""For each phase, the places in a matrix that couple the other two."""


def sections(line: Line, low: float, high: float) -> list[tuple[float, float]]:
    """The stretches between series capacitors, as shares of the line. A fault in each has its own equations."""
    places = sorted({bank.km / line.length_km for bank in line.series_capacitors})
    return list(itertools.pairwise([low, *places, high]))


def _matrix(positive: Phasors, zero: Phasors, mutual: Phasors, own: Phasors) -> Phasors:
    uneven = np.tensordot(mutual - mutual.mean(axis=1, keepdims=True), OTHER_TWO, 1) + own[:, :, None] * np.eye(3)
    return positive[:, None, None] * (np.eye(3) + uneven) + (zero - positive)[:, None, None] * COMMON


class LineModel:
    """`pace` is the frequency over the nominal one."""

    def __init__(self, line: Line, pace: float, causes: Causes) -> None:
        base_ohm = abs(line.z1)
        z1, z0 = (complex(z.real, z.imag * pace) / base_ohm for z in (line.z1, line.z0))
        y1, y0 = (1j * siemens * pace * base_ohm for siemens in (line.b1_siemens, line.b0_siemens))
        self.z1, self.y1 = z1 * (1 + causes.z1), y1 * (1 + causes.b1)
        self._series = _matrix(self.z1, z0 * (1 + causes.z0), causes.mutual_x, causes.self_x)
        self._shunt = _matrix(self.y1, y0 * (1 + causes.b0), causes.mutual_b, causes.self_b)
        self._reactors = -y1 * (causes.reactor[..., None] * np.eye(3) + causes.neutral_reactor[..., None] * COMMON)
        self.coupling = (z0 - z1) * causes.second_circuit[:, None, None] * COMMON + z1 * causes.second_aerial
        """The mutual impedances to a second circuit."""
        self.banks = [(bank.km / line.length_km, -1j * bank.ohm / pace / base_ohm) for bank in line.series_capacitors]
        self._bank_shares = 1 + causes.capacitor[:, None, None] - causes.varistor[..., None] * np.array([0, 1])

    def _along(self, volts: Phasors, amps: Phasors, length: Floats, induced: Phasors) -> tuple[Phasors, Phasors]:
        """The telegrapher's equations, dV/dx = -Z I - induced and dI/dx = -Y V, by their Taylor series."""
        volt_term, amp_term = volts, amps
        for order in range(1, TERMS):
            factor = -length[:, None, None] / order
            drop = self._series @ amp_term + (induced if order == 1 else 0)
            volt_term, amp_term = factor * drop, factor * (self._shunt @ volt_term)
            volts, amps = volts + volt_term, amps + amp_term
        return volts, amps

    def carry(
        self, end: int, phasors: Phasors, share: Floats, section: tuple[float, float], induced: Phasors
    ) -> tuple[Phasors, Phasors]:
        """The voltages at `share` of the line, and the currents that arrive there, from one end's six phasors.

        `induced` is the drop that other circuits cause along the whole line, from the local end to the far one.
        """
        volts, way = phasors[:, :3], 1 - 2 * end
        amps = phasors[:, 3:] - self._reactors[:, end] @ volts
        at = np.full(len(share), float(end))
        for place, ohm in sorted(self.banks, key=lambda bank: way * bank[0]):
            if place >= section[1] if end else place <= section[0]:
                volts, amps = self._along(volts, amps, way * (place - at), way * induced)
                volts, at = volts - ohm * self._bank_shares * amps, np.full(len(share), place)
        return self._along(volts, amps, way * (share - at), way * induced)

    def beyond(self, share: Floats, section: tuple[float, float], source: Phasors) -> Phasors:
        """The aerial admittance from `share` toward the far end, which has this source impedance behind it."""
        banks = sum(ohm for place, ohm in self.banks if place >= section[1])
        rest = np.maximum(1 - share, 0)
        near_half, far_half = self.y1 * rest / 2, self.y1 * rest / 2 + self._reactors[:, 1, 0, 0]
        return near_half + 1 / (self.z1 * rest + banks + 1 / (1 / source + far_half))
