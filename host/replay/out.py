"""`replay --out`: what the local relay was given, with its states as digital channels, in COMTRADE."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.formats import SAMPLE_RATE_HZ
from ..files import Outputs
from ..records.comtrade import RELAY_SIGNALS, write_record
from ..records.feed import Feed
from .played import Played
from .spans import Spans, spans

DEVICE = "linerelay replay"
STEPS_US = (1, 2, 5, 10, 20, 50)
"""The output keeps the record's rate or a little more, and times the states to 50 us at worst."""
LONGEST_GAPS_S = 10
_BLOCK_US = 50_000


def reserve(outputs: Outputs, path: Path) -> None:
    if path.suffix.lower() not in (".cfg", ".cff"):
        raise InputError(f"{path}: a record's name should end in .cfg or .cff")
    outputs.reserve(path)
    if path.suffix.lower() == ".cfg":
        outputs.reserve(path.with_suffix(".DAT" if path.suffix.isupper() else ".dat"))


def is_foreign(path: Path) -> bool:
    """Whether a file is there that no replay wrote."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return f",{DEVICE},".encode() not in file.read(1024)


def check_gaps(name: str, feed: Feed) -> None:
    """The output has one rate, so it must fill every pause with missing values."""
    gaps_us = feed.stretches[-1].stop - feed.stretches[0].start - sum(part.samples for part in feed.stretches)
    if gaps_us > LONGEST_GAPS_S * SAMPLE_RATE_HZ:
        raise InputError(
            f"{name}: pauses for {gaps_us / SAMPLE_RATE_HZ:.3g} s, and --out fills at most {LONGEST_GAPS_S} s; "
            "choose one part, with --from and --to"
        )


def _digital(played: Played) -> dict[str, Spans]:
    local, line = played.local, played.result.evidence.settings.line
    states = {name: local.spans(name) for name in sorted(played.result.evidence.shown, key=lambda name: name != "trip")}
    for letter in "ABCG":
        involved = np.array([line.lettered(letter) in (kind or "") for kind in local.timeline.fault_types], np.bool_)
        states[f"fault_{letter}"] = spans(local.timeline, involved, local.feed)
    return states | {f"{end.name}_trip": end.spans("trip") for end in played.ends[1:]}


def _samples(feed: Feed, first: int, step: int) -> Iterator[tuple[NDArray[np.int64], NDArray[np.float64]]]:
    """Blocks of times and values, with NaN between the stretches."""
    for start in range(first, feed.stretches[-1].stop, _BLOCK_US):
        stop = min(start + _BLOCK_US, feed.stretches[-1].stop)
        values = np.full((stop - start, len(RELAY_SIGNALS)), np.nan)
        for stretch in feed.stretches:
            low, high = max(start, stretch.start), min(stop, stretch.stop)
            if low < high:
                values[low - start : high - start] = stretch.read(low - stretch.start, high - low)
        yield np.arange(start, stop, step), values[::step, feed.columns[0 if feed.has_voltage else 3 :]]


def _levels(set_during: Spans, times: NDArray[np.int64], step: int) -> NDArray[np.bool_]:
    """Set if it was at any time since the sample before, so that no pulse is lost and none comes early."""
    begun = np.searchsorted(set_during[:, 0], times, "right")
    return begun > np.searchsorted(set_during[:, 1], times - step + 1, "right")


def write_out(outputs: Outputs, path: Path, played: Played) -> None:
    local, evidence = played.local, played.result.evidence
    feed, record, states = local.feed, local.record, _digital(played)
    step = max(step for step in STEPS_US if step <= max(1, local.period_us + 1e-6))
    first = -(-feed.stretches[0].start // step) * step
    # A first pass finds the range that 16 bits must cover.
    signals = RELAY_SIGNALS[0 if feed.has_voltage else 3 :]
    peaks = np.zeros(len(signals))
    for _, values in _samples(feed, first, step):
        peaks = np.fmax(peaks, [np.fmax.reduce(np.abs(column)) for column in values.T])
    scale = 1 if local.has_amperes else 1 / (peaks.max() or 1)
    start_ns = record.start_ns or 0
    # The samples and states come late by the conversion's latency, and the stamps show it.
    trigger_ns = start_ns + 1000 * (evidence.fault_us or first) if record.trigger_ns is None else record.trigger_ns
    write_record(
        path,
        [
            replace(signal, peak=float(peak * scale), unit=signal.unit if local.has_amperes else "PU")
            for signal, peak in zip(signals, peaks, strict=True)
        ],
        (
            (values * scale, np.column_stack([_levels(state, times, step) for state in states.values()]))
            for times, values in _samples(feed, first, step)
        ),
        SAMPLE_RATE_HZ / step,
        digital=list(states),
        frequency_hz=evidence.settings.line.frequency_hz,
        start_ns=start_ns + 1000 * first,
        trigger_ns=trigger_ns,
        station=record.station,
        device=DEVICE,
        utc_offset_s=record.utc_offset_s or 0,
        outputs=outputs,
    )
