"""Runs one case, and measures what its row holds."""

from dataclasses import dataclass
from typing import Any, get_args

from ....golden.errors import InputError
from ....golden.formats import SAMPLE_RATE_HZ, Design
from ....golden.trip import RULES
from ....golden.user.settings import armed
from ....sim import loop
from ....sim.bay import Starts
from ....sim.engine import EngineName
from ....sim.grid import Scenario, Truth
from ....sim.grid.events import Fault
from ...replay import Result
from ...replay.events import Timeline
from ...replay.locate.best import REASONS
from ...replay.locate.captures import captures
from ...replay.verdict import judge
from . import sequence, settling
from .outcome import ZONE_1, Outcome, Trip, outcome
from .plan import Case

Row = dict[str, Any]

PUBLISHED = ("wave_single", "wave_double")
COLUMNS = (
    *("engine", "outcome", "place", "fault_type", "distance_km", "distance_percent", "resistance_ohm"),
    *("inception_deg", "zone1_percent", "in_zone1"),
    *("trip_ms", "element", "remote_trip_ms", "remote_element", "cleared_ms"),
    *("arrival_ms", "far_arrival_ms", "seen_type", "location_method", "location_error_km"),
    *(f"{method}_error_km" for method in REASONS),
    *(f"published_{method}_error_km" for method in PUBLISHED),
    *(f"{element}_ms" for element in RULES),
    *settling.COLUMNS,
    *("simulated_ms", "note"),
    *sequence.COLUMNS,
)
"""Of a row, after the case's number, sweep, variant and swept values."""

_STARTS = Starts()


@dataclass(frozen=True)
class Measured:
    row: Row
    scenario: Scenario
    run: loop.Run
    result: Result


def _since_ms(time_s: float | None, origin_s: float) -> float | None:
    return None if time_s is None else round((time_s - origin_s) * 1e3, 3)


def _first_s(timeline: Timeline, name: str) -> float | None:
    rises = timeline.rises_us(name)
    return int(rises[0]) / SAMPLE_RATE_HZ if len(rises) else None


def _trip(timeline: Timeline, origin_s: float) -> Trip | None:
    element, time_ms = next(filter(None, timeline.tripped_by), None), _since_ms(_first_s(timeline, "trip"), origin_s)
    return None if element is None or time_ms is None else Trip(element, time_ms)


def _fault(scenario: Scenario, truth: Truth, origin_s: float) -> Row:
    row: Row = {name: getattr(truth, name) for name in ("place", "fault_type", "distance_km", "resistance_ohm")}
    faults = [event for event in scenario.events if isinstance(event, Fault) and event.place == truth.place]
    if faults:
        row["inception_deg"] = min(faults, key=lambda fault: fault.at_s).inception_deg
    if truth.internal and truth.distance_km is not None:
        row["distance_percent"] = round(100 * truth.distance_km / scenario.line.length_km, 3)
    if truth.arrival_s is not None:
        here_s, there_s = truth.arrival_s
        row["arrival_ms"] = _since_ms(here_s, origin_s)
        row["far_arrival_ms"] = _since_ms(there_s + scenario.settings().link_delay_s, origin_s)
    return row


def _locations(result: Result, true_km: float) -> Row:
    found = result.locations | {f"published_{method}": km for method, km in result.published_locations.items()}
    if result.distance_km is not None:
        found["location"] = result.distance_km
    errors = {f"{method}_error_km": round(km - true_km, 3) for method, km in found.items()}
    return {"location_method": result.distance_method, **errors}


def measure(case: Case, engine: EngineName) -> Measured:
    """An estimator that is not in the gateware runs on `fixed` in place of `rtl`, and its row says so."""
    scenario, method = case.scenario(), case.method
    settings, truth = armed(Design(element=case.element), scenario.settings()), scenario.truth()
    if engine == "rtl" and not settings.phasors.in_gateware:
        engine = "fixed"
    origin_s = (truth.event_s or 0) if truth.fault_s is None else truth.fault_s
    run = loop.run(
        scenario,
        engine,
        both_ends=method.relays == "both",
        closed=method.closed_loop,
        until_s=None if method.watch_ms is None else origin_s + method.watch_ms / 1e3,
        after_trip_s=None if method.after_trip_ms is None else method.after_trip_ms / 1e3,
        after_close_s=None if method.after_close_ms is None else method.after_close_ms / 1e3,
        starts=None if case.kind else _STARTS,
        element=case.element,
    )
    result = judge(settings, run.design, *(end.logs for end in run.ends))
    trips = [_trip(Timeline.of(end.logs.events), origin_s) for end in run.ends]
    outcomes = [outcome(method, settings, truth, end, trip) for end, trip in enumerate(trips)]
    if method.selective and truth.internal and trips[0] is not None and result.fault_type != truth.fault_type:
        outcomes.append("wrong_type")
    for end, ran in enumerate(run.ends):
        # A breaker that has been open from the start has nothing to clear.
        if outcomes[end] == "miss" and ran.opened_s == (0, 0, 0):
            outcomes[end] = "ok"
    switching, wrong = sequence.judged(method, scenario, settings, truth, run)

    row: Row = {"engine": engine, "outcome": min([*outcomes, *wrong], key=get_args(Outcome).index)} | switching
    row |= _fault(scenario, truth, origin_s) | {"zone1_percent": settings.zones.zone1_percent}
    for prefix, trip in zip(("", "remote_"), trips, strict=False):
        if trip is not None:
            row |= {f"{prefix}trip_ms": trip.time_ms, f"{prefix}element": trip.element}
    cleared_s = [end.cleared_s for end in run.ends]
    if method.closed_loop and None not in cleared_s:
        row["cleared_ms"] = _since_ms(max(time_s or 0 for time_s in cleared_s), origin_s)
    row |= {f"{name}_ms": _since_ms(_first_s(result.evidence.timeline, name), origin_s) for name in RULES}
    row["in_zone1"] = int(any(row[f"{name}_ms"] is not None for name in ZONE_1 if name in settings.scheme.tripping))
    if truth.internal and truth.distance_km is not None:
        row |= _locations(result, truth.distance_km)
    if method.phasors and truth.fault_s is not None:
        found = captures(run.ends[0].logs.phasors, run.design, settings)
        if after := [capture for capture in found if capture.start_us >= truth.fault_s * SAMPLE_RATE_HZ]:
            parted_s = min((end.parted_s for end in run.ends if end.parted_s is not None), default=None)
            row |= settling.settling(scenario, after[0], truth.fault_s, parted_s)
    row |= {"seen_type": result.fault_type, "simulated_ms": _since_ms(run.duration_s, 0)}
    row["note"] = "; ".join(result.warnings) or None
    return Measured(_labelled(case, row), scenario, run, result)


def _labelled(case: Case, row: Row) -> Row:
    labelled = {"case": case.number, "sweep": case.sweep or None, "variant": case.variant or None, **case.swept, **row}
    return {name: value for name, value in labelled.items() if value is not None}


def row_of(case: Case, engine: EngineName) -> Row:
    """Without the values that there are none of. Values that do not go together spoil their own case, and no other."""
    try:
        return measure(case, engine).row
    except InputError as error:
        return _labelled(case, {"outcome": "error", "note": str(error)})
