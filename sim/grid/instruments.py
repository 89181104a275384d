"""Instrument transformers and the anti-alias filter, for the twelve channels of both ends."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from . import kernels
from .circuit import STEP_S, Complexes, Floats
from .equipment import Ct, Cvt
from .events import ENDS
from .scenario import Scenario

# A saturated core: the time constant of its air-core inductance and burden, and how far past the knee it bends.
SATURATED_S, KNEE_SOFTNESS = 100e-6, 0.1
STRAY_CORNER_HZ = 20e3

Tones = list[tuple[float, Complexes]]


@dataclass(frozen=True)
class Response:
    """`direct + sum(residues / (s - poles))`, with s in radians a step."""

    direct: complex
    poles: Complexes
    residues: Complexes

    def at(self, s: Complexes) -> Complexes:
        return self.direct + (self.residues / (s[:, None] - self.poles)).sum(axis=1)

    def then(self, other: "Response") -> "Response":
        # Partial fractions need distinct poles, so two filters with one corner are set a hair apart.
        if np.isclose(self.poles[:, None], other.poles, rtol=1e-6, atol=0).any():
            other = Response(other.direct, other.poles * 1.00001, other.residues * 1.00001)
        residues = self.residues * other.at(self.poles), other.residues * self.at(other.poles)
        return Response(self.direct * other.direct, np.append(self.poles, other.poles), np.append(*residues))


def _flat(gain: float) -> Response:
    return Response(gain, np.zeros(0, complex), np.zeros(0, complex))


def _low_pass(hertz: float) -> Response:
    """A second-order Butterworth filter; none for 0 Hz."""
    if not hertz:
        return _flat(1)
    corner = math.tau * hertz * STEP_S
    poles = np.array([-1 + 1j, -1 - 1j], complex) * (corner / math.sqrt(2))
    return Response(0, poles, corner**2 / (poles - poles[::-1]))


def _cvt(cvt: Cvt, hertz: float) -> Response:
    """The divider and its tuning reactor, feeding the burden, the magnetizing branch and the suppression circuit.

    Values are in units of the burden, and p is s over the nominal frequency. Active suppression is a resistor behind
    a tank that blocks the nominal frequency; passive suppression draws nothing below an overvoltage.
    """
    p, reactance = Polynomial([0, 1]), cvt.reactance_percent / 100
    series = 0.005 * p + reactance * (p**2 + 1)  # its impedance, times p
    shunt, under = 10 * p + 1, 10 * p  # its admittance, as a fraction
    if cvt.suppression == "active":
        tank = p**2 + 1.5 * p + 1
        shunt, under = shunt * tank + 2 * (p**2 + 1) * under, under * tank
    top, bottom = p * under, p * under + series * shunt
    roots = bottom.roots().astype(complex)
    residues = top(roots) / bottom.deriv()(roots) / abs(top(1j) / bottom(1j))
    # Fronts pass only through stray capacitance, as through a high-pass filter.
    nominal, corner, stray = math.tau * hertz * STEP_S, math.tau * STRAY_CORNER_HZ * STEP_S, cvt.stray_percent / 100
    return Response(stray, np.append(roots * nominal, -corner), np.append(residues * nominal, -stray * corner))


def _responses(scenario: Scenario) -> list[Response]:
    anti_alias = _low_pass(scenario.recorder.rate_hz * scenario.recorder.anti_alias_percent / 100)
    responses = []
    for end in map(scenario.end, ENDS):
        volts, amps = (
            _low_pass(k * 1e3).then(anti_alias) for k in (end.voltage_bandwidth_khz, end.current_bandwidth_khz)
        )
        if end.voltage_sensor == "cvt":
            volts = volts.then(_cvt(end.cvt, scenario.line.frequency_hz))
        for response, error in zip([volts] * 3 + [amps] * 3, end.ratio_error_percent, strict=True):
            gain = 1 + error / 100
            responses.append(Response(response.direct * gain, response.poles, response.residues * gain))
    return responses


def _stepped(response: Response) -> tuple[float, Complexes, Complexes]:
    """The direct gain, poles and gains that are exact for an input that runs straight from step to step."""
    # One pole of each conjugate pair stands for both.
    kept = response.poles.imag >= 0
    q = response.poles[kept]
    weights = response.residues[kept] * np.where(q.imag > 0, 2, 1) / q
    mean = np.expm1(q) / q
    return (response.direct + (weights * (mean - 1)).sum()).real, np.exp(q), weights * mean * np.expm1(q)


class Instruments:
    """Starts in the steady state of `tones`: each a frequency, with the phasors of the twelve channels."""

    def __init__(self, scenario: Scenario, tones: Tones) -> None:
        stepped = [_stepped(response) for response in _responses(scenario)]
        poles, gains = np.zeros((2, 12, max(len(part[1]) for part in stepped)), complex)
        for channel, (_, pole, gain) in enumerate(stepped):
            poles[channel, : len(pole)], gains[channel, : len(pole)] = pole, gain
        self._direct = np.array([part[0] for part in stepped])
        self._sections = np.vstack([poles.real, poles.imag, gains.real, gains.imag]).T.copy()

        self._core_gains: dict[int, float] = {}
        self._fluxes: dict[int, float] = {}
        saturated = [
            self._add_core(ct, 6 * side + 3 + phase, ct.remanence_percent[phase] / 100, scenario.line.omega, tones)
            for side, ct in enumerate((scenario.local.ct, scenario.remote.ct))
            if ct is not None
            for phase in range(3)
        ]
        # A core that the standing current saturates has no steady state in closed form, so it is run in.
        run_in = round(20 / tones[0][0] / STEP_S) if any(saturated) else 0
        states, before = np.zeros_like(poles), np.zeros((run_in, 12))
        for hertz, phasors in tones:
            z = np.exp(2j * np.pi * hertz * STEP_S)
            first = phasors * z**-run_in
            states += gains / 2 * (first[:, None] / (z - poles) + first.conj()[:, None] / (z.conj() - poles))
            for channel, core_gain in self._core_gains.items():
                self._fluxes[channel] += (core_gain * first[channel] / (z - 1)).real
            before += np.outer(z ** np.arange(run_in), first).real
        self._states = np.vstack([states.real, states.imag]).T.copy()
        self.apply(before, np.empty_like(before))

    def _add_core(self, ct: Ct, channel: int, remanence: float, omega: float, tones: Tones) -> bool:
        """Returns whether the standing current saturates it."""
        gain = ct.burden_ohm / ct.ratio * STEP_S * omega / (math.sqrt(2) * ct.knee_volts)
        room = 1 - sum(gain * abs(phasors[channel]) / (math.tau * hertz * STEP_S) for hertz, phasors in tones)
        self._core_gains[channel] = gain
        # The load would long since have worn away any remanence that took it past the knee.
        self._fluxes[channel] = math.copysign(min(abs(remanence), max(room, 0)), remanence)
        return room < 0

    def apply(self, samples: Floats, out: Floats) -> None:
        """Turns the next primary values, which it spoils, into what the converters are given."""
        for channel, gain in self._core_gains.items():
            flux = self._fluxes[channel]
            self._fluxes[channel] = kernels.saturate(samples, channel, gain, STEP_S / SATURATED_S, KNEE_SOFTNESS, flux)
        kernels.filter_channels(samples, self._direct, self._sections, self._states, out)
