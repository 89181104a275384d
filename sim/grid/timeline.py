"""When each event happens, to the step, and which switches it moves."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ...golden.errors import InputError
from .circuit import STEP_S, Floats, Indices
from .events import ENDS, Breaker, Capacitor, Fault, Lightning, OnWave, ends_of
from .network import Network, circuit_name, phase_indices
from .sources import Sources


@dataclass(frozen=True, order=True)
class Switching:
    """Switches close at `step`, or else open at their first current zero from then."""

    step: int
    order: int
    closes: bool
    switches: Indices


def to_step(time_s: float) -> int:
    return round(time_s / STEP_S)


class Timeline:
    def __init__(self, network: Network, sources: Sources) -> None:
        self._network, self._sources = network, sources
        self._events = network.scenario.events
        self.steps = [self._start(index) for index in range(len(self._events))]

    def _start(self, index: int) -> int:
        event, network = self._events[index], self._network
        if not isinstance(event, OnWave) or event.inception_deg is None or event.at_s == 0:
            return max(to_step(event.at_s), event.at_s > 0)
        letters = "A"
        if isinstance(event, Fault) and event.type != "ABC":
            letters = event.type
        elif isinstance(event, Lightning):
            letters = event.phase
        elif isinstance(event, Breaker):
            letters = event.poles[0]
        first, *second = (network.healthy_response[network.nodes[index][phase]] for phase in phase_indices(letters))
        loop, time_s = first - sum(second), event.at_s
        # The first pass goes forward to the angle; the rest allow for a frequency that is not nominal.
        for back_turns in (1e-9, *[0.5] * 8):
            cosine_angle = cmath.phase(loop @ self._sources.phasors(np.array([time_s]))[:, 0])
            turns = (event.inception_deg - 90) / 360 - cosine_angle / math.tau
            time_s += ((turns + back_turns) % 1 - back_turns) / network.line.frequency_hz
        if time_s >= network.scenario.duration_s:
            raise InputError(f"events.{index}: inception_deg puts it at {time_s:.4f} s, past the end; raise duration_s")
        return max(to_step(time_s), to_step(event.at_s), 1)

    def switchings(self) -> list[Switching]:
        """In order of time, and then as the events are listed."""
        found = []
        for index, (event, step) in enumerate(zip(self._events, self.steps, strict=True)):
            if isinstance(event, Breaker):
                breakers = dict(zip(ENDS, self._network.breakers[circuit_name(event)], strict=True))
                poles = [breakers[end][pole] for end in ends_of(event.end) for pole in phase_indices(event.poles)]
                found.append(Switching(step, index, event.action == "close", poles))
            elif isinstance(event, Fault | Capacitor):
                switches = self._network.switches[index]
                found.append(Switching(step, index, True, switches))
                if isinstance(event, Fault) and event.cleared_by == "breakers":
                    near, far = self._network.breakers[circuit_name(event)]
                    switches = near + far
                if event.duration_s is not None:
                    found.append(Switching(step + to_step(event.duration_s), index, False, switches))
        return sorted(found)

    def inputs(self, first_step: int, count: int) -> Floats:
        """The circuit's inputs: a row for each, and a column for each step."""
        steps = np.arange(first_step, first_step + count, dtype=float)
        rows = [self._sources.modes(steps * STEP_S)]
        for event, start in zip(self._events, self.steps, strict=True):
            if isinstance(event, Lightning):
                rows.append(_stroke_amps(event, (steps - start) * STEP_S * 1e6)[None])
        return np.concatenate(rows)


def _stroke_amps(stroke: Lightning, since_us: Floats) -> Floats:
    rise, decay = stroke.rise_us, stroke.decay_us
    crest_us = math.log(decay / rise) / (1 / rise - 1 / decay)
    crest = math.exp(-crest_us / decay) - math.exp(-crest_us / rise)
    amps, flowing = np.zeros_like(since_us), (since_us > 0) & (since_us < 40 * decay)
    amps[flowing] = np.exp(-since_us[flowing] / decay) - np.exp(-since_us[flowing] / rise)
    return amps * stroke.peak_ka * 1e3 / crest
