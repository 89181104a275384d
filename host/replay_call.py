"""The `replay` call. It stands above `replay/`, since it joins that to a board and to the report."""

from dataclasses import replace
from pathlib import Path

from ..golden.errors import InputError
from ..golden.formats import Design
from ..golden.registers import Configuration, image
from ..golden.settings import Settings
from ..golden.user.settings import armed
from ..sim.engine import Engine, EngineName, design_for, open_engine
from .files import Outputs, load_settings
from .files.element import with_element
from .files.text import AnyPath
from .progress import progress
from .records.comtrade import Record
from .records.feed import Playback
from .records.formats import FORMATS
from .replay.out import check_gaps, is_foreign, reserve, write_out
from .replay.play import fitted, play
from .replay.played import End, Played
from .replay.result import Result
from .replay.rotation import lettered
from .replay.sources import Source, example, records
from .replay.stations import Stations, check_goose_name
from .replay.verdict import judge

_INPUT_SUFFIXES = {".toml", *(suffix for kind in FORMATS for suffix in kind.suffixes)}


def check_output_name(path: AnyPath | None, option: str, suffix: str) -> None:
    if path is not None and Path(path).suffix.lower() in _INPUT_SUFFIXES:
        raise InputError(f"{path}: is named like an input, but {option} would write it; give a name in {suffix}")


def _check_names(has_record: bool, report: AnyPath | None, out: AnyPath | None, trace: AnyPath | None) -> None:
    """Someone who takes `--report` or `--out` for a switch must not lose the record that follows it."""
    check_output_name(report, "--report", ".html")
    check_output_name(trace, "--trace", ".vcd")
    if not has_record and out is not None and is_foreign(Path(out)):
        raise InputError(
            f"{out}: --out would write the built-in example over it; give the record to replay, or a new name"
        )


def _play(
    near: Record,
    far: Record | None,
    playback: Playback,
    settings: Settings,
    design: Design,
    engine: EngineName,
    port: str | None,
    vcd: Path | None,
    stations: Stations,
) -> Played:
    def opener(end: int, configuration: Configuration) -> Engine:
        if port is not None and end == 0:
            from .device.board import BoardEngine

            return BoardEngine(port, design, image(design, configuration))
        return open_engine(engine, design, configuration, None if end else vcd)

    feed, same_clock = playback.local, playback.alignment == "exact"
    with progress("Replaying", sum(part.samples for part in feed.stretches)) as advance:
        local, other = play(playback, settings, design, opener, advance, stations)
    result = judge(
        settings,
        design,
        local,
        other,
        same_clock=same_clock,
        has_phasors=feed.carries_power_frequency,
        has_voltage=feed.has_voltage,
    )
    warnings = playback.warnings + stations.warnings() + result.warnings
    result = replace(result, warnings=warnings, evidence=replace(result.evidence, playback=playback))
    ends = [End("local", near, feed, local)]
    if far and playback.remote and other:
        ends.append(End("remote", far, playback.remote, other))
    return Played(lettered(result), ends, engine if port is None else "board", same_clock)


def replay(
    record: Source | None = None,
    settings: AnyPath | Settings | None = None,
    *,
    remote: Source | None = None,
    rate_hz: float | None = None,
    engine: EngineName = "rtl",
    port: str | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
    report: AnyPath | None = None,
    out: AnyPath | None = None,
    trace: AnyPath | None = None,
    goose: AnyPath | None = None,
    design: Design | None = None,
    element: AnyPath | None = None,
) -> Result:
    """Play a record through the relay, and say what it did.

    `record` is a record's file, a `Record`, or an array sampled at `rate_hz`: a row a sample, with the columns va, vb,
    vc, ia, ib and ic in primary volts and amperes. Without it, a built-in fault is played. `remote` adds the far end's
    relay and the link. `port` puts a board in place of the local engine. `from_s` and `to_s` choose a window.
    `element` is the Python file of an element of your own: see `linerelay.element`.

    `report` gets an HTML page, `out` a COMTRADE record with the relay's states, and `trace` a VCD of the local
    gateware. `goose` gets a pcap file of the frames that the local relay published. They appear together at the end,
    or not at all.
    """
    design = design_for(engine, with_element(design or Design(), element))
    if trace is not None and (engine != "rtl" or port is not None):
        raise InputError("a trace shows the simulated gateware; use it with the rtl engine, and without a port")
    if port is not None and engine == "float":
        raise InputError("a board computes in fixed point; leave out the port or the float engine")
    _check_names(record is not None, report, out, trace)
    if goose is not None:
        check_goose_name(Path(goose), record is not None)
    inputs = [] if settings is None or isinstance(settings, Settings) else [Path(settings)]
    if inputs:
        settings = load_settings(inputs[0])
    if record is None:
        if remote is not None:
            raise InputError("the far end's record needs the local one too")
        record, example_settings = example()
        settings = settings or example_settings
    near, far = records(record, remote, rate_hz, settings if isinstance(settings, Settings) else None)
    if not isinstance(settings, Settings):
        raise InputError(
            f"{near.name}: needs the line's settings; give --settings, or write a first file with "
            "`linerelay init RECORD --length-km N`"
        )

    settings = armed(design, settings)
    inputs += [] if element is None else [Path(element)]

    with Outputs([*inputs, *near.files, *(far.files if far else ())]) as outputs:
        vcd = None if trace is None else outputs.path(trace)
        if report is not None:
            outputs.reserve(report)
        if out is not None:
            reserve(outputs, Path(out))
        if goose is not None:
            outputs.reserve(goose)
        stations = Stations(near, far, settings, design, engine, publishes=goose is not None)
        near, far = stations.near, stations.far
        playback = stations.prepare(settings, from_s, to_s)
        if trace is not None and len(playback.local.stretches) > 1:
            raise InputError(f"{near.name}: the relay restarts after each gap; trace one part, with --from and --to")
        if out is not None:
            check_gaps(near.name, playback.local)
        played = _play(near, far, playback, fitted(settings, playback), design, engine, port, vcd, stations)
        if goose is not None:
            outputs.write(goose, stations.goose())
        if report is not None:
            from .reports.replay import report_page

            outputs.write(report, report_page(played))
        if out is not None:
            write_out(outputs, Path(out), played)
    return played.result
