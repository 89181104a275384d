"""What `replay` takes for a record."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.settings import Settings
from ..files.text import AnyPath
from ..records.comtrade import Record
from ..records.formats import read_record

Source = AnyPath | Record | NDArray[Any]


def records(
    local: Source, remote: Source | None, rate_hz: float | None, settings: Settings | None = None
) -> tuple[Record, Record | None]:
    def is_array(source: Source | None) -> bool:
        return source is not None and not isinstance(source, str | os.PathLike | Record)

    def opened(source: Source, name: str) -> Record:
        if isinstance(source, Record):
            return source
        if isinstance(source, str | os.PathLike):
            return read_record(Path(source), settings)
        if rate_hz is None:
            raise InputError(f"{name}: has no time axis; give rate_hz, its samples a second")
        return Record.from_arrays(source, rate_hz, name=name)

    if rate_hz is not None and not (is_array(local) or is_array(remote)):
        raise InputError("rate_hz is for arrays, and a record states its own rate; leave it out")
    return opened(local, "local array"), None if remote is None else opened(remote, "remote array")


def example() -> tuple[Record, Settings]:
    """The built-in fault. Its samples are kept, since the simulator takes longer to load than they take to replay."""
    from ...sim import grid, scenarios
    from ...sim.toolchain.cache import cached, contents

    scenario = scenarios.load("example")
    key: list[bytes | str] = [*contents([Path(grid.__file__).parent]), scenario.model_dump_json(), np.__version__]
    folder = cached(
        "example", key, lambda new: np.save(new / "local.npy", grid.simulate(scenario)[0]), "Simulating the example"
    )
    record = Record.from_arrays(np.load(folder / "local.npy"), scenario.recorder.rate_hz, name="built-in example")
    return record, scenario.settings()
