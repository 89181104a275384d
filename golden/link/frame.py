"""The frame: its fields, lowest bit first, then their CRC-32 with its lowest byte first."""

import zlib
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..clock import TIME_BITS, TIME_FRACTION
from ..decimator import MEAN, TICK_SAMPLES
from ..outputs import AGE_BITS, Far
from ..stage import Field

STAMP_FRACTION = 4
STAMP_SHIFT = TIME_FRACTION - STAMP_FRACTION
ADDRESS_BITS = 9
WORD_BITS = MEAN.bits

HEADER = (Field("stamp", TIME_BITS - STAMP_SHIFT), Field("address", ADDRESS_BITS), Field("good", 1))
REPORT = tuple(
    Field(signal.member, WORD_BITS, True) if signal in Far.channels else Field(signal.member, 1)
    for signal in Far.signals
)
FRONT = (Field("time", TIME_BITS), Field("kind", 8), Field("number", 2))
COUNT_BITS = AGE_BITS + 1
ECHO = (Field("count", COUNT_BITS), Field("echo", COUNT_BITS), Field("echoes", 1))
FIELDS = (*HEADER, *REPORT, *FRONT, *ECHO)

CHECK_SYMBOLS = 4
PERIOD_SAMPLES = TICK_SAMPLES
IDLE_SAMPLES = 2
"""Between frames: one on which the receiver judges, and one that its slower sample clock may lose."""


def body_symbols(fields: Iterable[Field]) -> int:
    """The bytes that these fields fill. Zeros make up the last."""
    bits, most = sum(field.bits for field in fields), 8 * (PERIOD_SAMPLES - IDLE_SAMPLES - CHECK_SYMBOLS)
    if bits > most:
        raise ValueError(f"the link's fields have {bits} bits, and a frame every {PERIOD_SAMPLES} samples holds {most}")
    return -(-bits // 8)


BODY_SYMBOLS = body_symbols(FIELDS)
FRAME_SYMBOLS = BODY_SYMBOLS + CHECK_SYMBOLS

SEND_SAMPLES = 2
"""From a report to its frame's first symbol."""
SHOW_SAMPLES = 2
"""From the sample that judges a frame, the one after its last symbol, to the first that shows its age."""
LATENCY_SAMPLES = SEND_SAMPLES + FRAME_SYMBOLS + SHOW_SAMPLES
"""A frame's age when it first shows, if the sender's port is the receiver's."""

OLDEST = (1 << AGE_BITS) - 1
SILENCE_SAMPLES = PERIOD_SAMPLES + 8
"""The most from one frame's end to the next. The first frame has OLDEST samples, more than any link's delay."""
GOOD_FRAMES = 4
CAUSES = ("silent", "corrupt", "late", "far_time_bad", "wrong_address")

_WIDTHS = np.array([field.bits for field in FIELDS])
_STARTS = np.cumsum(_WIDTHS) - _WIDTHS
_MASKS = (1 << _WIDTHS) - 1
_SIGNS = np.array([field.signed << field.bits - 1 for field in FIELDS])
_BYTES = np.minimum(_STARTS[:, None] // 8 + np.arange(8), BODY_SYMBOLS - 1).ravel()
_LIMBS = -(-BODY_SYMBOLS // 4)


@cache
def _check_table() -> NDArray[np.uint32]:
    """A CRC is linear, but for a constant. So it is that of zeros, and what each byte changes at its place."""
    bodies = (
        bytes(place) + bytes([byte]) + bytes(BODY_SYMBOLS - 1 - place)
        for place in range(BODY_SYMBOLS)
        for byte in range(256)
    )
    table = np.array(list(map(zlib.crc32, bodies)), np.uint32)
    table[256:] ^= table[0]
    return table


def _checks(bodies: NDArray[np.uint8]) -> NDArray[np.uint8]:
    shares = _check_table().take(bodies.T + 256 * np.arange(BODY_SYMBOLS)[:, None])
    return np.bitwise_xor.reduce(shares).astype("<u4").view(np.uint8).reshape(-1, CHECK_SYMBOLS)


def encode(fields: NDArray[np.int64]) -> NDArray[np.uint8]:
    """A row of FRAME_SYMBOLS bytes for each row of FIELDS."""
    # Each field, of up to 32 bits, is shifted to its place in the limb where it begins, and spills into the next.
    limbs = np.zeros((_LIMBS, len(fields)), np.int64)
    for limb, shifted in zip(_STARTS // 32, ((fields & _MASKS) << _STARTS % 32).T, strict=True):
        limbs[limb] |= shifted
    limbs[1:] |= limbs[:-1] >> 32
    bodies = limbs.T.astype("<u4", order="C").view(np.uint8)[:, :BODY_SYMBOLS]
    return np.concatenate([bodies, _checks(bodies)], axis=1)


def is_intact(frames: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.asarray((_checks(frames[:, :BODY_SYMBOLS]) == frames[:, BODY_SYMBOLS:]).all(axis=1))


def decode(frames: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The inverse of `encode`. It does not look at the CRC."""
    windows = np.ascontiguousarray(frames[:, _BYTES]).view("<i8")
    return ((windows >> _STARTS % 8 & _MASKS) ^ _SIGNS) - _SIGNS
