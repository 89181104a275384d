"""The control's registers, which are part of the trip logic's page."""

from ..page import Register, Values
from ..settings import Settings
from ..settings.bay import MOST_SHOTS

TIMER_BITS = 16
FAILURE_BITS = 10

REGISTERS = (
    Register("single_pole", 1, "1 lets one pole trip alone"),
    Register("pole_open_ms", TIMER_BITS, "the longest that one pole stays open"),
    Register("shots", MOST_SHOTS.bit_length(), "how often it recloses; with 0 a trip is latched"),
    Register("dead_ms", TIMER_BITS, "each shot's dead time", count=MOST_SHOTS),
    Register("reclaim_ms", TIMER_BITS, "from a close until the shots count afresh"),
    Register("close_ms", 11, "the longest close command"),
    Register("wait_ms", TIMER_BITS, "for the voltage check, after a dead time"),
    Register("three_pole", 1, "1 recloses after a trip of three poles"),
    Register("adaptive", 1, "1 closes one pole when its arc is out, and only then"),
    Register("failure_ms", FAILURE_BITS, "from a trip to breaker failure; 0 for none"),
    Register("retrip_ms", FAILURE_BITS, "from a trip to the retrip"),
)


def configure(settings: Settings) -> Values:
    reclose, failure = settings.reclose, settings.breaker_failure
    delay_s = failure.delay_s or 0
    return {
        "single_pole": settings.trip.poles == "single",
        "pole_open_ms": 1e3 * settings.pole_open_s,
        "shots": len(reclose.dead_times_s),
        "dead_ms": [1e3 * time_s for time_s in (*reclose.dead_times_s, *[0] * MOST_SHOTS)[:MOST_SHOTS]],
        "reclaim_ms": 1e3 * reclose.reclaim_s,
        "close_ms": 1e3 * reclose.close_pulse_s,
        "wait_ms": 1e3 * reclose.wait_s,
        "three_pole": reclose.three_pole,
        "adaptive": reclose.adaptive,
        "failure_ms": 1e3 * delay_s,
        "retrip_ms": 1e3 * (delay_s / 2 if failure.retrip_s is None else failure.retrip_s),
    }
