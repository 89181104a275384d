"""What a record holds."""

from typing import TypedDict

import numpy as np

from ..files.text import AnyPath
from .comtrade import Record
from .comtrade.stamps import format_stamp
from .feed.naming import find_groups
from .formats import FORMATS, read_record

_BLOCK_VALUES = 1 << 20
_FORMATS = {kind.name: kind.title for kind in FORMATS}


class AnalogInfo(TypedDict):
    """`min` and `max` are in `unit`, as recorded. `primary` and `ratio` are None where the record does not say."""

    number: int
    id: str
    phase: str
    circuit: str
    unit: str
    primary: bool | None
    ratio: float | None
    min: float | None
    max: float | None
    missing: int


class DigitalInfo(TypedDict):
    number: int
    id: str
    initial: bool
    changes: int
    first_change_s: float | None


class SectionInfo(TypedDict):
    start_s: float
    samples: int
    rate_hz: float


class RecordInfo(TypedDict):
    """A dict of plain values, as `linerelay info --json` prints them.

    Members:
        record, station, device, revision, format, frequency_hz: what the file says of itself.
        start, trigger, utc_offset_s: on the recorder's own clock.
        samples, rate_hz, duration_s, sections: its length, its highest rate, and each run of one rate.
        analog, digital: an entry for each channel.
        voltage_sets, current_sets: the channel numbers of each three-phase set, in the order A, B, C.
        warnings: what was odd in it.

    >>> _ = linerelay.simulate("example", out="run")
    >>> linerelay.info("run/local.cfg")["current_sets"]
    [[4, 5, 6]]
    """

    record: str
    station: str
    device: str
    revision: int | None
    format: str | None
    frequency_hz: float | None
    start: str | None
    trigger: str | None
    utc_offset_s: int | None
    samples: int
    rate_hz: float
    duration_s: float
    sections: list[SectionInfo]
    analog: list[AnalogInfo]
    digital: list[DigitalInfo]
    voltage_sets: list[list[int]]
    current_sets: list[list[int]]
    warnings: list[str]


def _analog(record: Record) -> list[AnalogInfo]:
    width = len(record.analog)
    low, high, missing = np.full(width, np.nan), np.full(width, np.nan), np.zeros(width, int)
    step = _BLOCK_VALUES // max(width, 1)
    for first in range(0, record.samples, step):
        block = record.read(None, first, min(step, record.samples - first))
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
        missing += np.isnan(block).sum(axis=0)
    return [
        AnalogInfo(
            number=channel.number,
            id=channel.id,
            phase=channel.phase,
            circuit=channel.circuit,
            unit=channel.unit,
            primary=channel.is_primary,
            ratio=channel.ratio,
            min=None if np.isnan(low[n]) else float(low[n]),
            max=None if np.isnan(high[n]) else float(high[n]),
            missing=int(missing[n]),
        )
        for n, channel in enumerate(record.analog)
    ]


def _digital(record: Record) -> list[DigitalInfo]:
    width = len(record.digital)
    changes, firsts = np.zeros(width, int), np.zeros(width, int)
    step = _BLOCK_VALUES // max(width, 1)
    for first in range(0, record.samples - 1 if width else 0, step):
        changed = np.diff(record.states(None, first, min(step + 1, record.samples - first)), axis=0)
        firsts = np.where(changes, firsts, first + 1 + changed.argmax(axis=0))
        changes += changed.sum(axis=0)
    initial, times_s = record.states(None, 0, 1)[0], record.timeline.at(firsts) / 1e6
    return [
        DigitalInfo(
            number=channel.number,
            id=channel.id,
            initial=bool(initial[n]),
            changes=int(changes[n]),
            first_change_s=float(times_s[n]) if changes[n] else None,
        )
        for n, channel in enumerate(record.digital)
    ]


def info(record: Record | AnyPath) -> RecordInfo:
    """Describes a record, or the file that holds one: its channels, their ranges, and its time axis."""
    if not isinstance(record, Record):
        record = read_record(record)
    analog, warnings = _analog(record), list(record.warnings)
    if gappy := [channel["id"] for channel in analog if channel["missing"]]:
        warnings.append(f"Values are missing from {', '.join(gappy)}.")
    if record.start_ns is None and record.origin_s is None:
        warnings.append("The start time is not a valid date, so only a disturbance can align this record with another.")
    return RecordInfo(
        record=record.name,
        station=record.station,
        device=record.device,
        revision=record.revision,
        format=record.data_format,
        frequency_hz=record.frequency_hz,
        start=None if record.start_ns is None else format_stamp(record.start_ns),
        trigger=None if record.trigger_ns is None else format_stamp(record.trigger_ns),
        utc_offset_s=record.utc_offset_s,
        samples=record.samples,
        rate_hz=record.rate_hz,
        duration_s=record.duration_s,
        sections=[
            SectionInfo(start_s=float(record.timeline.at(part.first)) / 1e6, samples=part.count, rate_hz=part.rate_hz)
            for part in record.sections
        ],
        analog=analog,
        digital=_digital(record),
        voltage_sets=[[c.number for c in group.channels] for group in find_groups(record.analog, "voltage")],
        current_sets=[[c.number for c in group.channels] for group in find_groups(record.analog, "current")],
        warnings=warnings,
    )


def _columns(rows: list[list[str]]) -> list[str]:
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    padded = ([cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows)
    return [("  " + "  ".join(row)).rstrip() for row in padded]


def summary(found: RecordInfo) -> str:
    """`found` as plain text for a terminal."""
    rates = ", ".join(f"{part['rate_hz']:,.8g} Hz from {part['start_s']:.6g} s" for part in found["sections"][:8])
    kind, no_date = found["format"] or "arrays", "not valid" if found["revision"] else "not stated"
    facts = [
        ["Station", ", ".join(filter(None, (found["station"], found["device"]))) or "not named"],
        ["Format", f"COMTRADE {found['revision']}, {kind}" if found["revision"] else _FORMATS.get(kind, kind)],
        ["Start", found["start"] or no_date],
        ["Trigger", found["trigger"] or no_date],
        ["Length", f"{found['duration_s']:.6g} s, {found['samples']:,} samples"],
        ["Rate", rates + (", ..." if len(found["sections"]) > 8 else "")],
        ["Frequency", f"{found['frequency_hz']:g} Hz" if found["frequency_hz"] else "not stated"],
    ]
    for label, sets in (("Voltages", found["voltage_sets"]), ("Currents", found["current_sets"])):
        facts.append([label, "; ".join(" ".join(map(str, trio)) for trio in sets) or "no three-phase set"])
    lines = [found["record"], *_columns(facts), "", f"{len(found['analog'])} analog channels"]
    table = [["", "Id", "Phase", "Unit", "Min", "Max", "Values"]]
    for channel in found["analog"]:
        side = {True: "primary", False: "secondary", None: ""}[channel["primary"]]
        ratio = f", ratio {channel['ratio']:.6g}" if channel["ratio"] else ""
        limits = ["" if value is None else f"{value:.6g}" for value in (channel["min"], channel["max"])]
        names = [str(channel["number"]), channel["id"], channel["phase"], channel["unit"]]
        table.append([*names, *limits, (side + ratio).lstrip(", ")])
    lines += _columns(table) if found["analog"] else []
    moving = sorted((c for c in found["digital"] if c["changes"]), key=lambda channel: channel["first_change_s"] or 0)
    lines += ["", f"{len(found['digital'])} digital channels, of which {len(moving)} change"]
    lines += _columns(
        [
            [str(c["number"]), c["id"], f"{'falls' if c['initial'] else 'rises'} at {c['first_change_s']:.6g} s"]
            for c in moving
        ]
    )
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in found["warnings"])])
