"""The poles' trips, the recloser (79) and breaker failure (50BF), as one step from sample to sample.

Poles are three bits, with A the lowest. Times count the pulses of one millisecond clock, so each is up to 1 ms short.
"""

from enum import IntEnum
from typing import NamedTuple

from ..page import Values
from ..ports import COMMANDS
from ..settings.bay import MOST_SHOTS

ALL = 0b111
SAMPLES_PER_MS = 1000
LEAST_TRIP_MS = 64
"""Outlasts a breaker's opening, where neither current nor contacts show it."""
DROPOUT_MS = 20
"""A cycle. While the far end still feeds a fault, one element may drop out up to this long before the next picks up."""
LONGEST_TRIP_MS = 512
"""A breaker that is not open by now was not opened by this trip, and must not be closed for it."""
SHOWN = (*COMMANDS, "dead_time")
"""The bits of `Control.shown`, from the lowest."""


class Phase(IntEnum):
    CLOSED = 0
    TRIPPING = 1
    DEAD = 2
    CHECKING = 3
    CLOSING = 4
    LOCKOUT = 5


class Sensed(NamedTuple):
    """What the control knows on one sample."""

    tripping: int = 0
    """An element trips."""
    named: int = 0
    """The poles that such elements name. One that cannot tell phases apart names all."""
    final: int = 0
    """One of them forbids a reclose."""
    reset: int = 0
    millisecond: int = 0
    wired: int = 0
    open: int = 0
    blocked: int = 0
    line_dead: int = 0
    conducts: int = 0
    cleared: int = 0
    arc_out: int = 0
    may_close: int = 0


class Control(NamedTuple):
    phase: Phase = Phase.CLOSED
    poles: int = 0
    """Tripped, and not since closed."""
    shot: int = 0
    """Dead times begun since the last reclaim."""
    phase_ms: int = 0
    lone_ms: int = 0
    """For which one pole has been open alone."""
    holding_ms: int = 0
    """What is left of DROPOUT_MS, since an element last tripped."""
    conducting_ms: tuple[int, ...] = (0, 0, 0)
    retrips: int = 0
    failed: int = 0

    @property
    def trips(self) -> int:
        return self.poles if self.phase in (Phase.TRIPPING, Phase.LOCKOUT) else 0

    @property
    def lone(self) -> bool:
        return self.poles not in (0, ALL)

    @property
    def shown(self) -> int:
        closes, locked = self.phase == Phase.CLOSING, self.phase == Phase.LOCKOUT
        dead = self.phase in (Phase.DEAD, Phase.CHECKING)
        return self.trips | closes << 3 | self.failed << 4 | locked << 5 | self.retrips << 6 | dead << 9


def _limit_ms(now: Control, words: Values) -> int:
    dead_ms = words["dead_ms"][(now.shot - 1) % MOST_SHOTS]
    limits = words["reclaim_ms"], LONGEST_TRIP_MS, dead_ms, words["wait_ms"], words["close_ms"], 0
    return int(limits[now.phase])


def _reclose(now: Control, sensed: Sensed, words: Values, expired: bool, forced: bool) -> Phase:
    """The recloser's next phase."""
    if now.phase == Phase.LOCKOUT:
        return Phase.CLOSED if sensed.reset and not sensed.tripping else Phase.LOCKOUT
    if forced or sensed.final or (sensed.blocked and now.phase != Phase.CLOSED):
        return Phase.LOCKOUT
    if now.phase == Phase.TRIPPING:
        if expired or now.shot >= words["shots"] or not (now.lone or words["three_pole"]):
            return Phase.LOCKOUT
        opened = not now.poles & ~sensed.cleared and now.phase_ms >= LEAST_TRIP_MS
        return Phase.DEAD if opened and not (sensed.tripping or now.holding_ms) else Phase.TRIPPING
    if sensed.tripping:
        return Phase.TRIPPING
    if now.phase == Phase.DEAD and now.lone and words["adaptive"]:
        return Phase.CLOSING if now.poles & sensed.arc_out else Phase.LOCKOUT if expired else Phase.DEAD
    if now.phase == Phase.DEAD:
        return Phase.CHECKING if expired else Phase.DEAD
    if now.phase == Phase.CHECKING:
        return Phase.CLOSING if now.lone or sensed.may_close else Phase.LOCKOUT if expired else Phase.CHECKING
    if now.phase == Phase.CLOSING and sensed.open:
        return Phase.LOCKOUT if expired else Phase.CLOSING
    if now.phase == Phase.CLOSING:
        return Phase.CLOSED if sensed.wired or expired else Phase.CLOSING
    return Phase.CLOSED


def _poles(now: Control, sensed: Sensed, words: Values) -> int:
    """While it trips. A pole trips alone only as the first since the last reclaim, and with the other two closed."""
    latched = now.poles | sensed.named
    alone = latched and (latched | sensed.open).bit_count() == 1
    allowed = words["single_pole"] and not now.shot and not sensed.blocked
    return now.poles if not sensed.tripping else latched if alone and allowed else ALL


def _failure(now: Control, sensed: Sensed, words: Values) -> tuple[tuple[int, ...], int, int]:
    """Each pole has a timer of its own, so that a fault which spreads gives the later poles their whole time."""
    timing = now.trips & sensed.conducts if words["failure_ms"] else 0
    times = [(time if timing >> pole & 1 else -1) for pole, time in enumerate(now.conducting_ms)]
    retrips = sum((time >= words["retrip_ms"]) << pole for pole, time in enumerate(times))
    late = [time >= words["failure_ms"] for time in times]
    counted = (0 if time < 0 else time + (sensed.millisecond and not up) for time, up in zip(times, late, strict=True))
    return tuple(counted), retrips, int(now.failed or any(late))


def step(now: Control, sensed: Sensed, words: Values) -> Control:
    expired = now.phase_ms >= _limit_ms(now, words)
    overdue = now.lone and now.lone_ms >= words["pole_open_ms"]
    forced = bool(overdue or now.failed)
    if words["shots"]:
        phase = _reclose(now, sensed, words, expired, forced)
    else:
        phase = Phase.TRIPPING if sensed.tripping or (now.poles and not sensed.reset) else Phase.CLOSED
    holding_ms = DROPOUT_MS if sensed.tripping else max(now.holding_ms - sensed.millisecond, 0)
    if phase == Phase.CLOSED and now.trips:
        return Control(holding_ms=holding_ms)

    poles = 0 if phase == Phase.CLOSED else ALL if forced or phase == Phase.LOCKOUT else _poles(now, sensed, words)
    # A breaker that someone else opened must stay closed for the reclaim time before a trip is reclosed.
    idle = bool(words["shots"]) and now.phase == phase == Phase.CLOSED
    switched_out = idle and bool(sensed.open if sensed.wired else sensed.line_dead)
    shot = now.shot + (now.phase == Phase.TRIPPING and phase == Phase.DEAD)
    shot = MOST_SHOTS if switched_out else 0 if idle and expired else shot
    phase_ms = 0 if phase != now.phase or switched_out else now.phase_ms + (sensed.millisecond and not expired)
    lone_ms = now.lone_ms + (sensed.millisecond and not overdue) if now.lone else 0
    return Control(phase, poles, shot, phase_ms, lone_ms, holding_ms, *_failure(now, sensed, words))
