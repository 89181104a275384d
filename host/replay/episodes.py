"""The event log, split into the faults that the relay saw."""

import math
from dataclasses import dataclass, replace

from ...golden.outputs import Link
from ...golden.trip import RULES
from .events import Timeline

TYPED_WITHIN = 2
"""Cycles from a fault's start until the core has named it, at most."""
AT_REST_WITHIN = 3
"""The same, for a fault that zone 1 takes only once its phasors have come to rest."""
SAME_FAULT = 2
"""Cycles: no breaker recloses this soon, so a fault that is named again is the same one."""
STIRRED = 2.2
"""Cycles for which an earlier fault stays in a window of one cycle, taken one cycle before."""
FLAGGED_FIRST_US = 1000
"""A fault outside is another event if it was flagged this long before anything picked up."""
OUTSIDE_STATES = ("reverse", "external_fault")
PICKUPS = {
    "zone2": "zone2_pickup",
    "zone3": "zone3_pickup",
    "reverse_zone": "reverse_zone_pickup",
    "time_overcurrent": "overcurrent_pickup",
    "earth_fault": "earth_fault_pickup",
}
"""The elements that trip long after their fault began, and the state with which each starts timing."""
UNDERREACHING = ("fast_zone1", "zone1", "switch_onto_fault", "wave_single")
SELECTIVE = (*UNDERREACHING, *(name for name, rule in RULES.items() if Link.healthy in rule.needs))
"""The elements that operate only for a fault on the line."""


@dataclass(frozen=True)
class Episode:
    """One fault, as the local relay saw it. Times are in microseconds."""

    start_us: int
    """When the relay noticed it."""
    seen_us: int
    """When it first picked up for it, or named it."""
    fault_type: str | None
    stop_us: float = math.inf
    """When the next one began."""
    trip_us: int | None = None
    element: str | None = None
    on_line: bool = False
    """A selective element tripped for it, with a healthy link."""
    follows_us: int | None = None
    """When another fault was flagged, if that one's currents are still in this one's phasors."""
    narrowed: bool = False
    """It tripped on fewer phases than were first named. The others are faulted elsewhere."""


@dataclass
class _Named:
    first_us: int
    last_us: float
    fault_type: str | None
    phases: set[str]


def _named(timeline: Timeline, cycle_us: float) -> list[_Named]:
    """The spans for which the log names a fault. One that spreads to another phase is a new one."""
    found: list[_Named] = []
    for time, until, name in zip(
        timeline.times_us.tolist(), [*timeline.times_us[1:].tolist(), math.inf], timeline.fault_types, strict=False
    ):
        if name is None:
            continue
        phases = set(name) - {"G"}
        if found and time - found[-1].last_us < SAME_FAULT * cycle_us and phases <= found[-1].phases:
            found[-1].last_us = until
        else:
            found.append(_Named(time, until, name, phases))
    return found


def _owner(named: list[_Named], time_us: int, element: str, cycle_us: float) -> _Named | None:
    """The fault that was named at this time, or else just after it, since the quickest elements come first.

    A fault on the line keeps its name until the breaker has opened. So where other phases take the name over sooner
    after an underreaching element, it operated for those, and the first fault is elsewhere.
    """
    near = [one for one in named if one.first_us - TYPED_WITHIN * cycle_us <= time_us < one.last_us]
    others = (one for one in near[1:] if element in UNDERREACHING and one.phases and not one.phases & near[0].phases)
    return next(others, near[0] if near else None)


def _episode(
    timeline: Timeline, one: _Named, operations: list[tuple[int, str]], since_us: float, cycle_us: float
) -> Episode:
    earliest_us = max(one.first_us - TYPED_WITHIN * cycle_us, since_us)
    pickups = [time for time in timeline.rises_us("zone2_pickup").tolist() if time > earliest_us]
    seen_us = min([one.first_us, *pickups[:1], *(time for time, _ in operations[:1])])
    # What only a backup element tripped for may be the fault outside itself.
    backed_up = bool(operations) and not any(name in SELECTIVE for _, name in operations)
    others = [name for name in OUTSIDE_STATES if not (backed_up and timeline.any_between(name, seen_us, seen_us))]
    flagged = [
        int(time)
        for name in others
        if timeline.any_between(name, seen_us - STIRRED * cycle_us, seen_us - FLAGGED_FIRST_US)
        for time in timeline.rises_us(name)
        # A breaker that closes sends its own change out onto the line, as a fault behind does.
        if time <= seen_us - FLAGGED_FIRST_US and not timeline.any_between("closing", time, seen_us)
    ]
    if seen_us - since_us < (STIRRED + TYPED_WITHIN) * cycle_us:
        flagged.append(int(since_us))
    follows_us = max(flagged, default=None)
    after_us = max(one.first_us - AT_REST_WITHIN * cycle_us, since_us, follows_us or 0)
    start_us = max(
        (time for time in timeline.rises_us("disturbance").tolist() if after_us < time <= seen_us), default=seen_us
    )
    trip_us, element = operations[0] if operations else (None, None)
    on_line = any(name in SELECTIVE and timeline.any_between("link_healthy", time, time) for time, name in operations)
    at_trip = (
        None
        if trip_us is None or trip_us < one.first_us
        else timeline.fault_types[timeline.times_us.searchsorted(trip_us)]
    )
    # The steady zone 1 chooses its loop before the name follows.
    if trip_us is not None and element == "zone1" and len(poles := timeline.poles(trip_us)) == 1:
        at_trip = f"{poles}G"
    narrowed = at_trip is not None and set(at_trip) - {"G"} < one.phases
    fault_type = at_trip if narrowed else one.fault_type
    return Episode(start_us, seen_us, fault_type, math.inf, trip_us, element, on_line, follows_us, narrowed)


def episodes(timeline: Timeline, elements: list[str], cycle_us: float) -> list[Episode]:
    """In order. `elements` are those that may trip. A fault's trip is when the first of them operated for it."""
    named = _named(timeline, cycle_us)
    operations = sorted(
        (int(time), rank, name) for rank, name in enumerate(elements) for time in timeline.rises_us(name)
    )
    for trip_us in timeline.rises_us("trip").tolist():
        element = timeline.tripped_by[timeline.times_us.searchsorted(trip_us)]
        if element in elements and _owner(named, trip_us, element, cycle_us) is None:
            pickups = timeline.rises_us(PICKUPS.get(element, "trip"))
            first_us = int(pickups[pickups <= trip_us].max(initial=0))
            named = sorted([*named, _Named(first_us, trip_us + 1, None, set())], key=lambda one: one.first_us)

    found: list[Episode] = []
    since_us = -math.inf
    for one in named:
        own = [(time, name) for time, _, name in operations if _owner(named, time, name, cycle_us) is one]
        episode = _episode(timeline, one, own, since_us, cycle_us)
        # In a swing, the change in the phasors is mostly the swing's own.
        picked_up = own or timeline.any_between("zone2_pickup", episode.start_us, one.last_us)
        if picked_up or not timeline.any_between("swing_block", episode.start_us, episode.start_us):
            found[-1:] = [*(replace(last, stop_us=episode.start_us) for last in found[-1:]), episode]
            since_us = one.first_us
    return found
