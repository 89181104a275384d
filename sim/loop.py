"""The relays inside the simulation: their cores run in step with the power system, and may open its breakers."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from ..golden.formats import SAMPLE_RATE_HZ, Design
from .bay import Bay, Starts
from .engine import EngineName
from .grid import Scenario, Simulator
from .grid.events import ENDS, Breaker
from .pair import BLOCK_SAMPLES
from .relay import Logs

LONGEST_BLOCK = 8000
SHORTEST_BLOCK = 1000


@dataclass(frozen=True)
class EndRun:
    """What one end's relay and breaker did. Times are from the start of the scenario."""

    logs: Logs
    trip_s: float | None
    """When the trip output rose."""
    parted_s: float | None
    """When that trip parts the breaker's contacts, which may be after the run's end."""
    opened_s: tuple[float | None, ...]
    """When each pole interrupted its current; None for one that is still closed."""


@dataclass(frozen=True)
class Run:
    """`ends` holds the local end, and then the remote one if it has a relay."""

    ends: tuple[EndRun, ...]
    duration_s: float
    design: Design

    def as_happened(self, scenario: Scenario) -> Scenario:
        """The scenario with the relays' openings among its events, so that it gives the same currents without them."""
        openings = [
            Breaker(action="open", end=name, at_s=end.parted_s)
            for name, end in zip(ENDS, self.ends, strict=False)
            if end.parted_s is not None and end.parted_s < scenario.duration_s
        ]
        return scenario.model_copy(update={"events": (*scenario.events, *openings)})


def _samples(time_s: float) -> int:
    return round(time_s * SAMPLE_RATE_HZ)


def _seconds(samples: int | None) -> float | None:
    return None if samples is None else samples / SAMPLE_RATE_HZ


def run(
    scenario: Scenario,
    engine: EngineName = "rtl",
    *,
    both_ends: bool = True,
    closed: bool = True,
    until_s: float | None = None,
    after_trip_s: float | None = None,
    starts: Starts | None = None,
    advance: Callable[[int], None] = lambda samples: None,
) -> Run:
    """Runs a scenario through its relays, in constant memory but for their logs.

    If `closed`, a trip parts that end's contacts after its `breaker_ms`, and each pole opens at its next current zero.
    The run ends at `until_s`, or else with the scenario; or `after_trip_s` after every relay has tripped and, if
    `closed`, every pole has opened. The relays sample at 1 MHz, whatever the recorder's rate. Runs that are given
    the same `starts` share the work of their quiet beginnings.
    """
    recorder = scenario.recorder.model_copy(update={"rate_hz": SAMPLE_RATE_HZ})
    scenario = scenario.model_copy(update={"recorder": recorder})
    names = ENDS[: 1 + both_ends]
    delays = [_samples(scenario.end(name).breaker_ms / 1e3) for name in names]
    # A block is simulated before the relays see it, so it must end before any breaker that it trips can move.
    block = min(LONGEST_BLOCK, *delays) if closed else BLOCK_SAMPLES
    if after_trip_s is not None:
        block = min(block, LONGEST_BLOCK, max(_samples(after_trip_s), SHORTEST_BLOCK))
    stop = _samples(scenario.duration_s if until_s is None else until_s)
    started = starts.start(scenario, engine, both_ends, stop) if starts else None
    simulator, bay = started or (Simulator(scenario), Bay(scenario.settings(), engine, both_ends))
    done = _samples(simulator.time_s)
    trips: dict[int, int] = {}
    partings: dict[int, int] = {}

    def finished() -> int | None:
        if len(trips) < len(names):
            return None
        poles = [time_s for name in names for time_s in simulator.opened_s(name)] if closed else []
        opened = [_samples(time_s) for time_s in poles if time_s is not None]
        return max([*trips.values(), *opened]) if len(opened) == len(poles) else None

    with closing(bay):
        while done < stop:
            local, remote = simulator.run(min(block, stop - done))
            for end, output in enumerate(bay.process(local, remote)):
                if end not in trips and output.any():
                    trips[end] = done + int(output.argmax())
                    if closed:
                        partings[end] = trips[end] + delays[end]
                        simulator.open_breaker(names[end], partings[end] / SAMPLE_RATE_HZ)
            done += len(local)
            advance(len(local))
            if after_trip_s is not None and (last := finished()) is not None:
                stop = min(stop, last + _samples(after_trip_s))
        ends = tuple(
            EndRun(relay.logs, _seconds(trips.get(end)), _seconds(partings.get(end)), simulator.opened_s(names[end]))
            for end, relay in enumerate(bay.relays)
        )
    return Run(ends, done / SAMPLE_RATE_HZ, bay.design)
