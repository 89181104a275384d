"""The trip logic: which flags let each element trip, the latch, and the event log's entries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import TIME_BITS, TIME_FRACTION
from .formats import Design
from .page import Page, Register, Values
from .settings import Settings
from .stage import Delay, Field, Flags, TickDelay, Ticks

CONDITIONS = {
    "ready": ("protection.ready",),
    "disturbance": ("increments.active",),
    "forward": ("direction.forward",),
    "reverse": ("direction.reverse",),
    "zone2_pickup": ("protection.zone2_pickup",),
    "wave_front": ("waves.front_seen",),
    "wave_currents": ("waves.currents_inside",),
    "swing_block": ("protection.swing",),
    "pole_slip": ("protection.pole_slip",),
    "fuse_failure": ("protection.fuse_failed",),
    "pole_open": ("monitor.pole_open",),
    "line_dead": ("protection.line_dead",),
    "closing": ("protection.closing",),
    "load_block": ("protection.load",),
    "stuck_channel": ("monitor.voltage_stuck", "monitor.current_stuck"),
    "clipped_channel": ("monitor.clipped",),
    "standing_differential": ("current_differential.standing",),
    "overflow": tuple(
        f"{stage}.overflow"
        for stage in (
            *("increments", "direction", "fast_zone", "monitor", "wave_differential", "current_differential"),
            *("sampler", "rows", "protection"),
        )
    ),
    "time_good": ("clock.good",),
    "link_healthy": ("link.healthy",),
    "link_silent": ("link.silent",),
    "link_corrupt": ("link.corrupt", "link.wrong_address"),
    "link_late": ("link.late",),
    "far_time_bad": ("link.far_time_bad",),
}
"""What the event log shows beside the elements: each is set while any of its flags is."""

REPORTED = {
    "voltage_jumped": ("increments.voltage_jumped",),
    "current_jumped": ("increments.current_jumped",),
    "behind": ("direction.behind",),
    "permits": ("protection.permits",),
    "voltage_failed": ("protection.fuse_failed", "monitor.voltage_stuck"),
    "current_failed": ("monitor.current_stuck",),
    "cut_off": ("monitor.cut_off",),
    "clipped": ("monitor.clipped",),
}
"""The flags that each end sends the other, where they are "far.<name>"."""


class Rule(NamedTuple):
    """An element operates while all of `needs` are set and none of `blocks`."""

    needs: tuple[str, ...]
    blocks: tuple[str, ...] = ()


def _at_either_end(*names: str) -> tuple[str, ...]:
    return tuple(flag for name in names for flag in (*REPORTED[name], f"far.{name}"))


_FAILED = (*REPORTED["voltage_failed"], *REPORTED["current_failed"])
_UNIT_BLOCKS = (
    *_at_either_end("behind", "current_failed"),
    "current_differential.standing",
    "current_differential.passing",
)
_CHANGE_NEEDS = ("link.healthy", "wave_differential.witnessed")
_CHANGE_BLOCKS = (*_UNIT_BLOCKS, *_at_either_end("cut_off"))

RULES = {
    "wave_differential": Rule(
        ("wave_differential.pickup", *_CHANGE_NEEDS),
        (*_CHANGE_BLOCKS, *_at_either_end("voltage_failed", "clipped")),
    ),
    "current_differential": Rule(("current_differential.pickup", *_CHANGE_NEEDS), _CHANGE_BLOCKS),
    "backup_differential": Rule(("current_differential.backup", "link.healthy"), _UNIT_BLOCKS),
    "fast_zone1": Rule(
        ("fast_zone.pickup",),
        (*_FAILED, "direction.behind", "protection.swing", "monitor.pole_open", "monitor.clipped"),
    ),
    "zone1": Rule(("protection.zone1", "protection.ready"), _FAILED),
    "switch_onto_fault": Rule(("protection.switch_onto_fault", "protection.ready"), _FAILED),
    "permissive": Rule(
        ("protection.permits", "far.permits", "link.healthy", "protection.ready"),
        _at_either_end("behind", "voltage_failed", "current_failed"),
    ),
    "hybrid": Rule(("protection.zone2_pickup", "far.permits", "monitor.detail", "link.healthy", "protection.ready")),
    "wave_double": Rule(("waves.double_inside", "link.healthy")),
    "wave_single": Rule(("waves.single_inside",)),
    "zone2": Rule(("protection.zone2", "protection.ready"), _FAILED),
}
"""In the order of their numbers, from 1. Of two that trip together, the first is named."""

ONE_ENDED_AT_ONCE = ("fast_zone1", "zone1", "switch_onto_fault", "wave_single")
UNHEALTHY = _FAILED

FLAGS = tuple(
    dict.fromkeys(
        [flag for rule in RULES.values() for flag in (*rule.needs, *rule.blocks)]
        + [flag for flags in CONDITIONS.values() for flag in flags]
    )
)
"""The bits of the `flags` input, from the lowest."""

STATUS = (
    Field("fault_type", 4),
    Field("element", 4),
    Field("trip", 1),
    Field("elements", len(RULES)),
    Field("conditions", len(CONDITIONS)),
)
LOG_FIELDS = (Field("microsecond", TIME_BITS - TIME_FRACTION), *STATUS)
"""An entry is written whenever the status changes. `element` is the one that tripped."""

PAGE = Page("trip", 0x030, (Register("elements", 16, "a bit for each element that may trip"),))


def configure(settings: Settings) -> Values:
    chosen = settings.scheme.tripping
    unfit: tuple[str, ...] = ONE_ENDED_AT_ONCE if settings.zones.zone1_percent == 0 else ()
    if settings.inputs.voltage_sensor == "cvt":
        unfit = (*unfit, "wave_differential")
    return {"elements": sum(1 << bit for bit, name in enumerate(RULES) if name in chosen and name not in unfit)}


def mask(flags: tuple[str, ...]) -> int:
    return sum(1 << FLAGS.index(flag) for flag in set(flags))


class Decision(NamedTuple):
    trip: Flags
    pickup: Flags
    healthy: Flags
    entry: Ticks


class TripLogic:
    """Its outputs follow its inputs by one sample. A reset does not clear the latch while an element still trips."""

    def __init__(self, design: Design, words: Values) -> None:
        self._enabled = words["elements"]
        self._rules = [(mask(rule.needs), mask(rule.needs + rule.blocks)) for rule in RULES.values()]
        self._conditions = [mask(flags) for flags in CONDITIONS.values()]
        self._unhealthy = mask(UNHEALTHY)
        self._inputs = (0, 0, False)
        self._status = (0,) * len(STATUS)
        self._levels = (False, False, False)
        self._delay, self._entries = Delay(1), TickDelay(1)

    def _decide(self, flags: int, fault_type: int, reset: bool) -> None:
        elements = sum((flags & looked_at == needed) << bit for bit, (needed, looked_at) in enumerate(self._rules))
        conditions = sum(bool(flags & any_of) << bit for bit, any_of in enumerate(self._conditions))
        tripping = elements & self._enabled
        _, element, trip, *_ = self._status
        if not trip or (reset and not tripping):
            element, trip = (tripping & -tripping).bit_length(), int(tripping > 0)
        self._status = fault_type, element, trip, elements, conditions
        pickup = bool(tripping or flags & mask(CONDITIONS["zone2_pickup"]))
        self._levels = bool(trip), pickup, bool(flags & mask(CONDITIONS["ready"]) and not flags & self._unhealthy)

    def process(
        self, flags: NDArray[np.int64], fault_type: NDArray[np.int64], time: NDArray[np.int64], reset: Flags
    ) -> Decision:
        # Nothing happens while the inputs stand still.
        moved = np.zeros(len(flags), np.bool_)
        for signal, before in zip((flags, fault_type, reset), self._inputs, strict=True):
            moved[1:] |= signal[1:] != signal[:-1]
            moved[0] |= signal[0] != before
        changes = np.flatnonzero(moved)
        levels, at, entries = [self._levels], [], []
        for sample in changes:
            before_status = self._status
            self._inputs = int(flags[sample]), int(fault_type[sample]), bool(reset[sample])
            self._decide(*self._inputs)
            levels.append(self._levels)
            if self._status != before_status:
                at.append(sample)
                entries.append((time[sample] >> TIME_FRACTION, *self._status))
        dense = self._delay.process(np.repeat(levels, np.diff(changes, prepend=0, append=len(flags)), axis=0))
        words = np.array(entries, np.int64).reshape(-1, len(LOG_FIELDS))
        trip, pickup, healthy = dense.T
        return Decision(trip, pickup, healthy, self._entries.process(Ticks(np.array(at, np.int64), words, len(flags))))
