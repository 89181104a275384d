"""A result in words."""

from collections import Counter

from .events import Event
from .result import Fault, Result

MOST_EVENTS = 24
QUIET_EVENTS = ("ready", "time_good", "link_healthy")


def telling_events(result: Result, most: int) -> tuple[dict[Event, int], int]:
    """Events in order, each with how often it came within a cycle; and how many more there are.

    Where there are too many, the first of each name stays, and then those nearest the trip or the fault.
    """
    cycle_s = 1 / result.evidence.settings.line.frequency_hz
    counts: Counter[Event] = Counter()
    latest: dict[str, Event] = {}
    for event in result.events:
        if event.name not in QUIET_EVENTS:
            if event.name not in latest or event.time_s - latest[event.name].time_s > cycle_s:
                latest[event.name] = event
            counts[latest[event.name]] += 1
    firsts = set({event.name: event for event in reversed(counts)}.values())
    anchor_s = result.trip_time_s or result.inception_s or 0
    kept = set(sorted(counts, key=lambda event: (event not in firsts, abs(event.time_s - anchor_s)))[:most])
    listed = {event: count for event, count in counts.items() if event in kept}
    return listed, counts.total() - sum(listed.values())


def verdict(result: Result) -> str:
    if result.trip_time_s is None:
        return "No trip."
    delay = (
        ""
        if result.inception_s is None
        else f", {(result.trip_time_s - result.inception_s) * 1e3:.2f} ms after it noticed the fault"
    )
    return f"TRIP by {result.element} at {result.trip_time_s:.6f} s{delay}."


def give_or_take(fault: Fault | Result) -> str | None:
    return None if fault.distance_km is None else f"{fault.distance_km:.2f} ± {fault.distance_uncertainty_km:.2f} km"


def _fault_line(fault: Fault) -> str:
    trip = "no trip" if fault.trip_time_s is None else f"trip by {fault.element} at {fault.trip_time_s:.6f} s"
    return f"  {fault.inception_s:10.6f} s  " + ", ".join(filter(None, (fault.fault_type, give_or_take(fault), trip)))


def summary(result: Result) -> str:
    lines = [verdict(result), f"Fault type: {result.fault_type or 'no fault seen'}"]
    if result.distance_km is not None:
        share = result.distance_km / result.evidence.settings.line.length_km
        lines.append(f"Distance:   {give_or_take(result)}, {share:.1%} of the line, by {result.distance_method}:")
        lines.append(f"            {result.distance_reason}")
        for method, km in result.locations.items():
            lines.append(f"  {method:18}{km:9.3f} ± {result.location_uncertainties_km[method]:.3f} km")
    elif result.distance_reason:
        lines.append(f"Distance:   none, since {result.distance_reason}")
    if len(result.faults) > 1:
        lines += ["Faults:", *map(_fault_line, result.faults)]
    events, more = telling_events(result, MOST_EVENTS)
    if events:
        lines.append("Events:")
        for event, count in events.items():
            lines.append(f"  {event.time_s:10.6f} s  {event.name}" + (f", {count} times" if count > 1 else ""))
        if more:
            lines.append(f"  and {more} more, which --json lists")
    playback = result.evidence.playback
    if playback is not None and playback.local.latency_s:
        lines.append(f"Times include {playback.local.latency_s * 1e3:.3f} ms that the conversion to 1 MHz adds.")
    lines += [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join(lines)
