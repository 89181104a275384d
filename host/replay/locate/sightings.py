"""What the two ends logged of one fault: its phasors and its fronts, apart from those of any other."""

import math
from dataclasses import dataclass, replace

from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.settings import Settings
from ..episodes import Episode
from . import waves_log
from .captures import CYCLE_ROWS, Capture
from .loops import likeliest_type
from .steady import closes
from .waves_shape import suits

LONGEST_CYCLES = 5
"""Phasors from later in a fault are not used: a breaker is then opening, or the machines are swinging."""
FRONT_CYCLES = 1.25
"""How far a front may be from the fault's start. The slower elements date that to about a cycle."""
FRONT_LAG_US = 500
"""How much later than a pickup the front that caused it may be logged."""

Fronts = list[waves_log.Capture]


@dataclass(frozen=True)
class Sighting:
    """Pairs are of the local end and the far one."""

    fronts: tuple[Fronts, Fronts]
    """All that were logged. The far end's count only if it had the same time."""
    front: waves_log.Capture | None
    """The fault's own, at the local end."""
    fault_type: str | None = None
    phasors: tuple[Capture | None, Capture | None] = (None, None)
    on_line: bool = False
    crowded: bool = False
    closing: tuple[bool, bool] = (False, False)
    behind: bool = False
    dismissed: bool = False
    """The relay found that it was no fault, so only the published methods, which have no checks, are run."""


def capture_of(episode: Episode, found: list[Capture], cycle_us: float) -> Capture | None:
    """The capture that began nearest the fault's start, and those that took over from it, until the next fault."""
    running = [
        capture
        for capture in found
        if capture.start_us < episode.seen_us + cycle_us and capture.times_us.max(initial=0) > episode.start_us
    ]
    if not running:
        return None
    joined = min(running, key=lambda capture: abs(capture.start_us - episode.start_us))
    for later in found:
        if 0 < later.start_us - joined.times_us[-1] < 2 * cycle_us / CYCLE_ROWS:
            joined = joined.followed_by(later)
    onset_us = max(joined.start_us, episode.start_us)
    return replace(joined, onset_us=onset_us).until(min(episode.stop_us, onset_us + LONGEST_CYCLES * cycle_us))


def _front_of(episode: Episode, fronts: Fronts, cycle_us: float) -> waves_log.Capture | None:
    """The greatest front that led to the pickup; or else, for a fault that flashed over later, just after it."""
    first_us = max(episode.start_us - FRONT_CYCLES * cycle_us, episode.follows_us or -math.inf)
    near = [
        front
        for front in fronts
        if first_us < front.count < min(episode.seen_us + FRONT_CYCLES * cycle_us, episode.stop_us - FRONT_LAG_US)
        and front.has_head
        and (episode.fault_type is None or suits(front, episode.fault_type))
    ]
    return waves_log.greatest([front for front in near if front.count < episode.seen_us + FRONT_LAG_US] or near)


def sighting(
    settings: Settings, episode: Episode, phasors: list[list[Capture]], fronts: tuple[Fronts, Fronts]
) -> Sighting:
    cycle_us = SAMPLE_RATE_HZ / settings.line.frequency_hz
    near, far = (capture_of(episode, found, cycle_us) for found in phasors)
    if episode.element == "reverse_zone":
        return Sighting(fronts, None, phasors=(near, far), behind=True)
    fault_type = episode.fault_type or (likeliest_type(near) if near else None)
    return Sighting(
        fronts=fronts,
        front=_front_of(episode, fronts[0], cycle_us),
        fault_type=fault_type,
        phasors=(near, far),
        on_line=episode.on_line,
        crowded=episode.narrowed or episode.follows_us is not None,
        closing=(closes(near, settings), closes(far, settings)),
    )
