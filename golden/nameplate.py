"""What a board must know of its settings to raise its alarm and to be metered. No stage of the core reads these."""

import numpy as np

from . import trip
from .outputs import Link
from .page import Page, Register, Values
from .settings import Settings

PAGE = Page(
    "nameplate",
    0x2F0,
    (
        Register("volts", 32, "the voltages' full scale in volts, as an IEEE 754 single"),
        Register("amps", 32, "the currents' full scale in amperes, likewise"),
        Register("siemens", 16, "the line's susceptance, as the top half of a single"),
        Register("hertz", 13, "the rated frequency", fraction=4),
        Register("needs_link", 1, "an element that may trip needs the link"),
        Register("needs_time", 1, "an element that may trip needs the time source"),
    ),
)


def _word(value: float) -> int:
    return int(np.float32(value).view(np.uint32))


def number(word: int, bits: int = 32) -> float:
    """The single whose top `bits` are this word."""
    return float(np.uint32(word << 32 - bits).view(np.float32))


def configure(settings: Settings) -> Values:
    enabled = trip.configure(settings)["elements"]
    rules = {name: rule for bit, (name, rule) in enumerate(trip.RULES.items()) if enabled >> bit & 1}
    needs_link = any(Link.healthy in rule.needs for rule in rules.values())
    return {
        "volts": _word(settings.full_scale_volts),
        "amps": _word(settings.full_scale_amps),
        "siemens": _word(settings.line.b1_siemens) >> 16,
        "hertz": settings.line.frequency_hz,
        "needs_link": needs_link,
        "needs_time": "wave_double" in rules or (needs_link and settings.pilot.delay_ms is not None),
    }
