"""Simulates a scenario, and writes what both ends record."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..golden.errors import InputError
from ..golden.settings import Settings
from ..sim import grid, scenarios
from ..sim.grid import Scenario, Truth
from .comtrade import RELAY_SIGNALS, write_record
from .files import Outputs, dump_toml, load_toml
from .text import AnyPath

__all__ = ["Simulation", "load_scenario", "simulate"]

# Both records start at 2000-01-01 00:00:00: on one clock, and the same on every run.
_START_NS = 946_684_800 * 10**9


@dataclass(frozen=True)
class Simulation:
    """Each end has a row for each sample, and the columns va, vb, vc, ia, ib and ic in primary volts and amperes."""

    local: NDArray[np.float64]
    remote: NDArray[np.float64]
    rate_hz: float
    settings: Settings
    truth: Truth
    scenario: Scenario


def load_scenario(source: AnyPath) -> Scenario:
    """A scenario file, or else the built-in scenario of that name."""
    path = Path(source)
    if not path.is_file() and str(source) in scenarios.names():
        return scenarios.load(str(source))
    if not path.exists():
        raise InputError(f"{source}: no such file; give a scenario file, or one of {', '.join(scenarios.names())}")
    return load_toml(path, Scenario)


def simulate(scenario: Scenario | AnyPath, out: AnyPath | None = None) -> Simulation:
    """Runs a scenario, a scenario file or a built-in one by name.

    With `out`, writes `local.cfg`, `remote.cfg`, their `.dat` files and `line.toml` in that folder, all or none.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    inputs = [] if isinstance(scenario, Scenario) else [scenario]
    with Outputs(inputs) as outputs:
        settings = loaded.settings()
        if out is not None:
            # This comes first so that a folder that cannot be written is found before a long run.
            outputs.write(Path(out, "line.toml"), dump_toml(settings))
        try:
            truth = loaded.truth()
            local, remote = grid.simulate(loaded)
        except InputError as error:
            raise InputError(": ".join(map(str, [*inputs, error]))) from None
        if out is not None:
            for end, samples in (("local", local), ("remote", remote)):
                write_record(
                    Path(out, f"{end}.cfg"),
                    RELAY_SIGNALS,
                    samples,
                    loaded.recorder.rate_hz,
                    frequency_hz=loaded.line.frequency_hz,
                    start_ns=_START_NS,
                    trigger_ns=_START_NS + 1000 * round((truth.event_s or 0) * 1e6),
                    station=f"simulated {end} end",
                    outputs=outputs,
                )
    return Simulation(local, remote, loaded.recorder.rate_hz, settings, truth, loaded)
