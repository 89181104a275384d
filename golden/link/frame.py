"""The frame: its fields, lowest bit first, then their CRC-32 with its lowest byte first."""

import zlib

import numpy as np
from numpy.typing import NDArray

from ..clock import TIME_BITS, TIME_FRACTION
from ..stage import Field

STAMP_FRACTION = 4
STAMP_SHIFT = TIME_FRACTION - STAMP_FRACTION
ADDRESS_BITS = 9
WORD_BITS = 18

HEADER = (Field("stamp", TIME_BITS - STAMP_SHIFT), Field("address", ADDRESS_BITS), Field("good", 1))
REPORT = (*(Field(f"word{number}", WORD_BITS, True) for number in range(6)), Field("flags", 8))
FRONT = (Field("time", TIME_BITS), Field("kind", 8), Field("number", 2))
FIELDS = (*HEADER, *REPORT, *FRONT)

BODY_SYMBOLS = sum(field.bits for field in FIELDS) // 8
FRAME_SYMBOLS = BODY_SYMBOLS + 4
PERIOD_SAMPLES = 40

SEND_SAMPLES = 2
"""From a report to its frame's first symbol."""
SHOW_SAMPLES = 2
"""From the sample that judges a frame, the one after its last symbol, to the first that shows its age."""
LATENCY_SAMPLES = SEND_SAMPLES + FRAME_SYMBOLS + SHOW_SAMPLES
"""A frame's age when it first shows, if the sender's port is the receiver's."""

AGE_BITS = 14
OLDEST = (1 << AGE_BITS) - 1
SILENCE_SAMPLES = PERIOD_SAMPLES + 8
"""The most from one frame's end to the next. The first frame has OLDEST samples, more than any link's delay."""
GOOD_FRAMES = 4
CAUSES = ("silent", "corrupt", "late", "far_time_bad", "wrong_address")

_WIDTHS = np.array([field.bits for field in FIELDS])
_STARTS = np.cumsum(_WIDTHS) - _WIDTHS
_FIELD_OF_BIT = np.repeat(np.arange(len(FIELDS)), _WIDTHS)
_PLACE_OF_BIT = np.arange(_WIDTHS.sum()) - _STARTS[_FIELD_OF_BIT]
_SIGNS = np.array([field.signed << field.bits - 1 for field in FIELDS])
_BYTES = np.minimum(_STARTS[:, None] // 8 + np.arange(8), BODY_SYMBOLS - 1).ravel()


def encode(fields: NDArray[np.int64]) -> NDArray[np.uint8]:
    """A row of FRAME_SYMBOLS bytes for each row of FIELDS."""
    bits = (fields[:, _FIELD_OF_BIT] >> _PLACE_OF_BIT).astype(np.uint8) & 1
    bodies = np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little"))
    checks = np.array([zlib.crc32(body) for body in bodies], "<u4")
    return np.concatenate([bodies, checks.view(np.uint8).reshape(-1, 4)], axis=1)


def decode(frames: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The inverse of `encode`. It does not look at the CRC."""
    windows = np.ascontiguousarray(frames[:, _BYTES]).view("<i8")
    return ((windows >> _STARTS % 8 & (1 << _WIDTHS) - 1) ^ _SIGNS) - _SIGNS
