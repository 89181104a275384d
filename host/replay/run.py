"""The `replay` call."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ...golden.errors import InputError
from ...golden.formats import Design
from ...golden.registers import Configuration, image
from ...golden.settings import Settings
from ...sim.engine import Engine, EngineName, design_for, open_engine
from ..comtrade import Record, read_record
from ..feed import prepare
from ..files import Outputs, load_settings
from ..progress import progress
from .play import fitted, play
from .result import Result
from .verdict import judge

PathLike = str | os.PathLike[str]


def _record(source: PathLike | Record) -> Record:
    return source if isinstance(source, Record) else read_record(Path(source))


def _example() -> tuple[Record, Settings]:
    from ...sim import scenarios
    from ...sim.grid import simulate

    scenario = scenarios.load("example")
    return Record.from_arrays(simulate(scenario)[0], scenario.recorder.rate_hz, name="example"), scenario.settings()


def replay(
    record: PathLike | Record | None = None,
    settings: PathLike | Settings | None = None,
    *,
    remote: PathLike | Record | None = None,
    engine: EngineName = "rtl",
    port: str | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
    trace: PathLike | None = None,
    design: Design | None = None,
) -> Result:
    """Play a record through the relay, and say what it did.

    `record` is a COMTRADE file or a `Record`, such as one from `Record.from_arrays`; without it, a built-in fault is
    played. `remote` adds the far end's relay and the link. `port` puts a board in place of the local engine. `from_s`
    and `to_s` choose a window. `trace` gets a VCD of the local gateware.
    """
    design = design_for(engine, design or Design())
    if trace is not None and (engine != "rtl" or port is not None):
        raise InputError("a trace shows the simulated gateware; use it with the rtl engine, and without a port")
    if port is not None and engine == "float":
        raise InputError("a board computes in fixed point; leave out the port or the float engine")
    inputs = [] if settings is None or isinstance(settings, Settings) else [Path(settings)]
    if inputs:
        settings = load_settings(inputs[0])
    if record is None:
        if remote is not None:
            raise InputError("the far end's record needs the local one too")
        record, example_settings = _example()
        settings = settings or example_settings
    near, far = _record(record), None if remote is None else _record(remote)
    if not isinstance(settings, Settings):
        raise InputError(
            f"{near.name}: needs the line's settings; give --settings, or write a first file with "
            "`linerelay init RECORD --length-km N`"
        )
    inputs += [*near.files, *(far.files if far else ())]
    playback = prepare(near, settings, far, from_s, to_s)
    settings = fitted(settings, playback)
    if trace is not None and len(playback.local.stretches) > 1:
        raise InputError(f"{near.name}: the relay restarts after each gap; trace one part, with --from and --to")

    with ExitStack() as stack:
        outputs = stack.enter_context(Outputs(inputs=inputs))
        vcd = None if trace is None else outputs.path(Path(trace))

        def opener(end: int, configuration: Configuration) -> Engine:
            if port is not None and end == 0:
                from ..board import BoardEngine

                return BoardEngine(port, design, image(design, configuration))
            return open_engine(engine, design, configuration, None if end else vcd)

        advance = stack.enter_context(progress("Replaying", sum(part.samples for part in playback.local.stretches)))
        local, other = play(playback, settings, design, opener, advance)

    feed = playback.local
    result = judge(
        settings,
        design,
        local,
        other,
        same_clock=playback.alignment == "exact",
        has_phasors=feed.carries_power_frequency,
        has_voltage=feed.has_voltage,
    )
    return replace(
        result, warnings=playback.warnings + result.warnings, evidence=replace(result.evidence, playback=playback)
    )
