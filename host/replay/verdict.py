"""From the cores' logs to a result. It never sees a record, so a board gives the same answer as a simulation."""

from ...golden import trip
from ...golden.bay.control import SHOWN
from ...golden.formats import SAMPLE_RATE_HZ, Design
from ...golden.settings import Settings
from ...sim.relay import Logs
from .events import OF_WAVES, TWO_ENDED, Timeline
from .locate.best import Fault, locate
from .locate.captures import Capture, captures
from .result import Evidence, Result

WARNINGS = {
    "clipped_channel": "a channel clipped at {:.6f} s; if that was no surge, raise the full scales under [inputs]",
    "stuck_channel": "a channel stood still from {:.6f} s, which blocks the elements that need it",
    "fuse_failure": "the voltage failed with no change of current at {:.6f} s, which blocks the zones",
    "standing_differential": "the two ends' currents disagreed with no fault from {:.6f} s; check their polarity",
    "overflow": "a word saturated at {:.6f} s; the signals are far outside what the settings describe",
}


def _shown(settings: Settings, two_ended: bool, has_phasors: bool) -> list[str]:
    enabled = trip.configure(settings)["elements"]
    elements = [
        name for bit, name in enumerate(trip.RULES) if enabled >> bit & 1 or name in ("wave_single", "wave_double")
    ]
    # With three poles, each pole's trip would only repeat "trip".
    control = SHOWN if settings.trip.poles == "single" else SHOWN[3:]
    conditions = [name for name in trip.CONDITIONS if has_phasors or name in (*OF_WAVES, *TWO_ENDED)]
    return [*(name for name in conditions if two_ended or name not in TWO_ENDED), *elements, "trip", *control]


def _typed(timeline: Timeline, found: list[Capture], cycle_us: float) -> list[tuple[Capture, str]]:
    """The captures of the disturbances that the core took for faults, with the type that it gave each."""
    typed = {}
    for time, before, now in zip(timeline.times_us, [None, *timeline.fault_types], timeline.fault_types, strict=False):
        for capture in found:
            if now and now != before and 0 <= time - capture.start_us < 1.5 * cycle_us:
                typed[capture.start_us] = capture, now
    return list(typed.values())


def _fault(timeline: Timeline, found: list[Capture], element: str | None, cycle_us: float) -> Fault:
    """The disturbance that tripped the relay; else the first in zone 2; else the first fault outside a swing."""
    typed, pickups = _typed(timeline, found, cycle_us), timeline.rises_us("zone2_pickup")
    # In a swing, the change in the phasors is mostly the swing's own.
    swinging = timeline.states["swing_block"]
    chosen = [pair for pair in typed if not swinging[timeline.times_us.searchsorted(pair[0].start_us) - 1]][:1]
    anchor = pickups[0] if len(pickups) else None
    if element is not None:
        tripped = timeline.rises_us("trip")[0]
        anchor = pickups[pickups <= tripped][-1] if element == "zone2" else tripped
    if anchor is not None:
        # The quickest elements trip before the phasors move.
        chosen = [pair for pair in typed if -0.5 * cycle_us < anchor - pair[0].start_us < 20 * cycle_us][-1:]
    capture, fault_type = chosen[0] if chosen else (None, None)
    latest = anchor if capture is None else capture.start_us
    starts = [] if latest is None else [time for time in timeline.rises_us("disturbance") if time <= latest]
    return Fault(fault_type, capture, int(starts[-1]) if starts else None if anchor is None else int(anchor))


def judge(
    settings: Settings,
    design: Design,
    local: Logs,
    remote: Logs | None = None,
    *,
    same_clock: bool = True,
    has_phasors: bool = True,
    has_voltage: bool = True,
) -> Result:
    timeline, cycle_us = Timeline.of(local.events), SAMPLE_RATE_HZ / settings.line.frequency_hz
    trips = timeline.rises_us("trip")
    element = next((name for name in timeline.tripped_by if name), None)
    found = captures(local.phasors, design, settings) if has_phasors else []
    fault = _fault(timeline, found, element, cycle_us)
    # A relay that followed a disturbance to its end, and found no fault, has none to locate.
    followed = any(len(capture.settled()) for capture in found) or (
        has_phasors and len(timeline.falls_us("disturbance")) > 0
    )
    dismissed = has_voltage and not (element or fault.type) and followed
    place = locate(settings, design, fault, local, remote, same_clock, has_voltage, dismissed)

    shown = _shown(settings, remote is not None, has_phasors)
    warnings = [
        text.format(timeline.rises_us(name)[0] / SAMPLE_RATE_HZ)
        for name, text in WARNINGS.items()
        if has_phasors and timeline.states[name].any()
    ]
    if local.lost or (remote is not None and remote.lost):
        warnings.append("a log was full, and dropped entries")
    return Result(
        trip=element is not None,
        trip_time_s=int(trips[0]) / SAMPLE_RATE_HZ if len(trips) else None,
        element=element,
        fault_type=fault.type,
        distance_km=place.locations.get(place.method or ""),
        locations=place.locations,
        events=timeline.events(shown),
        warnings=warnings + place.warnings,
        distance_method=place.method,
        distance_reason=place.reason,
        inception_s=None if fault.start_us is None else fault.start_us / SAMPLE_RATE_HZ,
        published_locations=place.published,
        evidence=Evidence(settings, local, remote, timeline, shown, fault.capture, fault.start_us),
        trip_poles=timeline.poles(trips[0]) if len(trips) else None,
    )
