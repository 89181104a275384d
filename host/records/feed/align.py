"""Puts the remote record on the local one's time axis, and says how far that can be trusted."""

import math
from dataclasses import dataclass
from typing import Literal

from ..comtrade import Record
from .balance import Balance, load_balance
from .onsets import stirs
from .survey import CELL_US
from .terminal import Terminal

Quality = Literal["exact", "estimated", "none"]

_ZONE_STEP_NS = 900 * 10**9
_WIDEST_ZONES_NS = 26 * 3600 * 10**9


@dataclass(frozen=True)
class Alignment:
    """The remote record's first sample was taken `offset_us` after the local one's."""

    quality: Quality
    offset_us: float
    warnings: list[str]


def _stamped(local: Record, remote: Record) -> tuple[float | None, list[str]]:
    """The offset by the stamps, in microseconds, less any whole time zones."""
    if local.start_ns is None or remote.start_ns is None:
        if local.origin_s is None or remote.origin_s is None:
            return None, []
        return round((remote.origin_s - local.origin_s) * 1e6, 3), []
    apart_ns = remote.start_ns - local.start_ns
    zones_ns = (apart_ns + _ZONE_STEP_NS // 2) // _ZONE_STEP_NS * _ZONE_STEP_NS
    overlap = -remote.duration_s <= apart_ns / 1e9 <= local.duration_s
    if overlap or not 0 < abs(zones_ns) <= _WIDEST_ZONES_NS:
        return apart_ns / 1e3, []
    stated = None not in (local.utc_offset_s, remote.utc_offset_s)
    if stated and zones_ns == ((remote.utc_offset_s or 0) - (local.utc_offset_s or 0)) * 10**9:
        return (apart_ns - zones_ns) / 1e3, []
    note = f"The two clocks are {abs(zones_ns) / 3.6e12:g} h apart, which is taken for a difference of time zones."
    return (apart_ns - zones_ns) / 1e3, [note]


def _fronts_agree(local: Terminal, remote: Terminal, offset_us: float) -> bool:
    """A sharp front at one end shows at the other within the line's travel time."""
    line, found = local.settings.line, []
    for end, other, shift_us in ((local, remote, -offset_us), (remote, local, offset_us)):
        if end.fronts is None or other.fronts is None or end.onset_us is None:
            return True
        near = (30, end.onset_us, 0.5e6 / line.frequency_hz) if end.carries_power_frequency else (8,)
        if (front_us := end.fronts.first(*near)) is None:
            return True
        found.append((front_us + (offset_us if end is remote else 0), front_us + shift_us, other.fronts))
    _, time_us, fronts = min(found, key=lambda entry: entry[0])
    return fronts.shows(time_us, 1.03e6 * line.travel_s + 1.5 * CELL_US)


def _onsets_agree(local: Terminal, remote: Terminal, offset_us: float, in_phase: bool) -> bool:
    """The earlier of the two ends' events that both records cover shows at the other end too."""
    if local.onset_us is None or remote.onset_us is None:
        return True
    line = local.settings.line
    cycle_us = 1e6 / line.frequency_hz
    # A fault near a voltage zero, or through a resistance, takes a part of a cycle to show. Phasors that agree
    # leave only errors of whole cycles to look for.
    slack_us = 1e6 * (line.travel_s + sum(1 / end.source.record.rate_hz for end in (local, remote)))
    slack_us += (0.5 if in_phase else 0.15) * cycle_us
    events = [(local.onset_us, remote, local.onset_us - offset_us)]
    events.append((remote.onset_us + offset_us, local, remote.onset_us + offset_us))
    for _, other, time_us in sorted(events, key=lambda event: event[0]):
        if any(abs(onset.time_us - time_us) <= slack_us for onset in other.onsets):
            return True
        if other.covers(time_us - cycle_us / 2, time_us):
            return in_phase and stirs(other.looked, time_us, slack_us, line.frequency_hz, other.floors)
    return False


def _duration(microseconds: float) -> str:
    size = abs(microseconds)
    for unit, worth in (("days", 8.64e10), ("h", 3.6e9), ("s", 1e6), ("ms", 1e3)):
        if size >= worth:
            return f"{size / worth:.4g} {unit}"
    return f"{size:.0f} µs"


def _opposed(balance: Balance | None) -> list[str]:
    text = (
        "The load current seems to enter, or to leave, the line at both ends: one end's current transformers seem "
        "reversed, or its channels are another line's."
    )
    return [text] if balance and balance.currents_oppose else []


def align(local: Terminal, remote: Terminal) -> Alignment:
    if not (local.looked.traces and remote.looked.traces):
        return Alignment("none", 0, ["A record is too short to align the two ends, so the remote one is not used."])
    line, here, there = local.settings.line, local.source.record, remote.source.record
    stamped_us, notes = _stamped(here, there)
    if stamped_us is None:
        cause = "A record has no valid start time"
    elif not -there.duration_s < stamped_us / 1e6 < here.duration_s:
        cause = "By their stamps the two records do not overlap"
    else:
        balance = load_balance(local, remote, stamped_us)
        if balance and not balance.agrees:
            cause = (
                f"By their stamps the two ends' load phasors are {abs(math.degrees(balance.lead_rad)):.0f}° from "
                "what the line implies (a clock is off, or the phases are named differently)"
            )
        elif not _onsets_agree(local, remote, stamped_us, balance is not None) or not _fronts_agree(
            local, remote, stamped_us
        ):
            cause = "By their stamps the disturbance reaches the two ends further apart than the line allows"
        else:
            return Alignment("exact", stamped_us, notes + _opposed(balance))
    if local.onset_us is None or remote.onset_us is None:
        return Alignment("none", 0, [f"{cause}, and no disturbance shows in both: the remote record is not used."])
    offset_us = local.onset_us - remote.onset_us
    balance = load_balance(local, remote, offset_us)
    if balance and abs(balance.lead_rad) < math.pi / 2:
        offset_us += 1e6 * balance.lead_rad / line.omega
    moved = "" if stamped_us is None else f", {_duration(offset_us - stamped_us)} from their stamps"
    note = f"{cause}. They are aligned by the disturbance itself{moved}, so their time is not trusted."
    return Alignment("estimated", offset_us, [*notes, note, *_opposed(balance)])
