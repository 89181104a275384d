"""From the cores' logs to a result. It never sees a record, so a board gives the same answer as a simulation."""

from dataclasses import replace
from itertools import zip_longest

from ...golden import trip
from ...golden.bay.control import SHOWN
from ...golden.formats import SAMPLE_RATE_HZ, Design
from ...golden.settings import Settings
from ...sim.relay import Logs
from .episodes import Episode, episodes
from .events import OF_THE_LINK, OF_WAVES, TWO_ENDED, Timeline
from .locate import waves_log
from .locate.best import Place, locate
from .locate.captures import Capture, captures
from .locate.sightings import Fronts, Sighting, sighting
from .result import Evidence, Fault, Result

WARNINGS = {
    "clipped_channel": "a channel clipped at {:.6f} s; if that was no surge, raise the full scales under [inputs]",
    "stuck_channel": "a channel stood still from {:.6f} s, which blocks the elements that need it",
    "fuse_failure": "the voltage failed with no change of current at {:.6f} s, which blocks the zones",
    "standing_differential": "the two ends' currents disagreed with no fault from {:.6f} s; check their polarity",
    "channel_failure": "one end's current was lost or cut flat at {:.6f} s, which restricts the differentials",
    "overflow": "a word saturated at {:.6f} s; the signals are far outside what the settings describe",
}


def _tripping(settings: Settings) -> list[str]:
    enabled = trip.configure(settings)["elements"]
    return [name for bit, name in enumerate(trip.RULES) if enabled >> bit & 1]


def _shown(settings: Settings, two_ended: bool, has_phasors: bool) -> list[str]:
    elements = [name for name in trip.RULES if name in (*_tripping(settings), "wave_single", "wave_double")]
    # With three poles, each pole's trip would only repeat "trip".
    control = SHOWN if settings.trip.poles == "single" else SHOWN[3:]
    conditions = [name for name in trip.CONDITIONS if has_phasors or name in (*OF_WAVES, *OF_THE_LINK)]
    return [*(name for name in conditions if two_ended or name not in TWO_ENDED), *elements, "trip", *control]


def _warnings(timeline: Timeline) -> list[str]:
    # A stream's outage has a warning of its own, and says nothing of the wiring.
    rises_us = {
        name: [time for time in timeline.rises_us(name) if not timeline.any_between("bad_samples", time, time)]
        for name in WARNINGS
    }
    firsts_us = {name: times[0] for name, times in rises_us.items() if times}
    # A lost current explains the disagreement that follows it, so the polarity is not in doubt.
    if (time := firsts_us.get("standing_differential")) and timeline.any_between("channel_failure", time, time):
        del firsts_us["standing_differential"]
    return [WARNINGS[name].format(time / SAMPLE_RATE_HZ) for name, time in firsts_us.items()]


def _unjudged(fronts: Fronts, timeline: Timeline, found: list[Capture], cycle_us: float) -> Fronts:
    """The fronts that came before the relay was ready, or too near the record's end for it to name a fault."""
    cut_short = [capture for capture in found[-1:] if not len(capture.settled())]
    return [
        front
        for front in fronts
        if not timeline.any_between("ready", front.count, front.count)
        or any(abs(front.count - capture.start_us) < cycle_us for capture in cut_short)
    ]


def _fault(timeline: Timeline, episode: Episode | None, place: Place) -> Fault:
    km, uncertainty_km = place.readings.get(place.method or "", (None, None))
    located = Fault(
        distance_km=km,
        distance_uncertainty_km=uncertainty_km,
        distance_method=place.method,
        distance_reason=place.reason,
        locations={method: reading.km for method, reading in place.readings.items()},
        location_uncertainties_km={method: reading.uncertainty_km for method, reading in place.readings.items()},
    )
    if episode is None:
        return located
    return replace(
        located,
        inception_s=episode.start_us / SAMPLE_RATE_HZ,
        fault_type=episode.fault_type,
        trip=episode.trip_us is not None,
        trip_time_s=None if episode.trip_us is None else episode.trip_us / SAMPLE_RATE_HZ,
        element=episode.element,
        trip_poles=None if episode.trip_us is None else timeline.poles(episode.trip_us),
    )


def _as_tripped(fault: Fault, timeline: Timeline) -> Fault:
    """With the trip output's first rise, which may have had another cause than a fault."""
    trips = timeline.rises_us("trip").tolist()
    return replace(
        fault,
        trip=bool(trips),
        trip_time_s=trips[0] / SAMPLE_RATE_HZ if trips else None,
        element=next(filter(None, timeline.tripped_by), None),
        trip_poles=timeline.poles(trips[0]) if trips else None,
    )


def _described(faults: list[Fault], length_km: float) -> int:
    """The first that tripped. With no trip, one that is placed beyond the line gives way to one that may be on it."""
    tripped = [number for number, fault in enumerate(faults) if fault.trip]
    not_beyond = [number for number, fault in enumerate(faults) if (fault.distance_km or 0) <= length_km]
    return (tripped or not_beyond or [0])[0]


def _no_fault(timeline: Timeline) -> Fault:
    """With the reason, where the relay saw a fault and put it elsewhere."""
    places = {"external_fault": "outside the line", "reverse": "behind the relay"}
    seen = (f"the disturbance is {where}" for name, where in places.items() if timeline.states[name].any())
    return Fault(distance_reason=next(seen, None))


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
    logs = local, remote or Logs.join(design, [])
    phasors = [captures(end.phasors, design, settings) if has_phasors else [] for end in logs]
    fronts = waves_log.captures(local.fronts, settings), waves_log.captures(logs[1].fronts, settings) * same_clock

    found = episodes(timeline, [name for name in _tripping(settings) if name not in trip.BESIDE_THE_SCHEME], cycle_us)
    sightings = [sighting(settings, episode, phasors, fronts) for episode in found]
    if not found:
        # A relay that followed a disturbance to its end, and found no fault, has none to locate.
        judges = has_phasors and has_voltage
        front = waves_log.greatest(_unjudged(fronts[0], timeline, phasors[0], cycle_us) if judges else fronts[0])
        sightings = [Sighting(fronts, front or waves_log.greatest(fronts[0]), dismissed=front is None)]
    places = [locate(settings, seen) for seen in sightings]
    faults = [_fault(timeline, episode, place) for episode, place in zip_longest(found, places)]
    first = _described(faults, settings.line.length_km)
    described, place, seen = faults[first], places[first], sightings[first]
    if not found and place.method is None:
        described, faults = _no_fault(timeline), []

    shown = _shown(settings, remote is not None, has_phasors)
    warnings = _warnings(timeline) if has_phasors else []
    if local.lost or (remote is not None and remote.lost):
        warnings.append("a log was full, and dropped entries")
    start_us = found[first].start_us if found else None
    return Result(
        **vars(_as_tripped(described, timeline)),
        faults=faults,
        events=timeline.events(shown),
        warnings=warnings + place.warnings,
        published_locations=place.published,
        evidence=Evidence(settings, local, remote, timeline, shown, seen.phasors[0], start_us, seen.front),
    )
