"""A capture as a record: one stream's eight channels, with every frame kept for the subscriber."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....golden.errors import InputError
from ....golden.settings import Settings
from ....golden.substation.page import AMPS_A_COUNT, VOLTS_A_COUNT, stream_name
from ....golden.substation.samples import SAMPLES_BYTES, VALIDITY
from ..comtrade import AnalogChannel, Record
from ..comtrade.rows import ArrayRows
from ..comtrade.timeline import Timeline
from .files import Packet, read_packets
from .streams import Asdu, Stream, find_asdus, infer_rate, shown

MOST_BYTES, MOST_SAMPLES = 1 << 30, 1 << 23
CHANNELS = tuple(
    AnalogChannel(number, f"{kind}{phase}", phase, unit=unit, gain=gain)
    for first, kind, unit, gain in ((1, "I", "A", AMPS_A_COUNT), (5, "V", "V", VOLTS_A_COUNT))
    for number, phase in enumerate("ABCN", first)
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Capture(Record):
    """`device` is the stream's svID. A sample that is lost, or whose validity is not good, is missing."""

    stream: Stream = field(repr=False)
    packets: list[Packet] = field(repr=False)
    found: dict[bytes, list[Asdu]] = field(repr=False)
    file_warnings: tuple[str, ...] = ()

    def chosen(self, settings: Settings, end: int) -> "Capture":
        """The stream that the relay at this end takes. Where there are several, the settings must say which."""
        name = stream_name(settings, end)
        names = ", ".join(f'"{shown(each)}"' for each in _by_size(self.found)[:12])
        key = f"[inputs] {'remote_stream' if end else 'stream'}"
        if name is None and len(self.found) > 1:
            raise InputError(f"{self.name}: holds the streams {names}; choose one with {key}")
        if name is not None and name.encode() not in self.found:
            raise InputError(f'{self.name}: has no stream "{name}", but {names}; correct {key}')
        chosen = name.encode() if name else self.stream.name
        return _record(self.files[0], self.packets, self.found, chosen, settings, self.file_warnings)

    def settings_lines(self) -> list[str]:
        """What follows the other keys of `[inputs]` in a first settings file."""
        name = shown(self.stream.name).replace("\\", "\\\\").replace('"', '\\"')
        note = "  # GUESS: the longest of several streams" if len(self.found) > 1 else ""
        stream = self.stream
        return [
            f'stream = "{name}"{note}',
            "",
            "[stream]",
            f"rate_hz = {stream.rate_hz}",
            f"conf_rev = {stream.revision}",
        ]


def _by_size(found: dict[bytes, list[Asdu]]) -> list[bytes]:
    return sorted(found, key=lambda name: -len(found[name]))


def _record(
    path: Path,
    packets: list[Packet],
    found: dict[bytes, list[Asdu]],
    name: bytes,
    settings: Settings | None,
    file_warnings: tuple[str, ...],
) -> Capture:
    source, warnings = f'{path}: stream "{shown(name)}"', list(file_warnings)
    if not (asdus := [asdu for asdu in found[name] if len(asdu.samples) == SAMPLES_BYTES]):
        raise InputError(
            f"{source} has {len(found[name][0].samples) / 8:g} channels; set it to send four currents and four voltages"
        )
    simulated = bool(settings and settings.stream.simulated)
    asdus = [asdu for asdu in asdus if asdu.simulated == simulated] or asdus
    start_ns = packets[asdus[0].packet].time_ns
    times_s = np.array([packets[asdu.packet].time_ns - start_ns for asdu in asdus]) / 1e9
    if (rate_hz := int((settings and settings.stream.rate_hz) or 0)) == 0:
        rate_hz, is_sure = infer_rate(np.array([asdu.number for asdu in asdus]), times_s, source)
        if not is_sure:
            warnings.append(f"The stream's rate cannot be told, so {rate_hz} is assumed; set [stream] rate_hz.")
    stream = Stream(name, asdus, times_s, rate_hz)
    if stream.drift is None:
        warnings.append("The stream did not come in real time, so its frames are timed by their counts alone.")
    if (samples := int(stream.places.max()) + 1) > MOST_SAMPLES:
        raise InputError(f"{source} spans {samples / rate_hz:,.0f} s; cut out the part that matters, as with editcap")
    words = np.frombuffer(b"".join(asdu.samples for asdu in asdus), ">i4").reshape(-1, len(CHANNELS), 2)
    places, firsts = np.unique(stream.places, return_index=True)
    values = np.full((samples, len(CHANNELS)), np.nan)
    values[places[places >= 0]] = np.where(words[..., 1] & VALIDITY, np.nan, words[..., 0])[firsts[places >= 0]]
    if len(found) > 1 and settings is None:
        others = ", ".join(f'"{shown(each)}"' for each in _by_size(found)[:12] if each != name)
        warnings.append(f'This is the stream "{shown(name)}". The capture also holds {others}.')
    return Capture(
        name=str(path),
        analog=CHANNELS,
        samples=samples,
        timeline=Timeline.uniform(samples, rate_hz),
        _rows=ArrayRows(values),
        device=shown(name),
        data_format="capture",
        start_ns=start_ns,
        trigger_ns=start_ns,
        utc_offset_s=0,
        files=(path,),
        warnings=tuple(warnings),
        stream=stream,
        packets=packets,
        found=found,
        file_warnings=file_warnings,
    )


def read_capture(path: Path, settings: Settings | None = None) -> Capture:
    """The stream that the settings name, if it is there, and else the longest."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path}: is over 1 GB; cut out the part that matters, as with editcap")
    packets, warnings = read_packets(path.read_bytes(), str(path))
    if not (found := find_asdus(packets)):
        raise InputError(
            f"{path}: none of its {len(packets):,} frames holds whole IEC 61850 sampled values; "
            "capture a merging unit's port, with no limit on the frames' length"
        )
    named = ((settings and settings.inputs.stream) or "").encode()
    return _record(path, packets, found, named if named in found else _by_size(found)[0], settings, tuple(warnings))
