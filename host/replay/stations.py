"""The stations of one replay: each end's capture goes in through one, and the local GOOSE comes out of one."""

import math
from pathlib import Path

from ...golden.errors import InputError
from ...golden.formats import SAMPLE_RATE_HZ, Design
from ...golden.registers import Configuration
from ...golden.settings import Settings
from ...golden.substation.page import configure, configure_core
from ...golden.substation.publisher import Frames
from ...sim.engine import Engine, EngineName
from ...sim.relay import Relay
from ...sim.substation.relay import StationEngine, StationRelay, open_station
from ..records.capture import Capture, Packet, pcap
from ..records.capture.feed import arrivals, offset_us, prepare_captures
from ..records.comtrade import Record
from ..records.feed import Playback, prepare

FIRST_PULSE_US = 5000
"""After a relay's start. A board waits for the second, which a short capture may not hold."""
_ORDINARY = ("other_traffic", "other_stream")


def check_goose_name(path: Path, has_record: bool) -> None:
    """Someone who takes `--goose` for a switch must not lose the record that follows it."""
    if path.suffix.lower() != ".pcap":
        raise InputError(f"{path}: --goose writes a pcap file; give a name in .pcap")
    if not has_record and path.exists():
        raise InputError(f"{path}: --goose would write over it; give the record to replay, or a new name")


class Stations:
    """`near` and `far` are the records. Where they are captures, each is that of its chosen stream."""

    def __init__(
        self, near: Record, far: Record | None, settings: Settings, design: Design, engine: EngineName, publishes: bool
    ) -> None:
        if far is not None and isinstance(near, Capture) != isinstance(far, Capture):
            raise InputError(f"{near.name} and {far.name}: only one is a capture; give two captures, or two records")
        self._captures = [
            each.chosen(settings, end) for end, each in enumerate((near, far)) if isinstance(each, Capture)
        ]
        self.near: Record = self._captures[0] if self._captures else near
        self.far: Record | None = self._captures[1] if self._captures[1:] else far
        self._design, self._engine = design, engine
        self._sent: Frames | None = [] if publishes else None
        self._opened: list[tuple[int, StationEngine]] = []

    def prepare(self, settings: Settings, from_s: float | None, to_s: float | None) -> Playback:
        if not self._captures:
            return prepare(self.near, settings, self.far, from_s, to_s)
        return prepare_captures(self._captures[0], settings, next(iter(self._captures[1:]), None), from_s, to_s)

    def _zero_us(self, end: int) -> int:
        return round(offset_us(*self._captures)) if end else 0

    def _mark(self, end: int, first: int) -> int:
        stream = self._captures[end].stream
        ahead = math.ceil((first - self._zero_us(end) + FIRST_PULSE_US) * stream.rate_hz / SAMPLE_RATE_HZ)
        return (stream.asdus[0].number + ahead) % stream.rate_hz

    def _as_captured(self, settings: Settings, end: int) -> Settings:
        stream, given = self._captures[end].stream, settings.stream
        found = {"rate_hz": stream.rate_hz, "conf_rev": stream.revision if given.conf_rev is None else given.conf_rev}
        return settings.model_copy(update={"stream": given.model_copy(update=found)})

    def configuration(self, settings: Settings, end: int, first: int) -> Configuration | None:
        """Of the core that starts at `first` behind a subscriber. None if it has converters."""
        return configure_core(self._as_captured(settings, end), end, self._mark(end, first)) if self._captures else None

    def relay(self, engine: Engine, settings: Settings, end: int, first: int, has_time: bool) -> Relay | None:
        """None where this end neither subscribes nor publishes."""
        sent, name, frames, mark = None if end else self._sent, None, None, 0
        if self._captures:
            capture, settings, mark = self._captures[end], self._as_captured(settings, end), self._mark(end, first)
            name, frames = capture.stream.name, arrivals(capture, self._zero_us(end), first)
        elif sent is None:
            return None
        start_ns = 0 if sent is None else self._clock_ns(first)
        station = open_station(self._engine, self._design, configure(self._design, settings, name, start_ns, mark))
        self._opened.append((end, station))
        return StationRelay(engine, self._design, settings, first, has_time, station=station, frames=frames, sent=sent)

    def _clock_ns(self, microsecond: int) -> int:
        return (self.near.start_ns or 0) - (self.near.utc_offset_s or 0) * 10**9 + 1000 * microsecond

    def goose(self) -> bytes:
        """A pcap file of what the local relay sent."""
        return pcap(Packet(self._clock_ns(at), frame) for at, frame in self._sent or ())

    def warnings(self) -> list[str]:
        found = []
        for end, station in self._opened:
            counts = [
                f"{name} {count:,}" for name, count in station.counts().items() if count and name not in _ORDINARY
            ]
            if counts:
                found.append(f"The {'remote ' * end}subscriber counted: {', '.join(counts)}.")
        return found
