"""The receiver's state machine, sample by sample.

numba's cache holds the constants of `frame` too, but watches only this file: touch it after changing them.
"""

import zlib

import numpy as np
from numba import njit

from ..formats import SAMPLE_RATE_HZ, Words
from ..stage import Flags
from .frame import (
    ADDRESS_BITS,
    BODY_SYMBOLS,
    CAUSES,
    FRAME_SYMBOLS,
    GOOD_FRAMES,
    HEADER,
    OLDEST,
    SHOW_SAMPLES,
    SILENCE_SAMPLES,
    STAMP_FRACTION,
    STAMP_SHIFT,
)

_ONES = 0xFFFFFFFF
_CRC_TABLE = np.array([zlib.crc32(bytes([byte]), _ONES) ^ _ONES for byte in range(256)], np.int64)
# What any message leaves in the register when its own CRC follows it; that of the empty message is zero.
_RESIDUE = zlib.crc32(bytes(4)) ^ _ONES
_STAMP_BITS = HEADER[0].bits
_CAUSE_COUNT = len(CAUSES)
_SILENT, _CORRUPT, _LATE, _FAR_TIME_BAD, _WRONG_ADDRESS = (1 << bit for bit in range(_CAUSE_COUNT))


def first_state() -> Words:
    """As `receive` unpacks it."""
    return np.array([0, 0, 0, 0, OLDEST, OLDEST, 0, 0], np.int64)


@njit(cache=True)
def _judge(body: Words, far_address: int, earliest: int, latest: int, time: int, good: bool) -> tuple[int, int]:
    """What is wrong with a frame whose CRC is right, and its age when it would show."""
    header = 0
    for index in range(5):
        header |= int(body[index]) << 8 * index
    stamp, address = header & (1 << _STAMP_BITS) - 1, header >> _STAMP_BITS & (1 << ADDRESS_BITS) - 1
    apart = (time >> STAMP_SHIFT) - stamp
    age = ((apart >> STAMP_FRACTION - 1) + 1 >> 1) + SHOW_SAMPLES + (SAMPLE_RATE_HZ if apart < 0 else 0)
    if address != far_address:
        return _WRONG_ADDRESS, age
    if not header >> _STAMP_BITS + ADDRESS_BITS & 1:
        return _FAR_TIME_BAD, age
    return _LATE if good and not earliest <= age <= latest else 0, age


@njit(cache=True, nogil=True)
def receive(
    state: Words,
    body: Words,
    far_address: int,
    earliest: int,
    latest: int,
    at: Words,
    symbols: Words,
    time: Words,
    good: Flags,
    far_at: Words,
    far_bodies: Words,
    ages: Words,
    flags: Flags,
) -> int:
    """Fills the last four arrays, and returns the number of accepted frames."""
    count, crc, accepted, new_age, age, patience, streak, causes = state
    taken = frames = 0
    for sample in range(len(time)):
        ages[sample] = age
        flags[0, sample] = streak == GOOD_FRAMES
        for bit in range(_CAUSE_COUNT):
            flags[1 + bit, sample] = causes >> bit & 1
        age = new_age if accepted else min(age + 1, OLDEST)
        if accepted:
            far_at[frames], far_bodies[frames] = sample, body
            frames += 1

        arrived = taken < len(at) and at[taken] == sample
        first = arrived and symbols[taken, 1] != 0
        ended = count == FRAME_SYMBOLS or (first and count != 0)
        if not ended:
            wrong = _SILENT if patience == 0 else 0
        elif first or crc != _RESIDUE:
            wrong = _CORRUPT
        else:
            wrong, new_age = _judge(body, far_address, earliest, latest, time[sample], good[sample])
        accepted = ended and not wrong and good[sample]
        patience = SILENCE_SAMPLES - 1 if ended else max(patience - 1, 0)
        streak = 0 if wrong or not good[sample] else min(streak + accepted, GOOD_FRAMES)
        causes = 0 if streak == GOOD_FRAMES else causes | wrong

        if first or count == FRAME_SYMBOLS:
            count, crc = 0, _ONES
        if first or (arrived and count != 0):
            byte = symbols[taken, 0]
            if count < BODY_SYMBOLS:
                body[count] = byte
            count, crc = count + 1, _CRC_TABLE[(crc ^ byte) & 0xFF] ^ crc >> 8
        taken += arrived
    for index, value in enumerate((count, crc, int(accepted), new_age, age, patience, streak, causes)):
        state[index] = value
    return frames
