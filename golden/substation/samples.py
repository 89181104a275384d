"""From a frame of sampled values to converter codes."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ..page import Values
from . import frames
from .frames import Counted, Leaf, Mark, Message
from .page import GAIN_FRACTION

SAMPLES_BYTES = 64
GLOBAL_CLOCK = 2
"""The one smpSynch that two ends can be compared by."""
VALIDITY, SUBSTITUTED, TEST, BLOCKED = 0x0003, 0x0400, 0x0800, 0x1000
USED = (4, 5, 6, 0, 1, 2)
"""Where va, vb, vc, ia, ib and ic are among a sample's eight channels. The neutrals are not used."""


class Sample(NamedTuple):
    number: int
    """Its smpCnt."""
    codes: tuple[int, ...]
    bad: bool
    synchronised: bool
    first: bool
    """Of its frame."""


def _converted(value: bytes, words: Values, bits: int) -> tuple[tuple[int, ...], bool]:
    pairs, limit = list(struct.iter_unpack(">iI", value)), 1 << bits - 1
    scaled = (pairs[at][0] * int(words["gains"][at // 4]) + (1 << GAIN_FRACTION - 1) >> GAIN_FRACTION for at in USED)
    unfit = VALIDITY | SUBSTITUTED | BLOCKED | (0 if words["simulated"] else TEST)
    return tuple(min(max(code, -limit), limit - 1) for code in scaled), any(pairs[at][1] & unfit for at in USED)


def _objection(leaf: Leaf, message: Message, words: Values, have: dict[int, Leaf]) -> Counted | None:
    size = len(leaf.value)
    match leaf.tag:
        case frames.NAME if not words["subscribed"] & 1 or zlib.crc32(leaf.value) != words["names"][0]:
            return Counted.other_stream
        case frames.NAME if message.simulated != words["simulated"]:
            return Counted.simulated
        case frames.COUNT if frames.NAME not in have or size != 2 or leaf.number >= words["rate"]:
            return Counted.malformed
        case frames.SAMPLES_REVISION if frames.COUNT not in have or size != 4:
            return Counted.malformed
        case frames.SAMPLES_REVISION if leaf.number != words["revisions"][0]:
            return Counted.wrong_conf_rev
        case frames.SAMPLES if frames.SAMPLES_REVISION not in have:
            return Counted.malformed
        case frames.SAMPLES if size != SAMPLES_BYTES:
            return Counted.wrong_conf_rev
    return None


def decode(message: Message, words: Values, bits: int) -> Iterator[Sample | Counted]:
    """Each whole ASDU of our stream, until the frame ends or gives a reason to drop the rest."""
    have: dict[int, Leaf] = {}
    first = True
    for found in frames.walk(message):
        if isinstance(found, Leaf):
            if found.inner:
                if (objection := _objection(found, message, words, have)) is not None:
                    yield objection
                    return
                have[found.tag] = found
        elif found is Mark.CLOSED and frames.SAMPLES in have:
            synchronised = frames.SYNCH in have and have[frames.SYNCH].value == bytes([GLOBAL_CLOCK])
            codes, bad = _converted(have[frames.SAMPLES].value, words, bits)
            yield Sample(have[frames.COUNT].number, codes, bad, synchronised, first)
            have, first = {}, False
        else:
            yield Counted.malformed
            return
