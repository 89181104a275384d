"""The relays inside the simulation: their cores run in step with the power system, and may work its breakers."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from ..golden.formats import SAMPLE_RATE_HZ, Design, OwnElement
from .bay import Bay, Starts
from .breaker import Pulse, Switchgear
from .engine import EngineName
from .grid import Scenario, Simulator
from .grid.events import ENDS, Breaker
from .grid.simulator import Change
from .pair import BLOCK_SAMPLES
from .relay import Logs

LONGEST_BLOCK = 8000
SHORTEST_BLOCK = 1000


def _last(times_s: Sequence[float | None]) -> float | None:
    """None until each has come."""
    come = [time_s for time_s in times_s if time_s is not None]
    return max(come, default=None) if len(come) == len(times_s) else None


@dataclass(frozen=True)
class Switching:
    """What one end's relay commanded, and what its breaker did. Times are from the start of the scenario."""

    commands: dict[str, list[Pulse]]
    """By each name of `ports.COMMANDS`."""
    operations: tuple[Breaker, ...]
    """What those set off, which may come after the run's end."""
    moves: tuple[list[Change], ...]
    """Of each pole, as `Simulator.moves` gives them."""
    opened_s: tuple[float | None, ...]
    """When each pole last interrupted its current; None for one that is closed."""

    @property
    def trips(self) -> tuple[list[Pulse], ...]:
        """Of each pole."""
        return tuple(self.commands[f"trip_{pole}"] for pole in "abc")

    @property
    def trip_s(self) -> float | None:
        """When the first trip output rose."""
        return min((pulses[0][0] for pulses in self.trips if pulses), default=None)

    @property
    def parted_s(self) -> float | None:
        """When that trip parts the breaker's contacts."""
        return min((operation.at_s for operation in self.operations), default=None)

    @property
    def cleared_s(self) -> float | None:
        """When the last of the tripped poles opened, if they are all open."""
        return _last([time_s for time_s, pulses in zip(self.opened_s, self.trips, strict=True) if pulses])

    @property
    def restored_s(self) -> float | None:
        """When the last pole closed again, if all are closed and no trip stands."""
        if any(pulses and pulses[-1][1] is None for pulses in self.trips):
            return None
        return _last([moves[-1].time_s if moves[-1].state == "closed" else None for moves in self.moves if moves])


@dataclass(frozen=True)
class EndRun(Switching):
    logs: Logs


@dataclass(frozen=True)
class Run:
    """`ends` holds the local end, and then the remote one if it has a relay. `arcs` are `Simulator.arcs`."""

    ends: tuple[EndRun, ...]
    duration_s: float
    design: Design
    arcs: dict[int, list[Change]]

    def as_happened(self, scenario: Scenario) -> Scenario:
        """The scenario with the breakers' operations among its events: it gives the same currents with no relays."""
        done = [operation for end in self.ends for operation in end.operations if operation.at_s < scenario.duration_s]
        return scenario.model_copy(update={"events": (*scenario.events, *done)})


def _samples(time_s: float) -> int:
    return round(time_s * SAMPLE_RATE_HZ)


def run(
    scenario: Scenario,
    engine: EngineName = "rtl",
    *,
    both_ends: bool = True,
    closed: bool = True,
    until_s: float | None = None,
    after_trip_s: float | None = None,
    after_close_s: float | None = None,
    starts: Starts | None = None,
    element: OwnElement | None = None,
    advance: Callable[[int], None] = lambda samples: None,
) -> Run:
    """Runs a scenario through its relays, in constant memory but for their logs.

    If `closed`, each end's breaker obeys its relay, as `breaker.Switchgear` describes.
    The run ends at `until_s`, or else with the scenario; or `after_trip_s` after every relay has tripped and, if
    `closed`, every tripped pole has opened; or once every breaker has been closed again for `after_close_s`.
    The relays sample at 1 MHz, whatever the recorder's rate.
    Runs that are given the same `starts` share the work of their quiet beginnings.
    """
    recorder = scenario.recorder.model_copy(update={"rate_hz": SAMPLE_RATE_HZ})
    scenario = scenario.model_copy(update={"recorder": recorder})
    names = ENDS[: 1 + both_ends]
    # A block is simulated before the relays see it, so it must end before any breaker that it commands can move.
    delays_ms = [min(end.breaker_ms, end.close_ms) for end in map(scenario.end, names)] if closed else []
    block = min([BLOCK_SAMPLES, *(_samples(delay_ms / 1e3) for delay_ms in delays_ms)])
    if after_trip_s is not None:
        block = min(block, LONGEST_BLOCK, max(_samples(after_trip_s), SHORTEST_BLOCK))
    stop = _samples(scenario.duration_s if until_s is None else until_s)
    started = starts.start(scenario, engine, both_ends, stop, element) if starts else None
    simulator, bay = started or (Simulator(scenario), Bay(scenario.settings(), engine, both_ends, element))
    breakers = [Switchgear(simulator, name, closed) for name in names]
    done = _samples(simulator.time_s)

    def so_far() -> list[Switching]:
        return [
            Switching(breaker.commands, tuple(breaker.operations), simulator.moves(name), simulator.opened_s(name))
            for name, breaker in zip(names, breakers, strict=True)
        ]

    with closing(bay):
        while done < stop:
            local, remote = simulator.run(min(block, stop - done))
            contacts = [breaker.contacts(done, len(local)) for breaker in breakers]
            for breaker, commands in zip(breakers, bay.process(local, remote, contacts), strict=True):
                breaker.obey(done, commands)
            done += len(local)
            advance(len(local))
            tripped_s = [end.cleared_s if closed else end.trip_s for end in so_far()]
            if after_trip_s is not None and (last_s := _last(tripped_s)) is not None:
                stop = min(stop, _samples(last_s) + _samples(after_trip_s))
            restored_s = _last([end.restored_s for end in so_far()])
            if after_close_s is not None and restored_s is not None and done >= _samples(restored_s + after_close_s):
                break
        ends = tuple(EndRun(**vars(end), logs=relay.logs) for end, relay in zip(so_far(), bay.relays, strict=True))
    return Run(ends, done / SAMPLE_RATE_HZ, bay.design, simulator.arcs())
