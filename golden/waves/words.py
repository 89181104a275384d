"""The words that pass between the wave stages, to the far end, and to the log."""

from enum import IntEnum

from ..formats import Design
from ..stage import Field

TIME_FRACTION_BITS = 12
SECOND_US = 1_000_000
SECOND = SECOND_US << TIME_FRACTION_BITS
"""Where a time word wraps."""

MODES = ("v_ab", "v_ac", "i_ab", "i_ac")

SCALE_BITS = 14
"""From the smoother on, words are scaled as if the converter had this many bits."""

PAIR_BITS = SCALE_BITS + 2
STEP_BITS = SCALE_BITS + 4
SIZE_BITS = STEP_BITS + 1
SECTOR_BITS = 3
"""A current front's direction in sixths of a turn: a-b, a-c, b-c, b-a, c-a, c-b."""

FRACTION_BITS = 8
TIMER_BITS = 14
LEAD_BITS = 5
NO_LEAD = (1 << LEAD_BITS) - 1

SPIKE = (Field("polarities", 4),)
"""Voltage against current in a-b, with the voltage up, then down; the same for a-c."""

TIMER = (Field("microseconds", TIMER_BITS),)
STRENGTH = (Field("size", SIZE_BITS), Field("sector", SECTOR_BITS))
PEAK = (Field("rise", SIZE_BITS), Field("fall", SIZE_BITS), Field("sector", SECTOR_BITS))

FRONT = (Field("time", 32), Field("kind", SECTOR_BITS + LEAD_BITS), Field("number", 2))
"""`kind` holds the sector, and above it the whole microseconds by which the thesis's spike led `time`, or NO_LEAD."""

STAMPED = (*FRONT[:2], Field("fraction", FRACTION_BITS))
"""A first front, and the part of a sample that was added to its time."""


class Tag(IntEnum):
    """What a log entry's four words hold."""

    WAVE = 0
    """The modes, each summed over two samples. The voltages are halved."""
    FRONT = 1
    """Kind, fraction, and the low and high halves of the time."""
    END = 2
    """The single-ended timer, or 0 where it never stopped; then zeros."""


def modal(bits: int) -> tuple[Field, ...]:
    return tuple(Field(name, bits, True) for name in MODES)


def log_fields(design: Design) -> tuple[Field, ...]:
    """An entry of the front log. It is the same for every design."""
    return (Field("tag", 2), *modal(PAIR_BITS - 1)[:2], *modal(PAIR_BITS)[2:])
