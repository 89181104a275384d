"""Which frames are let in, and the walk through their tags. Sampled values and GOOSE share both."""

from collections.abc import Iterator
from enum import Enum, IntEnum, auto
from typing import NamedTuple

SAMPLED_VALUES, GOOSE, VLAN = 0x88BA, 0x88B8, 0x8100
LONGEST_FRAME = 1524
"""Without its check sequence: 1,500 bytes, the addresses and type, a VLAN tag and a PRP trailer."""
HEADER_BYTES = 8
LENGTH_BITS = 11

SAMPLES_PDU, GOOSE_PDU, ASDUS, ASDU, ALL_DATA, STRUCTURE = 0x60, 0x61, 0xA2, 0x30, 0xAB, 0xA2
NAME = 0x80
"""The svID of an ASDU, or the gocbRef of a GOOSE."""
COUNT, SAMPLES_REVISION, SYNCH, SAMPLES = 0x82, 0x83, 0x85, 0x87
LIFETIME, STATE, SIMULATION, GOOSE_REVISION, UNCOMMISSIONED = 0x81, 0x85, 0x87, 0x88, 0x89
BOOLEAN, BIT_STRING = 0x83, 0x84


class Counted(IntEnum):
    """What the subscriber counts. The first eight are frames that it dropped."""

    other_traffic = 0
    damaged = auto()
    oversize = auto()
    overflow = auto()
    other_stream = auto()
    malformed = auto()
    simulated = auto()
    wrong_conf_rev = auto()
    bad_quality = auto()
    duplicate = auto()
    reordered = auto()
    late = auto()
    lost = auto()
    outage = auto()
    sync_lost = auto()
    goose_expired = auto()


class Message(NamedTuple):
    """What follows the Ethernet type."""

    is_goose: bool
    body: bytes

    @property
    def simulated(self) -> bool:
        return self.body[4:5] >= b"\x80"


def admit(frame: bytes, sound: bool = True) -> Message | Counted:
    """`frame` runs from the destination address, and `sound` says that its check sequence was right."""
    if not sound:
        return Counted.damaged
    if len(frame) > LONGEST_FRAME:
        return Counted.oversize
    at = 16 if int.from_bytes(frame[12:14]) == VLAN else 12
    kind = int.from_bytes(frame[at : at + 2])
    return Message(kind == GOOSE, frame[at + 2 :]) if kind in (SAMPLED_VALUES, GOOSE) else Counted.other_traffic


class Leaf(NamedTuple):
    """A field with no fields of its own. It is `inner` in an ASDU or in allData."""

    tag: int
    value: bytes
    inner: bool

    @property
    def number(self) -> int:
        return int.from_bytes(self.value[-4:])


class Mark(Enum):
    CLOSED = auto()
    """An ASDU, or allData, ended with the last byte of a field."""
    BROKEN = auto()
    """Nothing follows."""


def _heading(body: bytes, at: int, end: int) -> tuple[int, int, int] | None:
    """A field's tag, and where its value begins and ends, if all of it lies before `end`."""
    if end - at < 2 or body[at] & 0x1F == 0x1F:
        return None
    size, start = body[at + 1], at + 2
    if size in (0x81, 0x82):
        start += size - 0x80
        size = int.from_bytes(body[at + 2 : start])
    elif size >= 0x80:
        return None
    return (body[at], start, start + size) if start + size <= end else None


def walk(message: Message) -> Iterator[Leaf | Mark]:
    """The fields in order, as far as the last ASDU or the end of allData. Structures within allData are flattened."""
    is_goose, body = message
    at, end = HEADER_BYTES, int.from_bytes(body[2:4])
    path = (GOOSE_PDU, ALL_DATA) if is_goose else (SAMPLES_PDU, ASDUS, ASDU)
    depth = outer = 0
    while end <= len(body) and (field := _heading(body, at, end)):
        tag, start, stop = field
        inner = depth == len(path)
        if tag == path[depth] if not inner else is_goose and tag == STRUCTURE:
            if start == stop:
                break
            at = start
            if not inner:
                depth, outer, end = depth + 1, end, stop
            continue
        if not inner and depth != 1:
            break
        yield Leaf(tag, body[start:stop], inner)
        at = stop
        if at == end and inner:
            yield Mark.CLOSED
            if is_goose or at == outer:
                return
            depth, end = depth - 1, outer
    yield Mark.BROKEN
