"""The wave path's registers, and their values for a line."""

import math
from typing import Any

from ..page import Page, Register
from ..settings import Settings
from .recorder import HEAD_SAMPLES, PLANNED_ENTRIES
from .sequence import SEQUENCES
from .words import SCALE_BITS, TIMER_BITS

PAGE = Page(
    "waves",
    0x060,
    (
        Register("enabled", 1, "0 keeps the whole wave path quiet"),
        Register("sequence", 2, "first difference, second difference, or five-sample filter 1 or 2"),
        Register("spike_volts", 18, "least voltage spike, in full scales", fraction=17),
        Register("spike_amps", 18, "least current spike, in full scales", fraction=17),
        Register("longest_echo", TIMER_BITS, "longest single-ended timer that is on the line, in microseconds"),
        Register("travel", 13, "travel time, rounded up to a microsecond"),
        Register("inner_travel", 17, "travel time less the margin, in microseconds", fraction=4),
        Register("patience", 15, "samples for which a front waits for the other end's"),
        Register("voltage_weight", 17, "current codes that a voltage code drives into the line", fraction=17),
        Register("front_floor", 16, "least front, in full scales of current", fraction=SCALE_BITS + 1),
        Register("memory", TIMER_BITS, "samples for which a peak is remembered, at least"),
        Register("capture", TIMER_BITS, "samples logged for a first front"),
        Register("stride", 4, "samples between log entries, after the head"),
    ),
)

SHORTEST_MEMORY = 4096
LINK_SLACK_US = 500
"""Framing, and a link slower than its setting."""


def margin_us(settings: Settings) -> float:
    """As set, or else room for the clocks and for a mode 1% faster than the set speed."""
    given = settings.waves.margin_us
    return 2 + 0.01 * settings.line.travel_s * 1e6 if given is None else given


def configure(settings: Settings, enabled: bool = True, has_voltage: bool = True) -> dict[str, Any]:
    """Values for `PAGE`. Give `enabled=False` for a record too slow to carry fronts."""
    line, waves = settings.line, settings.waves
    travel_us = line.travel_s * 1e6
    unit_volts = line.base_volts / settings.full_scale_volts
    unit_amps = line.base_volts / line.surge_ohm / settings.full_scale_amps
    spike = waves.spike_percent / 100 * sum(map(abs, SEQUENCES[waves.sequence])) / 4
    wideband = has_voltage and settings.inputs.voltage_sensor == "wideband"
    # The echo of a fault at the far bus, in a mode 2% slow.
    tail = math.ceil(2.04 * travel_us)
    return {
        "enabled": enabled,
        "sequence": list(SEQUENCES).index(waves.sequence),
        "spike_volts": min(spike * unit_volts, 1) if has_voltage else 1,
        "spike_amps": min(spike * unit_amps, 1),
        "longest_echo": math.ceil(2 * travel_us) - 1,
        "travel": math.ceil(travel_us),
        "inner_travel": max(travel_us - margin_us(settings), 0),
        "patience": math.ceil(travel_us + settings.link_delays_s[1] * 1e6) + LINK_SLACK_US,
        # Capped only where the current full scale is set so low that currents alone are the better signal.
        "voltage_weight": min(unit_amps / unit_volts, 0.999) if wideband else 0,
        "front_floor": min(waves.front_percent / 100 * unit_amps, 1),
        "memory": max(HEAD_SAMPLES + tail, SHORTEST_MEMORY),
        "capture": HEAD_SAMPLES + tail,
        "stride": math.ceil(tail / (PLANNED_ENTRIES - HEAD_SAMPLES)),
    }
