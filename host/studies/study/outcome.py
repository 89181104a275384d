"""Whether a relay did what it should have."""

from typing import Literal, NamedTuple

from ....golden.outputs import Link
from ....golden.settings import Settings
from ....golden.trip import RULES
from ....sim.grid import Truth
from .file import Method

Outcome = Literal[
    "false_trip", "unsafe_close", "overreach", "miss", "wrong_poles", "wrong_state", "wrong_type", "slow", "error", "ok"
]
"""Worst first."""

ZONE_1 = ("fast_zone1", "zone1")
TWO_ENDED = tuple(name for name, rule in RULES.items() if Link.healthy in rule.needs)
REACH_TOLERANCE = 0.05


class Trip(NamedTuple):
    element: str
    time_ms: float
    """From the fault, or else from the first event."""


def outcome(method: Method, settings: Settings, truth: Truth, end: int, trip: Trip | None) -> Outcome:
    """Of the local relay, which is end 0, or of the remote one."""
    if method.expect == "either":
        return "ok"
    if trip is not None and (trip.time_ms < 0 or method.expect == "no_trip"):
        return "false_trip"
    must_trip = method.expect == "trip"
    if method.expect == "auto" and not truth.internal:
        # Zone 2 is the backup for a fault past the far bus that nothing else clears.
        beyond = truth.place == "second_circuit" or str(truth.place).startswith(("remote", "local")[end])
        return "ok" if trip is None or (trip.element == "zone2" and beyond) else "false_trip"
    if method.expect == "auto":
        share = (truth.distance_km or 0) / settings.line.length_km
        percent, reach = round(100 * (1 - share if end else share), 6), settings.zones.zone1_percent
        if trip is not None and trip.element in ZONE_1 and percent >= round(reach * (1 + REACH_TOLERANCE), 6):
            return "overreach"
        whole_line = {"wave_single", *(TWO_ENDED if method.relays == "both" else ())}
        in_zone_1 = reach > 0 and percent <= round(reach * (1 - REACH_TOLERANCE), 6)
        must_trip = in_zone_1 or not whole_line.isdisjoint(settings.scheme.tripping)
    if not must_trip:
        return "ok"
    if trip is None:
        return "miss"
    return "slow" if method.limit_ms is not None and trip.time_ms > method.limit_ms else "ok"
