"""Makes one or two records ready to replay."""

import math
from dataclasses import dataclass, replace

from ....golden.errors import InputError
from ....golden.settings import CHANNELS, Settings
from ..comtrade import Record
from .align import Alignment, Quality, align
from .breaker import Contacts
from .checks import check, check_prefault
from .load import check_both_loads
from .resample import Conversion, Stretch
from .source import WAVE_RATE_HZ
from .terminal import Terminal, open_terminal


@dataclass(frozen=True)
class Feed:
    """What one end's relay is given. It restarts for each stretch."""

    stretches: list[Stretch]
    # The record's own.
    rate_hz: float
    has_voltage: bool
    carries_waves: bool
    carries_power_frequency: bool
    # How much later than in the record everything comes; whole microseconds, and the same at both ends.
    latency_s: float
    # A sample's true time less its time on the microsecond grid, where a 1 MHz record is not interpolated.
    clock_offset_s: float
    # Each input's channel in the record, by id.
    channels: dict[str, str]
    # False for currents of an unknown base, which are scaled to suit the converters.
    has_amperes: bool = True
    # The grid's letter for each of the relay's phases.
    phases: str = "ABC"
    breaker: Contacts | None = None

    @property
    def columns(self) -> list[int]:
        """Those of a stretch that hold the grid's va, vb, vc, ia, ib and ic."""
        return [first + self.phases.index(phase) for first in (0, 3) for phase in "ABC"]


@dataclass(frozen=True)
class Playback:
    """`remote` is None wherever `alignment` is "none"."""

    local: Feed
    remote: Feed | None
    alignment: Quality
    warnings: list[str]


def _feed(
    end: Terminal, conversion: Conversion, offset_us: float, latency_us: int, window_us: tuple[float, float]
) -> tuple[Feed, list[str]]:
    shift_us = round(offset_us) if conversion.method == "copy" else offset_us
    stretches = [Stretch.of(end.source, run, conversion, shift_us + latency_us, window_us) for run in end.runs]
    stretches = [stretch for stretch in stretches if stretch.samples]
    rate_hz, ids = end.source.record.rate_hz, [channel.id for channel in end.source.channels]
    feed = Feed(
        stretches=stretches,
        rate_hz=rate_hz,
        has_voltage=end.has_voltage,
        carries_waves=rate_hz >= WAVE_RATE_HZ,
        carries_power_frequency=end.carries_power_frequency,
        latency_s=latency_us / 1e6,
        clock_offset_s=(offset_us - shift_us) / 1e6,
        channels=dict(zip(CHANNELS[-len(ids) :], ids, strict=True)),
        has_amperes=end.has_amperes,
        phases=end.settings.line.rotation,
        breaker=end.contacts,
    )
    starts_us = [stretch.start - shift_us - latency_us for stretch in stretches]
    return feed, [*end.warnings, *check(end), *check_prefault(end, starts_us)]


def chosen_window_us(record: Record, from_s: float | None, to_s: float | None) -> tuple[float, float]:
    low, high = -math.inf if from_s is None else from_s, math.inf if to_s is None else to_s
    if not (low < high and low < record.duration_s and high > 0):
        raise InputError(
            f"{record.name}: lasts from 0 to {record.duration_s:.6g} s, and the window from {max(low, 0):g} to "
            f"{high:g} s holds none of it; give seconds from the first sample, the earlier time first"
        )
    return round(low * 1e6, 3), round(high * 1e6, 3)


def prepare(
    record: Record,
    settings: Settings,
    remote: Record | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
) -> Playback:
    """Matches, scales, checks and aligns the records. `from_s` and `to_s` count from the local first sample."""
    playback = _prepare(record, settings, remote, from_s, to_s)
    return replace(playback, warnings=[*settings.doubts(), *playback.warnings])


def _prepare(
    record: Record, settings: Settings, remote: Record | None, from_s: float | None, to_s: float | None
) -> Playback:
    near = open_terminal(record, settings, is_remote=False)
    window_us = chosen_window_us(record, from_s, to_s)
    far = None if remote is None else open_terminal(remote, settings, is_remote=True)
    aligned = align(near, far) if far else Alignment("none", 0, [])
    if far:
        aligned = replace(aligned, warnings=[*aligned.warnings, *check_both_loads(near, far)])
    ends = [near, far] if far and aligned.quality != "none" else [near]
    conversions = [Conversion.plan(end.source, end.runs) for end in ends]
    latency_us = max(conversion.latency_us for conversion in conversions)
    local, warnings = _feed(near, conversions[0], 0, latency_us, window_us)
    if not local.stretches:
        raise InputError(f"{record.name}: nothing that can be replayed lies in the window; choose a wider one")
    if len(ends) == 1:
        return Playback(local, None, "none", warnings + aligned.warnings)
    other, far_warnings = _feed(ends[1], conversions[1], aligned.offset_us, latency_us, window_us)
    if not any(a.start < b.stop and b.start < a.stop for a in local.stretches for b in other.stretches):
        local, warnings = _feed(near, conversions[0], 0, conversions[0].latency_us, window_us)
        return Playback(local, None, "none", [*warnings, "The remote record covers none of the time replayed."])
    warnings += [
        f"Remote record: {text[0].lower() if text[1].islower() else text[0]}{text[1:]}"
        for text in far_warnings
        if text not in warnings
    ]
    return Playback(local, other, aligned.quality, warnings + aligned.warnings)
