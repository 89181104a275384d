"""Requests from the PC and the board's replies, each the body of one frame. Numbers are little-endian.

A request is a sequence number, a command, a 16-bit count and records. The count includes the records of any STAGE
requests just before. A reply is 16-bit words: the request's first two bytes, a body, and a status word.
"""

import struct
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from enum import IntEnum, IntFlag
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..formats import Design
from ..page import ADDRESS_BITS, DATA_BITS
from ..ports import COMMANDS_AT, CONTACTS, ENTRY_BITS, LOGS, PULSE, SYMBOL, codes
from ..signals import Limbs, pack, unpack
from ..stage import Field

BAUD = 3_000_000
MAGIC = b"LR"
VERSION = 1

HEADER_BYTES = 4
REQUEST_BYTES = 8192
LEAST_REQUEST_BYTES = 4096
"""What a board that is short of memory takes."""
REPLY_WORDS = 1024
WRITE_BYTES = -(-(ADDRESS_BITS + DATA_BITS) // 8)
MOST_WRITES = (REQUEST_BYTES - HEADER_BYTES) // WRITE_BYTES

PIECE_BITS = 14
"""A body word of FEED or READ holds this much. Its top two bits are 0 for a result, or else the log's number from 1.

A result's word holds all below COMMANDS_AT, and there a flag for a second word with the commands, if any is set."""
ENTRY_PIECES = -(-ENTRY_BITS // PIECE_BITS)
NARROW_PIECES = 7
"""FEED and READ give only an entry's lowest pieces, and no commands. FEED_WIDE and READ_WIDE give all."""

AGAIN = bytes(2)
"""The whole reply to a spoilt request."""

Writes = Sequence[tuple[int, int]]


class Command(IntEnum):
    HELLO = 1
    LOAD = 2
    TRIAL = 3
    FEED = 4
    READ = 5
    RESUME = 6
    STAGE = 7
    RECALL = 8
    FEED_WIDE = 9
    READ_WIDE = 10


class Status(IntFlag):
    """The core's `lost` bits follow, from LOST_SHIFT."""

    REFUSED = 1
    MORE = 2
    FEEDING = 4
    IN_SERVICE = 8
    TRIP = 16
    PICKUP = 32
    HEALTHY = 64


LOST_SHIFT = 8


@dataclass(frozen=True)
class Identity:
    """The body of the reply to HELLO, after MAGIC and VERSION."""

    map_id: int
    converter_bits: int
    coefficient_bits: int
    phasor_bits: int
    clock_mhz: int

    _PREFIX = MAGIC + VERSION.to_bytes(2, "little")
    _FORMAT = struct.Struct("<I4B")

    def encode(self) -> bytes:
        return self._PREFIX + self._FORMAT.pack(*astuple(self))

    @classmethod
    def decode(cls, body: bytes) -> Self | None:
        """None if this is not our protocol, or not this version of it."""
        fields = body.removeprefix(cls._PREFIX)
        return cls(*cls._FORMAT.unpack(fields)) if fields != body and len(fields) == cls._FORMAT.size else None


def sample_bytes(design: Design, wide: bool = True) -> int:
    """A fed record: the codes, a pulse and a symbol with their flags, `reset_trip` and, if wide, the contacts."""
    return -(-(sum(field.bits for field in (*codes(design), *PULSE, *SYMBOL)) + 3 + wide * len(CONTACTS)) // 8)


def write_records(writes: Writes) -> list[bytes]:
    if len(writes) > MOST_WRITES:
        raise InputError(f"a board holds at most {MOST_WRITES} register writes, not {len(writes)}")
    for address, word in writes:
        if address >> ADDRESS_BITS or word >> DATA_BITS:
            raise InputError(f"a write has a {ADDRESS_BITS}-bit address and {DATA_BITS} bits, not {address}, {word}")
    return [(int(address) | int(word) << ADDRESS_BITS).to_bytes(WRITE_BYTES, "little") for address, word in writes]


def sample_records(design: Design, samples: Limbs) -> list[bytes]:
    """From the rows of `pack_stimulus`."""
    size, stride, rows = sample_bytes(design), 4 * samples.shape[1], samples.astype("<u4").tobytes()
    return [rows[start : start + size] for start in range(0, len(rows), stride)]


def request(sequence: int, command: int, records: Sequence[bytes] = (), staged: int = 0) -> bytes:
    return struct.pack("<BBH", sequence, command, staged + len(records)) + b"".join(records)


def split_words(body: bytes) -> tuple[NDArray[np.uint32], list[Limbs]]:
    """The results, and the entries of each log, in the bodies of replies to FEED_WIDE or READ_WIDE."""
    words = np.frombuffer(body, "<u2")
    results, *logs = (words[words >> PIECE_BITS == tag] % (1 << PIECE_BITS) for tag in range(1 + len(LOGS)))
    pieces, limbs = [Field("piece", PIECE_BITS)] * ENTRY_PIECES, [Field("limb", 32)] * (ENTRY_BITS // 32)
    packed = (pack(pieces, list(log.reshape(-1, ENTRY_PIECES).T)) for log in logs)
    firsts = np.flatnonzero(results >> COMMANDS_AT)
    if len(firsts) and (firsts[-1] + 1 == len(results) or (np.diff(firsts) == 1).any()):
        raise ValueError("a result lacks its second word")
    whole = results.astype(np.uint32) % (1 << COMMANDS_AT)
    whole[firsts] |= whole[firsts + 1] << COMMANDS_AT
    return np.delete(whole, firsts + 1), [unpack(limbs, entries).astype(np.uint32) for entries in packed]
