"""Runs a scenario, whole or a block at a time."""

import math
from typing import NamedTuple, get_args

import numpy as np

from ...golden.errors import InputError
from .circuit import STEPS_PER_S, Floats, Indices
from .events import ENDS, EndName, Phases
from .network import phase_indices
from .scenario import Scenario
from .timeline import Switching, to_step

BLOCK_STEPS = 4096
# Two ends of this many samples take about 2 GB.
MOST_SAMPLES = 20_000_000


class Change(NamedTuple):
    time_s: float
    state: str


def _timed(changes: list[tuple[int, str]]) -> list[Change]:
    return [Change(step / STEPS_PER_S, state) for step, state in changes]


class Simulator:
    """Steps a scenario at 1 MHz from its steady state, for as long as it is asked to, in constant memory.

    Each end's samples are a float64 array with a row for each step and the columns va, vb, vc, ia, ib and ic, in
    primary volts and amperes. Currents flow into the line. Row n of the whole run is at n microseconds.
    """

    def __init__(self, scenario: Scenario) -> None:
        # These bring in numba.
        from .converters import Converters
        from .stepper import Stepper

        self.scenario = scenario
        self._stepper = Stepper(scenario)
        self._converters = [Converters(scenario, side, STEPS_PER_S) for side in range(2)]

    @property
    def time_s(self) -> float:
        """The time of the next sample."""
        return self._stepper.step / STEPS_PER_S

    def run(self, steps: int) -> tuple[Floats, Floats]:
        """The next samples of the local and the remote end. How a run is split into calls changes no value."""
        if steps < 0:
            raise InputError(f"cannot run {steps} steps; give 0 or more")
        local, remote = np.empty((steps, 6)), np.empty((steps, 6))
        for first in range(0, steps, BLOCK_STEPS):
            both = self._stepper.advance(min(BLOCK_STEPS, steps - first))
            for converters, samples in zip(self._converters, (local, remote), strict=True):
                converters.convert(both, samples[first : first + BLOCK_STEPS])
        return local, remote

    def _poles(self, end: EndName) -> Indices:
        if end not in ENDS:
            raise InputError(f'there is no end {end!r}; use "local" or "remote"')
        return self._stepper.network.breakers["line", 0][ENDS.index(end)]

    def _move(self, end: EndName, at_s: float, poles: Phases, closes: bool) -> None:
        if poles not in get_args(Phases):
            raise InputError(f"there are no poles {poles!r}; use one of {', '.join(get_args(Phases))}")
        switches = [self._poles(end)[pole] for pole in phase_indices(poles)]
        self._stepper.schedule(Switching(to_step(at_s), len(self.scenario.events), closes, switches))

    def open_breaker(self, end: EndName, at_s: float, poles: Phases = "ABC") -> None:
        """Parts a breaker's contacts at `at_s`, or now if that is past. Each pole opens at its next current zero."""
        self._move(end, at_s, poles, False)

    def close_breaker(self, end: EndName, at_s: float, poles: Phases = "ABC") -> None:
        self._move(end, at_s, poles, True)

    def moves(self, end: EndName) -> tuple[list[Change], ...]:
        """For each of a breaker's poles so far: when its contacts "parted", when it "opened" and when it "closed"."""
        return tuple(_timed(self._stepper.moves[pole]) for pole in self._poles(end))

    def arcs(self) -> dict[int, list[Change]]:
        """For each fault with an `arc`, by its index: when it became "fed", "secondary" and "out"."""
        return {index: _timed(arc.changes) for index, arc in self._stepper.arcs.items()}

    def opened_s(self, end: EndName) -> tuple[float | None, ...]:
        """When each of a breaker's three poles interrupted its current; None for one that is closed."""
        opened = self._stepper.opened
        return tuple(opened[pole] / STEPS_PER_S if pole in opened else None for pole in self._poles(end))


def record_length(scenario: Scenario) -> int:
    """In samples. A record that would not fit in memory is refused."""
    count = max(round(scenario.duration_s * scenario.recorder.rate_hz), 1)
    if count > MOST_SAMPLES:
        raise InputError(
            f"duration_s and recorder.rate_hz ask for {count:,} samples, and a record holds {MOST_SAMPLES:,}; "
            "lower either"
        )
    return count


def simulate(scenario: Scenario) -> tuple[Floats, Floats]:
    """The local and the remote record of a whole scenario, laid out as `Simulator`'s, at `recorder.rate_hz`."""
    from .converters import Converters
    from .stepper import Stepper

    rate_hz, count = scenario.recorder.rate_hz, record_length(scenario)
    stepper, stride = Stepper(scenario), STEPS_PER_S / rate_hz
    converters = [Converters(scenario, side, rate_hz) for side in range(2)]
    records = np.empty((count, 6)), np.empty((count, 6))
    per_block, previous = math.ceil(BLOCK_STEPS / stride), np.zeros((1, 12))
    for first in range(0, count, per_block):
        last = min(first + per_block, count)
        if stride == 1:
            both = stepper.advance(last - first)
        else:
            # Row 0 of `steps` is the last step of the block before.
            rows = np.arange(first, last) * stride - (stepper.step - 1)
            above = np.ceil(rows).astype(int)
            steps = np.concatenate([previous, stepper.advance(int(above[-1]))])
            both = steps[above] + (above - rows)[:, None] * (steps[above - 1] - steps[above])
            previous = steps[-1:]
        for side, record in enumerate(records):
            converters[side].convert(both, record[first:last])
    return records
