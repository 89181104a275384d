"""The GOOSE frame, byte by byte. It has edition 2's fixed lengths, so only values change from frame to frame."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from ..settings.substation import Goose, octets
from . import frames
from .dataset import PUBLISHED, Published, references

MOST_BYTES = 256
UNSYNCHRONISED = 0x3F
"""A time stamp's quality: the clock is not synchronised, and its accuracy is not stated."""
INVALID, TEST = 0x40, 0x10


class Slot(Enum):
    TEXT = auto()
    """The next of `texts`."""


class Byte(NamedTuple):
    """A byte of a value that changes, counted from its lowest."""

    value: str
    place: int = 0


def _bytes(value: str, count: int) -> list[Byte]:
    return [Byte(value, place) for place in reversed(range(count))]


def _object(published: Published) -> Iterator[int | Byte]:
    for output in published.attributes.values():
        yield from (frames.BOOLEAN, 1, Byte(output))
    yield from (frames.BIT_STRING, 3, 3, Byte(published.node), Byte("test"))


def _field(tag: int, *value: int | Byte) -> list[int | Byte]:
    return [tag, len(value), *value]


_ENTRIES = sum(len(each.attributes) + 1 for each in PUBLISHED)
_BEFORE: list[int | Byte | Slot] = [
    Slot.TEXT,
    *frames.GOOSE.to_bytes(2),
    *(Slot.TEXT, 0, 0, 0, 0),
    *(frames.GOOSE_PDU, 0x81, Slot.TEXT),
]
_FIELDS: list[int | Byte | Slot] = [
    *(frames.NAME, Slot.TEXT),
    *_field(frames.LIFETIME, 0, 0, 0, *_bytes("lifetime", 2)),
    *(0x82, Slot.TEXT, 0x83, Slot.TEXT),
    *_field(0x84, *_bytes("stamp", 7), UNSYNCHRONISED),
    *_field(frames.STATE, 0, *_bytes("state", 4)),
    *_field(0x86, 0, *_bytes("sequence", 4)),
    *_field(frames.SIMULATION, 0),
    *(frames.GOOSE_REVISION, 5, 0, Slot.TEXT),
    *_field(frames.UNCOMMISSIONED, 0),
    *_field(0x8A, *_ENTRIES.to_bytes(5)),
    *_field(frames.ALL_DATA, *(part for each in PUBLISHED for part in _object(each))),
]
FRAME = (*_BEFORE, *_FIELDS)


def texts(goose: Goose) -> list[bytes]:
    """What the settings put in the frame: addresses, APPID and lengths, the three names, and confRev."""
    names = [bytes([len(name)]) + name.encode() for name in references(goose.ied)]
    inside = [*names, goose.conf_rev.to_bytes(4)]
    size = sum(part is not Slot.TEXT for part in _FIELDS) + sum(map(len, inside))
    tag = frames.VLAN.to_bytes(2) + (goose.priority << 13 | goose.vlan).to_bytes(2)
    header = goose.appid.to_bytes(2) + (frames.HEADER_BYTES + 3 + size).to_bytes(2)
    return [octets(goose.destination) + octets(goose.source) + tag, header, bytes([size]), *inside]
