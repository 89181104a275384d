"""The two source voltages through time: load flow, swings, frequency and harmonics."""

import cmath
import math
from functools import lru_cache

import numpy as np

from .circuit import STEP_S, Complexes, Floats
from .events import ENDS, Frequency, Harmonic, Load, Slip, Swing, ends_of
from .network import Network, modal_phasors


def _progress(time_s: Floats, start_s: float, ramp_s: float) -> Floats:
    """0 before a ramp, 1 after it and straight between."""
    return np.clip((time_s - start_s) / ramp_s, 0, 1) if ramp_s else np.where(time_s >= start_s, 1.0, 0.0)


def _smooth(progress: Floats) -> Floats:
    return progress**2 * (3 - 2 * progress)


@lru_cache(maxsize=8)
def _carrier(hertz: float, steps: int) -> Complexes:
    return np.exp(2j * np.pi * hertz * STEP_S * np.arange(steps))


def _modes(phasors: Complexes, order: int) -> Floats:
    """By end, mode and time: the values of a balanced set."""
    weights = modal_phasors(order)[:, None]
    return weights.real * phasors.real[:, None] - weights.imag * phasors.imag[:, None]


class Sources:
    """Phase A of an end's source is the real part of its rotating phasor."""

    def __init__(self, network: Network) -> None:
        scenario = network.scenario
        self._network = network
        self._nominal_hz = scenario.line.frequency_hz
        self._load_angle_deg = scenario.load_angle_deg
        self._events = sorted(scenario.events, key=lambda event: event.at_s)
        self._harmonics = [event for event in self._events if isinstance(event, Harmonic)]
        volts = [scenario.line.base_volts * scenario.end(end).source_voltage_percent / 100 for end in ENDS]
        self._initial = np.array([cmath.rect(volts[0], math.radians(scenario.load_angle_deg)), volts[1]])
        self._loads = [(event, self._carrying(event)) for event in self._events if isinstance(event, Load)]

    def _carrying(self, load: Load) -> Complexes:
        """The two source phasors that put this load on the line."""
        line = self._network.line
        response = self._network.healthy_response[[self._network.measured[0], self._network.measured[3]]]
        volts = cmath.rect(line.base_volts * load.voltage_percent / 100, cmath.phase(response[0] @ self._initial))
        if load.impedance_percent is None:
            siemens = (load.mva or 0) * 1e6 / (1.5 * abs(volts) ** 2)
        else:
            siemens = 100 / (load.impedance_percent * abs(line.z1))
        amps = volts * cmath.rect(siemens, -math.radians(load.angle_deg))
        return np.linalg.solve(response, [volts, amps]).astype(complex)

    def phasors(self, time_s: Floats) -> Complexes:
        """The rotating phasors, at times that are a step apart: a row for each end."""
        turns, lead, offset_hz = np.zeros_like(time_s), np.zeros_like(time_s), 0.0
        for event in self._events:
            if isinstance(event, Frequency | Slip):
                x = _progress(time_s, event.at_s, event.ramp_s)
                after_s = np.maximum(time_s - event.at_s - event.ramp_s, 0)
                if isinstance(event, Slip):
                    lead += event.slip_hz * (event.ramp_s * x**3 * (1 - x / 2) + after_s)
                else:
                    turns += (event.offset_hz - offset_hz) * (event.ramp_s * x**2 / 2 + after_s)
                    offset_hz = event.offset_hz
            elif isinstance(event, Swing):
                periods = np.clip((time_s - event.at_s) / event.period_s, 0, event.count)
                lead += (event.peak_deg - self._load_angle_deg) / 360 * np.sin(np.pi * periods) ** 2
        standing, reached = self._initial[:, None], self._initial
        for load, target in self._loads:
            standing = standing + np.outer(target - reached, _smooth(_progress(time_s, load.at_s, load.ramp_s)))
            reached = target
        carrier = _carrier(self._nominal_hz, len(time_s))
        rotating = standing * cmath.rect(1, math.tau * self._nominal_hz * time_s[0]) * carrier
        if turns.any():
            rotating *= np.exp(2j * np.pi * turns)
        if lead.any():
            rotating[0] *= np.exp(2j * np.pi * lead)
        return rotating

    def _harmonic(self, harmonic: Harmonic, phasors: Complexes) -> Complexes:
        ends = np.array([[end in ends_of(harmonic.end)] for end in ENDS])
        angle = harmonic.order * np.angle(phasors) + math.radians(harmonic.angle_deg)
        return ends * harmonic.percent / 100 * np.abs(phasors) * np.exp(1j * angle)

    def modes(self, time_s: Floats) -> Floats:
        """The circuit's six source inputs: a row for each."""
        phasors = self.phasors(time_s)
        volts = _modes(phasors, 1)
        for harmonic in self._harmonics:
            fade = _smooth(_progress(time_s, harmonic.at_s, 1 / self._nominal_hz if harmonic.at_s else 0))
            volts += fade * _modes(self._harmonic(harmonic, phasors), harmonic.order)
        return volts.reshape(6, -1)

    def tones(self) -> list[tuple[float, Complexes]]:
        """The steady state before 0 s: each frequency, with the phasors of the six inputs."""
        hertz, offset_hz = self._nominal_hz, 0.0
        for event in self._events:
            if isinstance(event, Frequency):
                hertz += (event.offset_hz - offset_hz) * (event.at_s == event.ramp_s == 0)
                offset_hz = event.offset_hz
        phasors = self.phasors(np.zeros(1))
        parts = [(1, phasors)] + [(h.order, self._harmonic(h, phasors)) for h in self._harmonics if h.at_s == 0]
        return [(order * hertz, (part * modal_phasors(order)).ravel()) for order, part in parts]
