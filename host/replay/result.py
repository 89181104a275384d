"""What a replay found."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ...golden.settings import Settings
from ...sim.relay import Logs
from ..records.feed import Playback
from .events import Event, Timeline
from .locate import waves_log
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
    front: waves_log.Capture | None = None
    """That disturbance's first front."""
    playback: Playback | None = None


@dataclass(frozen=True)
class Fault:
    """One fault of a record, as `Result.faults` lists it.

    Members:
        Those of a `Result` that describe a fault: its type, its trip and its location.

    >>> (fault,) = linerelay.replay(engine="fixed").faults
    >>> fault.fault_type, fault.trip, abs(fault.distance_km - 40) < fault.distance_uncertainty_km < 1
    ('AG', True, True)
    """

    inception_s: float | None = None
    fault_type: str | None = None
    trip: bool = False
    trip_time_s: float | None = None
    """When its first element operated. The trip output may have been latched by an earlier fault."""
    element: str | None = None
    trip_poles: str | None = None
    distance_km: float | None = None
    distance_uncertainty_km: float | None = None
    distance_method: str | None = None
    distance_reason: str | None = None
    locations: dict[str, float] = field(default_factory=dict)
    location_uncertainties_km: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """What `replay` found. Times are from the local record's first sample, and distances from the local end.

    Members:
        trip, trip_time_s, element, trip_poles: whether and when the local relay tripped, by what, and which poles.
        fault_type, inception_s: such as "AG", and when the relay noticed it.
        distance_km, distance_uncertainty_km, distance_method, distance_reason: the best location, and why it is.
        locations, location_uncertainties_km, published_locations: by each method.
        faults, events: each `Fault` of the record, and each `Event`, in order.
        warnings: what to know before trusting the rest.
        as_json(): what `replay --json` prints. A member that does not apply is None.

    >>> result = linerelay.replay(engine="fixed")
    >>> result.trip, result.fault_type, round(result.distance_km)
    (True, 'AG', 40)
    """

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
    distance_uncertainty_km: float | None = None
    """The fault lies within this of `distance_km`, nine times in ten or better."""
    location_uncertainties_km: dict[str, float] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    """In order. The keys above describe the one that tripped the relay, or else the first not beyond the line."""

    def as_json(self) -> dict[str, Any]:
        keys = {name: value for name, value in vars(self).items() if name != "evidence"}
        events = [event._asdict() for event in self.events]
        return keys | {"events": events, "faults": [asdict(fault) for fault in self.faults]}
