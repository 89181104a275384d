"""Makes one or two captures ready to replay. The relay gets their frames; the waveforms here are for its reports."""

import math
from dataclasses import replace

import numpy as np

from ....golden.errors import InputError
from ....golden.settings import CHANNELS, Settings
from ....golden.substation.frames import Message, admit
from ....golden.substation.page import RECOVERY_CYCLES
from ....golden.substation.publisher import Frames
from ....golden.substation.samples import USED
from ..comtrade import Record
from ..feed import Feed, Playback, Stretch
from ..feed.checks import check
from ..feed.playback import chosen_window_us
from ..feed.resample import Conversion
from ..feed.source import Source
from ..feed.terminal import open_terminal
from .record import Capture


def offset_us(near: Capture, far: Capture) -> float:
    """The far time zero on the local axis. Synchronised counts give the part of a second, and the stamps the rest."""
    apart_s = ((far.start_ns or 0) - (near.start_ns or 0)) / 1e9
    if near.stream.synchronised and far.stream.synchronised:
        by_counts = far.stream.first_s - near.stream.first_s
        apart_s = by_counts + round(apart_s - by_counts)
    return apart_s * 1e6


def arrivals(capture: Capture, zero_us: int, start_us: int) -> Frames:
    """Every frame from `start_us` on, and the GOOSE before it, whose values may still stand."""
    stamps_s = np.array([packet.time_ns - (capture.start_ns or 0) for packet in capture.packets]) / 1e9
    times = (capture.stream.arrivals_us(stamps_s) + zero_us).tolist()
    return [
        (at, frame)
        for at, (_, frame) in zip(times, capture.packets, strict=True)
        if at >= start_us or (start_us - at < 1e6 and isinstance(found := admit(frame), Message) and found.is_goose)
    ]


def _feed(capture: Capture, settings: Settings, zero_us: float, window: tuple[float, float]) -> tuple[Feed, list[str]]:
    values, rate_hz = capture.read(USED), capture.stream.rate_hz
    whole, held_s = ~np.isnan(values).any(axis=1), RECOVERY_CYCLES / settings.line.frequency_hz
    if capture.duration_s <= held_s:
        raise InputError(
            f"{capture.name}: lasts {capture.duration_s * 1e3:.3g} ms, and the relay takes {held_s * 1e3:.0f} ms of a "
            "stream before it protects; capture for longer"
        )
    standing = np.nan_to_num(values[np.maximum.accumulate(np.where(whole, np.arange(len(values)), 0))])
    filled = Record.from_arrays(standing, rate_hz, name=capture.name)
    source, run = Source.of(filled, filled.analog), range(filled.samples)
    conversion = Conversion.plan(source, [run])
    latency_us = conversion.latency_us + settings.stream.wait_us
    stretch = Stretch.of(source, run, conversion, zero_us + latency_us, window)
    ids = dict(zip(CHANNELS, (capture.analog[at].id for at in USED), strict=True))
    feed = Feed([stretch] if stretch.samples else [], rate_hz, True, False, True, latency_us / 1e6, 0.0, ids)
    warnings = list(capture.warnings)
    if (unbroken := int(np.append(whole, False).argmin())) > held_s * rate_hz:
        plain = settings.model_copy(update={"inputs": type(settings.inputs)()})
        warnings += check(
            open_terminal(Record.from_arrays(values[:unbroken], rate_hz, name=capture.name), plain, False)
        )
    return feed, warnings


def _check_channels(capture: Capture, settings: Settings, end: int) -> None:
    given = (settings.inputs.remote_channels if end else None) or settings.inputs.channels
    for name, at in zip(CHANNELS, USED, strict=True):
        channel = capture.analog[at]
        if given and getattr(given, name) not in (None, channel.id, channel.number):
            raise InputError(
                f"{capture.name}: a stream's channels have fixed places, and {name} is {channel.id}; "
                "leave out [inputs] channels"
            )


def prepare_captures(
    near: Capture, settings: Settings, far: Capture | None, from_s: float | None, to_s: float | None
) -> Playback:
    """As `feed.prepare`. Both streams are taken to reach their relays equally late."""
    for end, capture in enumerate([near, far] if far else [near]):
        _check_channels(capture, settings, end)
    window = chosen_window_us(near, from_s, to_s)
    local, warnings = _feed(near, settings, 0, window)
    warnings = [*settings.doubts(), *warnings]
    if not local.stretches:
        raise InputError(f"{near.name}: nothing that can be replayed lies in the window; choose a wider one")
    if far is None:
        return Playback(local, None, "none", warnings)
    span = max(window[0], local.stretches[0].start), math.floor(min(window[1], local.stretches[0].stop - 1))
    remote, far_warnings = _feed(far, settings, offset_us(near, far), span)
    if not remote.stretches:
        return Playback(local, None, "none", [*warnings, "The remote capture covers none of the time replayed."])
    warnings += [f"Remote capture: {text}" for text in far_warnings if text not in warnings]
    playback = Playback(local, remote, "exact", warnings)
    if near.stream.synchronised and far.stream.synchronised:
        return playback
    unsynchronised = "The streams are not both synchronised to a global clock, so no element uses the far end."
    return replace(playback, alignment="estimated", warnings=[*warnings, unsynchronised])
