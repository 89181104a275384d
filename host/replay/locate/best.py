"""Runs the four ways to locate a fault, and picks the best that can be trusted."""

from typing import NamedTuple

from ....golden.formats import SAMPLE_RATE_HZ, Design
from ....golden.settings import Settings
from ....sim.relay import Logs
from . import impedance, waves
from .captures import Capture, captures

REASONS = {
    "wave_double": "the first front's time at both ends needs neither the line's impedance nor the fault's",
    "wave_single": "a clear echo from the fault is timed more finely than an impedance can be measured",
    "impedance_double": "with no wave timing to trust, both ends' phasors take the fault's resistance out",
    "impedance_single": "only this end's phasors could be used, so the fault's resistance and Z0 add error",
}
"""Best first."""
AGREEMENT = 0.1
"""The most, as a share of the line, by which a wave location may differ from both ends' phasors."""


class Fault(NamedTuple):
    type: str | None
    capture: Capture | None
    start_us: int | None


class Place(NamedTuple):
    locations: dict[str, float]
    method: str | None
    reason: str | None
    published: dict[str, float]
    warnings: list[str]


def _far_capture(settings: Settings, design: Design, near: Capture, remote: Logs) -> Capture | None:
    cycle_us = SAMPLE_RATE_HZ / settings.line.frequency_hz
    found = [
        far for far in captures(remote.phasors, design, settings) if abs(far.start_us - near.start_us) < cycle_us / 2
    ]
    return found[-1] if found else None


def _given(locations: dict[str, float | None]) -> dict[str, float]:
    return {name: round(km, 3) for name, km in locations.items() if km is not None}


def locate(
    settings: Settings,
    design: Design,
    fault: Fault,
    local: Logs,
    remote: Logs | None,
    same_clock: bool,
    has_voltage: bool,
    dismissed: bool,
) -> Place:
    length, near = settings.line.length_km, fault.start_us
    found: dict[str, float | None] = dict.fromkeys(REASONS)
    published = {"wave_single": waves.published_single(local.fronts, settings, near).km}
    warnings = []
    hint, error, outside, close_in = None, None, dismissed, False
    if fault.type and fault.capture and has_voltage:
        hint, error = impedance.locate_single(fault.capture, fault.type, settings) or (None, None)
        found["impedance_single"] = hint
        far = remote and _far_capture(settings, design, fault.capture, remote)
        if far and len(far.settled()) and abs(far.before[:3]).max() + abs(far.during[:, :3]).max() > 0:
            both = impedance.locate_double(fault.capture, far, fault.type, settings)
            if both is None:
                outside = True
                warnings.append("both ends' phasors put the fault outside the line")
                found["impedance_single"] = hint if hint and hint > (1 - impedance.SLACK) * length else None
            else:
                found["impedance_double"] = both[0]
                close_in = error is not None and error < both[1]
                hint, error = (hint, error) if close_in else (both[0], 0.015 * length)
    if remote is not None and same_clock:
        published["wave_double"] = waves.published_double(local.fronts, remote.fronts, settings, near).km
        found["wave_double"] = None if outside else waves.locate_double(local.fronts, remote.fronts, settings, near).km
    if not outside:
        found["wave_single"] = waves.locate_single(local.fronts, settings, hint, near, error).km

    for method in ("wave_double", "wave_single"):
        km, by_phasors = found[method], found["impedance_double"]
        if km is not None and by_phasors is not None and abs(km - by_phasors) > AGREEMENT * length:
            warnings.append(f"{method} gave {km:.1f} km, far from both ends' phasors, and is left out")
            found[method] = None
    locations = _given(found)
    best = next(iter(locations), None)
    reason = REASONS.get(best or "")
    if best == "impedance_double" and close_in:
        best, reason = "impedance_single", "the fault is solid and close, so the far end's view adds only error"
    return Place(locations, best, reason, _given(published), warnings)
