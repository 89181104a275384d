"""Which flags let each element trip, which are logged, and which are sent. `trip_logic` applies these tables."""

from typing import NamedTuple

from .backup.program import Backup
from .bay import page as control
from .bay.sensing import Bay
from .elements.current_differential_87l import CurrentDifferential
from .elements.directional_32 import Direction
from .elements.incremental_distance_21 import FastZone
from .elements.wave_differential_tw87 import WaveDifferential
from .measuring.increments import Increments
from .outputs import Breaker, Commands, Far, Link, Time, Waves
from .page import Page, Register, Values
from .phasors.rows import Rows
from .program import FlagSignal
from .programs import PROGRAMS
from .protection.declared import Protection
from .protection.unit import Unit
from .settings import Settings
from .supervision.channels import Monitor
from .supervision.external_fault import ExternalFault
from .user.declared import User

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
    "standing_differential": (Unit.standing,),
    "overflow": (*(program.outputs.overflow for program in PROGRAMS), Rows.overflow, User.overflow),
    "time_good": (Time.good,),
    "link_healthy": (Link.healthy,),
    "link_silent": (Link.silent,),
    "link_corrupt": (Link.corrupt, Link.wrong_address),
    "link_late": (Link.late,),
    "far_time_bad": (Link.far_time_bad,),
    **{f"breaker_{pole.member}": (pole,) for pole in Breaker.open},
    "arc_out": Bay.arc_out,
    "bad_samples": (Breaker.samples_bad,),
    "user_flag": (User.logged,),
    "external_fault": (Unit.external,),
    "channel_failure": (*ExternalFault.failed, ExternalFault.capped),
    "overcurrent_pickup": (Backup.overcurrent_pickup,),
    "earth_fault_pickup": (Backup.earth_pickup,),
    "zone3_pickup": (Backup.zone3_pickup,),
    "reverse_zone_pickup": (Backup.reverse_pickup,),
}
"""What the event log shows beside the elements: each is set while any of its flags is. Order is place: append."""

REPORTED: dict[FlagSignal, Signals] = {
    Far.disturbed: (Increments.disturbed,),
    Far.behind: (Direction.behind,),
    Far.permits: (Protection.permits,),
    Far.voltage_failed: (Protection.fuse_failed, Monitor.voltage_stuck),
    Far.current_failed: (Monitor.current_stuck, Breaker.samples_bad),
    **{far: (own,) for far, own in zip(Far.flat, Monitor.flat, strict=True)},
    **{far: (own,) for far, own in zip(Far.stopped, Monitor.stopped, strict=True)},
    **{far: (own,) for far, own in zip(Far.lately_idle, Monitor.lately_idle, strict=True)},
    Far.clipped: (Monitor.clipped,),
    Far.breaker_failed: (Commands.breaker_failure,),
}
"""The flags that each end sends the other: each is set while any of its own is."""
if tuple(REPORTED) != Far.signals[len(Far.channels) :]:
    raise ValueError("REPORTED must have each flag of Far, in the order in which they are declared")


class Rule(NamedTuple):
    """An element operates while all of `needs` are set and none of `blocks`."""

    needs: Signals
    blocks: Signals = ()
    phases: Signals | None = None
    """Flags for A, B and C, which name the poles to trip. Without them it trips all three."""


def _at_either_end(*reported: FlagSignal) -> Signals:
    return tuple(flag for far in reported for flag in (*REPORTED[far], far))


_FAILED = (*REPORTED[Far.voltage_failed], *REPORTED[Far.current_failed])
_STUCK = _at_either_end(Far.current_failed)

RULES = {
    "wave_differential": Rule(
        (WaveDifferential.operates, Link.healthy),
        (*_STUCK, Unit.standing, *_at_either_end(Far.voltage_failed, Far.clipped)),
        WaveDifferential.phases,
    ),
    "current_differential": Rule(
        (CurrentDifferential.operates, Link.healthy), (*_STUCK, Unit.standing), CurrentDifferential.phases
    ),
    "backup_differential": Rule((Unit.operates, Link.healthy), _STUCK, Unit.phases),
    "fast_zone1": Rule(
        (FastZone.pickup,),
        (*_FAILED, Direction.behind, Unit.outside, Protection.swing, Monitor.pole_open, Monitor.clipped),
        FastZone.phases,
    ),
    "zone1": Rule((Protection.zone1, Protection.ready), _FAILED, Protection.phases),
    "switch_onto_fault": Rule((Protection.switch_onto_fault, Protection.ready), _FAILED),
    "permissive": Rule(
        (Protection.permits, Far.permits, Link.healthy, Protection.ready),
        _at_either_end(Far.behind, Far.voltage_failed, Far.current_failed),
        Protection.phases,
    ),
    "hybrid": Rule((Protection.zone2_pickup, Far.permits, Monitor.detail, Link.healthy, Protection.ready)),
    "wave_double": Rule((Waves.double_inside, Link.healthy)),
    "wave_single": Rule((Waves.single_inside,)),
    "zone2": Rule((Protection.zone2, Protection.ready), _FAILED),
    "external_trip": Rule((Breaker.transfer_trip,)),
    "transfer_trip": Rule((Bay.transfer_trip,)),
    "pole_discordance": Rule((Bay.discordant,)),
    "earth_differential": Rule((Unit.earth, Link.healthy), _STUCK, Unit.phases),
    "negative_differential": Rule((Unit.negative, Link.healthy), _STUCK, Unit.phases),
    "user": Rule((User.operates, Protection.ready), (), User.phases),
    "instantaneous_overcurrent": Rule((Backup.instantaneous, Protection.ready), REPORTED[Far.current_failed]),
    "time_overcurrent": Rule((Backup.overcurrent, Protection.ready), REPORTED[Far.current_failed]),
    "earth_fault": Rule((Backup.earth, Protection.ready), REPORTED[Far.current_failed]),
    "zone3": Rule((Backup.zone3, Protection.ready), _FAILED),
    "reverse_zone": Rule((Backup.reverse, Protection.ready), _FAILED),
}
"""In the order of their numbers, from 1. Of two that trip together, the first is named. Only ever append."""

BESIDE_THE_SCHEME = ("external_trip", "transfer_trip", "pole_discordance")
"""No scheme chooses these. Each is quiet until it is wired, or set in a table of its own."""
BACKUP = ("instantaneous_overcurrent", "time_overcurrent", "earth_fault", "zone3", "reverse_zone")
"""Nor these, which are quiet until their pickup or reach is set."""
FINAL = ("zone2", *BESIDE_THE_SCHEME, *BACKUP[1:])
"""No reclose follows these: the fault may lie beyond the line, or a breaker has failed."""

# Whatever measures is blind while the samples are bad.
RULES |= {
    name: rule._replace(blocks=(*rule.blocks, Breaker.samples_bad))
    for name, rule in RULES.items()
    if name not in BESIDE_THE_SCHEME and Breaker.samples_bad not in rule.blocks
}

SENSED: dict[str, Signals] = {
    "wired": (Breaker.wired,),
    "open": Breaker.open,
    "blocked": (Breaker.block_reclose,),
    "line_dead": (Protection.line_dead,),
    "conducts": Bay.conducts,
    "cleared": Bay.cleared,
    "arc_out": Bay.arc_out,
    "may_close": (Bay.may_close,),
}
"""The bits of these fields of `bay.control.Sensed`."""

ONE_ENDED_AT_ONCE = ("fast_zone1", "zone1", "switch_onto_fault", "wave_single", "instantaneous_overcurrent")
UNHEALTHY = (*_FAILED, Unit.standing, *ExternalFault.failed)

FLAGS = tuple(
    dict.fromkeys(
        [flag for rule in RULES.values() for flag in (*rule.needs, *rule.blocks, *(rule.phases or ()))]
        + [flag for flags in (*CONDITIONS.values(), *SENSED.values()) for flag in flags]
    )
)
"""The bits of the `flags` input, from the lowest."""

FAULT_TYPE = Protection.fault_type

PAGE = Page(
    "trip", 0x030, (Register("elements", len(RULES), "a bit for each element that may trip"), *control.REGISTERS)
)


def configure(settings: Settings) -> Values:
    chosen = (*settings.scheme.tripping, *BESIDE_THE_SCHEME, *BACKUP)
    unfit = ONE_ENDED_AT_ONCE if settings.zones.zone1_percent == 0 else ()
    elements = sum(1 << bit for bit, name in enumerate(RULES) if name in chosen and name not in unfit)
    return {"elements": elements, **control.configure(settings)}


def mask(flags: Signals) -> int:
    return sum(1 << FLAGS.index(flag) for flag in set(flags))
