"""The trip logic: which flags let each element trip, the latch, and the event log's entries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import TIME_BITS, TIME_FRACTION
from .fast.differential import CurrentDifferential, WaveDifferential
from .fast.direction import Direction
from .fast.increments import Increments
from .fast.monitor import Monitor
from .fast.zone import FastZone
from .formats import Design
from .outputs import Far, Link, Time, Waves
from .page import Page, Register, Values
from .phasors.rows import Rows
from .program import FlagSignal
from .programs import PROGRAMS
from .protection.declared import Protection
from .settings import Settings
from .stage import Delay, Field, Flags, TickDelay, Ticks

Signals = tuple[FlagSignal, ...]

CONDITIONS: dict[str, Signals] = {
    "ready": (Protection.ready,),
    "disturbance": (Increments.active,),
    "forward": (Direction.forward,),
    "reverse": (Direction.reverse,),
    "zone2_pickup": (Protection.zone2_pickup,),
    "wave_front": (Waves.front_seen,),
    "wave_currents": (Waves.currents_inside,),
    "swing_block": (Protection.swing,),
    "pole_slip": (Protection.pole_slip,),
    "fuse_failure": (Protection.fuse_failed,),
    "pole_open": (Monitor.pole_open,),
    "line_dead": (Protection.line_dead,),
    "closing": (Protection.closing,),
    "load_block": (Protection.load,),
    "stuck_channel": (Monitor.voltage_stuck, Monitor.current_stuck),
    "clipped_channel": (Monitor.clipped,),
    "standing_differential": (CurrentDifferential.standing,),
    "overflow": (*(program.outputs.overflow for program in PROGRAMS), Rows.overflow),
    "time_good": (Time.good,),
    "link_healthy": (Link.healthy,),
    "link_silent": (Link.silent,),
    "link_corrupt": (Link.corrupt, Link.wrong_address),
    "link_late": (Link.late,),
    "far_time_bad": (Link.far_time_bad,),
}
"""What the event log shows beside the elements: each is set while any of its flags is."""

REPORTED: dict[FlagSignal, Signals] = {
    Far.voltage_jumped: (Increments.voltage_jumped,),
    Far.current_jumped: (Increments.current_jumped,),
    Far.behind: (Direction.behind,),
    Far.permits: (Protection.permits,),
    Far.voltage_failed: (Protection.fuse_failed, Monitor.voltage_stuck),
    Far.current_failed: (Monitor.current_stuck,),
    Far.cut_off: (Monitor.cut_off,),
    Far.clipped: (Monitor.clipped,),
}
"""The flags that each end sends the other: each is set while any of its own is."""


class Rule(NamedTuple):
    """An element operates while all of `needs` are set and none of `blocks`."""

    needs: Signals
    blocks: Signals = ()


def _at_either_end(*reported: FlagSignal) -> Signals:
    return tuple(flag for far in reported for flag in (*REPORTED[far], far))


_FAILED = (*REPORTED[Far.voltage_failed], *REPORTED[Far.current_failed])
_UNIT_BLOCKS = (
    *_at_either_end(Far.behind, Far.current_failed),
    CurrentDifferential.standing,
    CurrentDifferential.passing,
)
_CHANGE_NEEDS = (Link.healthy, WaveDifferential.witnessed)
_CHANGE_BLOCKS = (*_UNIT_BLOCKS, *_at_either_end(Far.cut_off))

RULES = {
    "wave_differential": Rule(
        (WaveDifferential.pickup, *_CHANGE_NEEDS),
        (*_CHANGE_BLOCKS, *_at_either_end(Far.voltage_failed, Far.clipped)),
    ),
    "current_differential": Rule((CurrentDifferential.pickup, *_CHANGE_NEEDS), _CHANGE_BLOCKS),
    "backup_differential": Rule((CurrentDifferential.backup, Link.healthy), _UNIT_BLOCKS),
    "fast_zone1": Rule(
        (FastZone.pickup,),
        (*_FAILED, Direction.behind, Protection.swing, Monitor.pole_open, Monitor.clipped),
    ),
    "zone1": Rule((Protection.zone1, Protection.ready), _FAILED),
    "switch_onto_fault": Rule((Protection.switch_onto_fault, Protection.ready), _FAILED),
    "permissive": Rule(
        (Protection.permits, Far.permits, Link.healthy, Protection.ready),
        _at_either_end(Far.behind, Far.voltage_failed, Far.current_failed),
    ),
    "hybrid": Rule((Protection.zone2_pickup, Far.permits, Monitor.detail, Link.healthy, Protection.ready)),
    "wave_double": Rule((Waves.double_inside, Link.healthy)),
    "wave_single": Rule((Waves.single_inside,)),
    "zone2": Rule((Protection.zone2, Protection.ready), _FAILED),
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


def mask(flags: Signals) -> int:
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
