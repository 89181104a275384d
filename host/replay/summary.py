"""A result in words."""

from .result import Result

MOST_EVENTS = 24
QUIET_EVENTS = ("ready", "time_good", "link_healthy")


def verdict(result: Result) -> str:
    if result.trip_time_s is None:
        return "No trip."
    delay = (
        ""
        if result.inception_s is None
        else f", {(result.trip_time_s - result.inception_s) * 1e3:.2f} ms after it noticed the fault"
    )
    return f"TRIP by {result.element} at {result.trip_time_s:.6f} s{delay}."


def summary(result: Result) -> str:
    lines = [verdict(result), f"Fault type: {result.fault_type or 'no fault seen'}"]
    if result.distance_km is not None:
        share = result.distance_km / result.evidence.settings.line.length_km
        lines.append(f"Distance:   {result.distance_km:.2f} km, {share:.1%} of the line, by {result.distance_method}:")
        lines.append(f"            {result.distance_reason}")
        lines += [f"  {method:18}{km:9.3f} km" for method, km in result.locations.items()]
    events = [event for event in result.events if event.name not in QUIET_EVENTS]
    if events:
        lines.append("Events:")
        lines += [f"  {event.time_s:10.6f} s  {event.name}" for event in events[:MOST_EVENTS]]
        if len(events) > MOST_EVENTS:
            lines.append(f"  and {len(events) - MOST_EVENTS} more, which --json lists")
    playback = result.evidence.playback
    if playback is not None and playback.local.latency_s:
        lines.append(f"Times include {playback.local.latency_s * 1e3:.3f} ms that the conversion to 1 MHz adds.")
    lines += [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join(lines)
