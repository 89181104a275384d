"""Runs the four ways to locate a fault, weighs them against each other, and says how far to trust the best."""

from typing import NamedTuple

import numpy as np

from ....golden.settings import Settings
from . import impedance_double, impedance_single, waves_double, waves_single
from .belief import Belief, uncertainty
from .sightings import Sighting
from .waves_log import WaveLocation

REASONS = {
    "wave_double": "the first front's time at both ends needs neither the line's impedance nor the fault's",
    "wave_single": "a clear echo from the fault is timed more finely than an impedance can be measured",
    "impedance_double": "with no finer wave timing to trust, both ends' phasors take the fault's resistance out",
    "impedance_single": "only this end's phasors could be used, so the fault's resistance and Z0 add error",
}
"""Best first, as a rule."""
OUTSIDE = "the fault is outside the line"
BEHIND = "the fault is behind the relay"
BETTER = 2
"""A method goes before its rank where it is this many times as certain."""
PHASOR_BLUNDER = 0.01
"""The chance that the phasors mislead wholly, as they do for a wrong fault type or another line's channel."""
USELESS = 0.5
"""A distance that may be off by more than this share of the line says nothing of where on it to look."""
DISAGREES = 3
"""A method is left out where it is further from the best than this many times its own uncertainty."""


class Reading(NamedTuple):
    km: float
    uncertainty_km: float


class Place(NamedTuple):
    readings: dict[str, Reading]
    method: str | None
    reason: str | None
    """Why that method is the best, or why there is none."""
    published: dict[str, float]
    warnings: list[str]


def _by_phasors(settings: Settings, seen: Sighting) -> tuple[dict[str, Belief], bool]:
    """The impedance methods' beliefs, and whether both ends put the fault outside the line."""
    near, far = (capture if capture and capture.has_voltage else None for capture in seen.phasors)
    found = {}
    if not (near and seen.fault_type):
        return {}, False
    outside = bool(far and not seen.on_line and impedance_double.passes_through(near, far, seen.fault_type, settings))
    if far and not outside:
        found["impedance_double"] = impedance_double.locate_double(near, far, seen.fault_type, settings, seen.crowded)
    found["impedance_single"] = impedance_single.locate_single(near, seen.fault_type, settings, seen.crowded)
    return {method: belief for method, belief in found.items() if belief}, outside


def _by_waves(settings: Settings, seen: Sighting, guide: Belief | None) -> dict[str, WaveLocation]:
    found = {}
    if seen.front and seen.fronts[1]:
        found["wave_double"] = waves_double.locate_double(seen.front, seen.fronts, settings, seen.on_line, seen.closing)
    if seen.front:
        found["wave_single"] = waves_single.locate_single(seen.front, settings, guide, seen.closing[0])
    return found


def _published(settings: Settings, seen: Sighting) -> dict[str, float]:
    if seen.front is None:
        return {}
    found = {
        "wave_single": waves_single.published_single(seen.front, settings).km,
        "wave_double": waves_double.published_double(seen.front, seen.fronts[1], settings).km,
    }
    return {method: round(km, 3) for method, km in found.items() if km is not None}


def weigh(own: dict[str, Reading], witnesses: list[Belief], length_km: float) -> tuple[str, dict[str, Reading]]:
    """The best method, and those that agree with it.

    The witnesses are independent, so their chances multiply. The best one's uncertainty is its own, or as much more as
    the others leave it in doubt.
    """
    joint = np.prod([witness.chances for witness in witnesses], axis=0)
    doubts = {
        method: max(alone_km, uncertainty(joint, km / length_km) * length_km) for method, (km, alone_km) in own.items()
    }
    best = next(method for method in own if doubts[method] <= BETTER * min(doubts.values()))
    best_km = own[best].km
    agreeing = {best: Reading(best_km, doubts[best])}
    for method, (km, alone_km) in own.items():
        if abs(km - best_km) <= DISAGREES * alone_km + doubts[best]:
            agreeing.setdefault(method, Reading(km, alone_km))
    return best, agreeing


def locate(settings: Settings, seen: Sighting) -> Place:
    length_km, published = settings.line.length_km, _published(settings, seen)
    if seen.dismissed or seen.behind:
        return Place({}, None, BEHIND if seen.behind else None, published, [])
    beliefs, outside = _by_phasors(settings, seen)
    # Both ends' phasors hold all that one end's do, so only one of the two is a witness.
    guide = next((belief.doubted(PHASOR_BLUNDER) for belief in beliefs.values()), None)
    witnesses = [guide] if guide else []

    own: dict[str, Reading] = {}
    for method, (km, _, uncertainty_km, belief) in ({} if outside else _by_waves(settings, seen, guide)).items():
        if km is not None and uncertainty_km is not None and belief:
            own[method] = Reading(km, uncertainty_km)
            witnesses.append(belief)
    for method, belief in beliefs.items():
        share = float(np.clip(belief.share, 0, 1 if method == "impedance_double" else None))
        # One end sees a fault beyond the far bus, but may see it nearer than it is.
        if belief.uncertainty <= USELESS and not (outside and share <= 1) and not (seen.on_line and share > 1.1):
            own[method] = Reading(share * length_km, belief.uncertainty * length_km)

    warnings = ["both ends' phasors put the fault outside the line"] * outside
    if not own:
        vague = "the phasors leave more than half of the line in doubt" if beliefs else None
        return Place({}, None, OUTSIDE if outside else vague, published, warnings)
    best, readings = weigh(own, witnesses, length_km)
    warnings += [
        f"{method} gave {km:.1f} km, which the other methods rule out, and is left out"
        for method, (km, _) in own.items()
        if method not in readings
    ]
    rounded = {method: Reading(*(round(km, 3) for km in reading)) for method, reading in readings.items()}
    reason = f"{OUTSIDE}, and only one end's impedance sees there" if outside else REASONS[best]
    return Place(rounded, best, reason, published, warnings)
