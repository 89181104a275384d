"""Ethernet frames on RGMII, and the pace of the microseconds."""

import zlib
from collections.abc import Iterable

PREAMBLE = bytes([0x55] * 7 + [0xD5])
CHECK_BYTES, GAP_BYTES = 4, 12
NUDGE_US = 32
"""One microsecond in this many is a clock shorter or longer: 417 ppm at 75 MHz, past two crystals' errors."""


def on_wire(frame: bytes) -> bytes:
    return PREAMBLE + frame + zlib.crc32(frame).to_bytes(CHECK_BYTES, "little")


def from_wire(burst: bytes, errored: bool = False) -> tuple[bytes, bool] | None:
    """The frame after a preamble of any length, and whether it is sound. None if no frame began."""
    _, delimiter, rest = burst.partition(PREAMBLE[-1:])
    frame = rest[:-CHECK_BYTES]
    return (frame, not errored and on_wire(frame)[len(PREAMBLE) :] == rest) if delimiter else None


def periods(clock_mhz: int, steering: Iterable[tuple[bool, bool]]) -> list[int]:
    """The clocks in each microsecond, from the resampler's `down` and `hurry` in it. So they follow the stream."""
    return [
        clock_mhz + (0 if down or number % NUDGE_US else -1 if hurry else 1)
        for number, (down, hurry) in enumerate(steering)
    ]
