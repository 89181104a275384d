"""Simulates a scenario, and writes what both ends record."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.settings import Settings
from ...sim import grid, loop, scenarios
from ...sim.breaker import Pulse
from ...sim.engine import EngineName
from ...sim.grid import Scenario, Truth
from ...sim.grid.events import ENDS
from ...sim.grid.simulator import record_length
from ..files import Outputs, dump_toml, load_toml
from ..files.text import AnyPath
from ..progress import progress
from ..records.capture.merging import Profile, capture_file
from ..records.comtrade import RELAY_SIGNALS, write_record
from ..replay.events import Timeline

__all__ = ["Clearing", "Simulation", "load_scenario", "simulate"]

# Both records start at 2000-01-01 00:00:00: on one clock, and the same on every run.
_START_NS = 946_684_800 * 10**9


@dataclass(frozen=True)
class Clearing:
    """What one end did in closed loop. Each time is None if it did not come within the scenario."""

    trip_s: float | None
    element: str | None
    opened_s: tuple[float | None, ...]
    """When each of the breaker's three poles interrupted its current."""
    reclosed_s: float | None = None
    """When the breaker last closed again."""
    lockout_s: float | None = None


@dataclass(frozen=True)
class Simulation:
    """What `simulate` gives.

    Members:
        local, remote: a row for each sample, and the columns va, vb, vc, ia, ib and ic in primary volts and amperes.
        rate_hz, settings: their rate, and relay settings that are true to the line. `replay` takes all four.
        truth, scenario: what really happened, and what was asked for.
        clearing: in closed loop, what the relay and the breaker did at "local" and at "remote".

    >>> run = linerelay.simulate("example")
    >>> run.local.shape[1], run.truth.fault_type, run.truth.distance_km
    (6, 'AG', 40.0)
    """

    local: NDArray[np.float64]
    remote: NDArray[np.float64]
    rate_hz: float
    settings: Settings
    truth: Truth
    scenario: Scenario
    clearing: dict[str, Clearing]
    """In closed loop, for "local" and "remote"; else empty."""


def load_scenario(source: AnyPath) -> Scenario:
    """A scenario file, or else the built-in scenario of that name."""
    path = Path(source)
    if not path.is_file() and str(source) in scenarios.names():
        return scenarios.load(str(source))
    if not path.exists():
        raise InputError(f"{source}: no such file; give a scenario file, or one of {', '.join(scenarios.names())}")
    return load_toml(path, Scenario)


def replay_command(folder: Path, suffix: str = "cfg") -> str:
    local, remote, settings = (str(folder / name) for name in (f"local.{suffix}", f"remote.{suffix}", "line.toml"))
    return shlex.join(["linerelay", "replay", local, "--remote", remote, "--settings", settings])


def _clearing(end: loop.EndRun) -> Clearing:
    # A pole that has closed again gives the first time that it opened.
    firsts_s = (next((time_s for time_s, state in moves if state == "opened"), None) for moves in end.moves)
    opened_s = tuple(
        first_s if last_s is None and trips else last_s
        for first_s, last_s, trips in zip(firsts_s, end.opened_s, end.trips, strict=True)
    )
    closings_s = (
        time_s for moves in end.moves for time_s, state in moves if state == "closed" and end.commands["close"]
    )
    return Clearing(
        end.trip_s,
        next(filter(None, Timeline.of(end.logs.events).tripped_by), None),
        opened_s,
        max(closings_s, default=None),
        next((rise_s for rise_s, _ in end.commands["lockout"]), None),
    )


def _states(end: loop.EndRun, settings: Settings, times_s: NDArray[np.float64]) -> dict[str, NDArray[np.bool_]]:
    """The digital channels: any trip, each pole while it is open, and then each output of a relay that has more."""

    def during(pulses: Iterable[Pulse]) -> NDArray[np.bool_]:
        levels = np.zeros(len(times_s), np.bool_)
        for rise_s, fall_s in pulses:
            levels |= (times_s >= rise_s) & (times_s < (fall_s or np.inf))
        return levels

    states = {"TRIP": during(pulse for pulses in end.trips for pulse in pulses)}
    for pole, moves in zip("ABC", end.moves, strict=True):
        spans = zip_longest(moves, [time_s for time_s, _ in moves[1:]])
        states[f"OPEN_{pole}"] = during((move.time_s, next_s) for move, next_s in spans if move.state == "opened")
    if settings.trip.poles == "single" or settings.reclose.dead_times_s or settings.breaker_failure.delay_s:
        states |= {name.upper(): during(pulses) for name, pulses in end.commands.items()}
    return states


def record(scenario: Scenario, run: loop.Run | None, folder: Path | None, outputs: Outputs) -> Simulation:
    """The records of a scenario, in which the breakers move as they did in `run`."""
    settings, truth, rate_hz = scenario.settings(), scenario.truth(), scenario.recorder.rate_hz
    ends: dict[str, loop.EndRun] = dict(zip(ENDS, run.ends if run else (), strict=False))
    clearing = {name: _clearing(end) for name, end in ends.items()}
    local, remote = grid.simulate(run.as_happened(scenario) if run else scenario)
    if folder is not None:
        for end, samples in zip(ENDS, (local, remote), strict=True):
            states = _states(ends[end], settings, np.arange(len(samples)) / rate_hz) if end in ends else {}
            write_record(
                folder / f"{end}.cfg",
                RELAY_SIGNALS,
                samples,
                rate_hz,
                digital=list(states),
                states=np.column_stack(list(states.values())) if states else None,
                frequency_hz=scenario.line.frequency_hz,
                start_ns=_START_NS,
                trigger_ns=_START_NS + 1000 * round((truth.event_s or 0) * 1e6),
                station=f"simulated {end} end",
                clock_quality="0",
                outputs=outputs,
            )
    return Simulation(local, remote, rate_hz, settings, truth, scenario, clearing)


def simulate(
    scenario: Scenario | AnyPath,
    out: AnyPath | None = None,
    *,
    closed_loop: bool = False,
    engine: EngineName | None = None,
    capture: Profile | None = None,
) -> Simulation:
    """Runs a scenario, a scenario file or a built-in one by name.

    With `out`, writes `local.cfg`, `remote.cfg`, their `.dat` files and `line.toml` in that folder, all or none.
    With `closed_loop`, a relay at each end runs on `engine`, by default "rtl", and works its breaker.
    With `capture`, also writes `local.pcap` and `remote.pcap`: what a merging unit of that profile would send.
    """
    if capture is not None and (out is None or capture not in get_args(Profile)):
        raise InputError(f"a capture needs a folder to write in, and one of {', '.join(get_args(Profile))}")
    if engine is not None and not closed_loop:
        raise InputError("an engine runs only in closed loop; add --closed-loop, or leave out the engine")
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    inputs = [] if isinstance(scenario, Scenario) else [scenario]
    with Outputs(inputs) as outputs:
        if out is not None:
            # This comes first so that a folder that cannot be written is found before a long run.
            outputs.write(Path(out, "line.toml"), dump_toml(loaded.settings()))
        try:
            record_length(loaded)
            loaded.truth()
        except InputError as error:
            raise InputError(": ".join(map(str, [*inputs, error]))) from None
        run = None
        if closed_loop:
            with progress("Running the relays", round(loaded.duration_s / grid.STEP_S)) as advance:
                run = loop.run(loaded, engine or "rtl", advance=advance)
        done = record(loaded, run, None if out is None else Path(out), outputs)
        if out is not None and capture is not None:
            for unit, (end, samples) in enumerate(zip(ENDS, (done.local, done.remote), strict=True), 1):
                content = capture_file(samples, done.rate_hz, loaded.line.frequency_hz, capture, unit, _START_NS)
                outputs.write(Path(out, f"{end}.pcap"), content)
        return done
