"""What a relay in service measures, and what is wrong with it."""

import math
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ....golden.board.alarms import ALARMS
from ....golden.board.line_code import CROSSING_US
from ....golden.board.protocol import Status
from ....golden.board.recording import UPTIME_SHIFT
from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.link.frame import CAUSES, LATENCY_SAMPLES
from ....golden.settings import CHANNELS
from .client import Client
from .metering import CYCLES, Metered, Phasors, meter
from .recall import read_slots, read_waveforms
from .service import checked_design
from .wiring import check_wiring

LINK_CAUSES = {
    "silent": "nothing arrives",
    "corrupt": "frames arrive spoilt",
    "late": "the delay is not as set or expected, or a clock is wrong",
    "far_time_bad": "the far end has no good time",
    "wrong_address": "frames are not the far end's: a looped fibre, or two relays set as the same end",
}


@dataclass(frozen=True)
class BoardStatus:
    """What `status` found. Values are primary, and RMS.

    Members:
        in_service, feeding, healthy, pickup, trip: as in `BoardState`. `healthy` is the alarm contact.
        alarms, past_alarms: those that stand, and those that have cleared since the button was last pressed.
        metering: None out of service, and for the first cycle. `local` and `remote` give each channel's `rms` and
            `angle_deg`. Phase by phase, `differential_amps` is the size of the two ends' sum, charging
            current included,
            and `restraint_amps` of their difference. These and `remote` are None without the link.
        wiring: in words, what is wrong with the instrument transformers' wiring, or cannot be checked.
        link: `delay_ms` is half of the round trip, and `inward_delay_ms` is by the stamps. Each is None where unknown.
        records: how many trips `fetch` would write.

    >>> BoardStatus(True, False, False, False, False, ["link"], [], None, [], {}, {}, 0, {}).as_json()["alarms"]
    ['link']
    """

    in_service: bool
    feeding: bool
    healthy: bool
    pickup: bool
    trip: bool
    alarms: list[str]
    past_alarms: list[str]
    metering: dict[str, Any] | None
    wiring: list[str]
    link: dict[str, Any]
    time: dict[str, Any]
    records: int
    counters: dict[str, int]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def _polar(phasors: Phasors) -> dict[str, dict[str, float]]:
    return {
        name: {"rms": round(abs(phasor), 1), "angle_deg": round(float(np.angle(phasor, deg=True)), 1) + 0.0}
        for name, phasor in zip(CHANNELS, phasors.tolist(), strict=True)
    }


def _metering(metered: Metered) -> dict[str, Any]:
    near, far = metered.near, metered.far
    power = complex((near[:3] * near[3:].conj()).sum()) / 1e6
    return {
        "frequency_hz": metered.frequency_hz and round(metered.frequency_hz, 2),
        "power_mw": round(power.real, 2),
        "reactive_mvar": round(power.imag, 2),
        "local": _polar(near),
        "remote": None if far is None else _polar(far),
        "differential_amps": None if far is None else np.abs(near + far)[3:].round(1).tolist(),
        "restraint_amps": None if far is None else np.abs(near - far)[3:].round(1).tolist(),
    }


def _link(header: dict[str, int]) -> dict[str, Any]:
    def delay_ms(age_us: float) -> float | None:
        return max(age_us - LATENCY_SAMPLES - CROSSING_US, 0) / 1000 if age_us and header["link_hears"] else None

    return {
        "healthy": bool(header["link_healthy"]),
        "timed": bool(header["link_timed"]),
        "hears": bool(header["link_hears"]),
        "delay_ms": delay_ms(header["link_round_trip"] / 2),
        "inward_delay_ms": delay_ms(header["link_one_way"]),
        "causes": [cause for cause in CAUSES if header[f"link_{cause}"]],
    }


def _names(mask: int) -> list[str]:
    return [name for bit, name in enumerate(ALARMS) if mask >> bit & 1]


def status(port: str) -> BoardStatus:
    """Meter the relay on the serial device `port`, and check its wiring. This does not disturb it."""
    with closing(Client(port)) as client:
        checked_design(client)
        running, kept = read_slots(client)
        header, metered = running.header, None
        if Status.IN_SERVICE in client.status:
            rows = math.ceil(CYCLES * SAMPLE_RATE_HZ / (running.frequency_hz * running.recording.row_us))
            metered = meter(read_waveforms(client, running, rows))
        flags = client.status
    return BoardStatus(
        in_service=Status.IN_SERVICE in flags,
        feeding=Status.FEEDING in flags,
        healthy=not header["alarms"],
        pickup=Status.PICKUP in flags,
        trip=Status.TRIP in flags,
        alarms=_names(header["alarms"]),
        past_alarms=_names(header["alarms_seen"] & ~header["alarms"]),
        metering=None if metered is None else _metering(metered),
        wiring=[] if metered is None else check_wiring(metered),
        link=_link(header),
        time={"good": bool(header["time_good"]), "uptime_s": round((header["uptime"] << UPTIME_SHIFT) / 1e6, 2)},
        records=len(kept),
        counters=running.counters,
    )
