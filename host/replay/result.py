"""What a replay found."""

from dataclasses import dataclass, field
from typing import Any

from ...golden.settings import Settings
from ...sim.relay import Logs
from ..records.feed import Playback
from .events import Event, Timeline
from .locate.captures import Capture


@dataclass(frozen=True)
class Evidence:
    """What a result was drawn from, for reports. It is no part of the public interface."""

    settings: Settings
    local: Logs
    remote: Logs | None
    timeline: Timeline
    shown: list[str]
    """The states of the timeline that mean something in this replay."""
    capture: Capture | None
    fault_us: int | None
    """When the relay noticed the disturbance that the result describes."""
    playback: Playback | None = None


@dataclass(frozen=True)
class Result:
    """The keys of `replay --json`. Times are from the local record's first sample, distances from the local end."""

    trip: bool
    trip_time_s: float | None
    element: str | None
    fault_type: str | None
    distance_km: float | None
    locations: dict[str, float]
    events: list[Event]
    warnings: list[str]
    distance_method: str | None
    distance_reason: str | None
    inception_s: float | None
    """When the relay noticed the disturbance that the result describes."""
    published_locations: dict[str, float]
    """Sidhu's two distances, from his own detector and timer."""
    evidence: Evidence = field(repr=False, compare=False)
    trip_poles: str | None = None
    """The poles tripped within 20 ms of the first trip: A, B, C or ABC."""

    def as_json(self) -> dict[str, Any]:
        keys = {name: value for name, value in vars(self).items() if name != "evidence"}
        return keys | {"events": [event._asdict() for event in self.events]}
