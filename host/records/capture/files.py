"""The pcap and pcapng files, read and written."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ....golden.errors import InputError

_PCAP = {0xA1B2C3D4: 1000, 0xA1B23C4D: 1}
"""Nanoseconds in a stamp's unit, by the file's first word."""
_SECTION, _BYTE_ORDER, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 0x1A2B3C4D, 1, 2, 3, 6
_RESOLUTION, _OFFSET = 9, 14
_ETHERNET = 1
_COOKED = {113: (14, 16), 276: (0, 20)}
"""Linux's headers for a capture on every port at once: where the type is, and where they end."""


class Packet(NamedTuple):
    time_ns: int
    frame: bytes


class _CutShortError(Exception):
    pass


def is_capture(head: bytes) -> bool:
    return any(int.from_bytes(head[:4], order) in (*_PCAP, _SECTION) for order in ("little", "big"))


def _unpack(form: str, content: bytes, at: int) -> tuple[int, ...]:
    if at + struct.calcsize(form) > len(content):
        raise _CutShortError
    return struct.unpack_from(form, content, at)


def _pcap(content: bytes) -> Iterator[tuple[int, int, bytes]]:
    order = "<" if int.from_bytes(content[:4], "little") in _PCAP else ">"
    magic, link = _unpack(f"{order}I16xI", content, 0)
    at = 24
    while at < len(content):
        seconds, rest, size, _ = _unpack(f"{order}4I", content, at)
        if (at := at + 16 + size) > len(content):
            raise _CutShortError
        yield link & 0xFFFF, seconds * 10**9 + rest * _PCAP[magic], content[at - size : at]


def _interface(order: str, body: bytes) -> tuple[int, int, int]:
    """Its link type, its stamps' units in a second, and the seconds to add to them."""
    (link,), per_second, offset_s, at = _unpack(f"{order}H6x", body, 0), 10**6, 0, 8
    while at + 4 <= len(body):
        code, size = _unpack(f"{order}HH", body, at)
        if code == _RESOLUTION:
            (power,) = _unpack("B", body, at + 4)
            per_second = (2 if power & 0x80 else 10) ** (power & 0x7F)
        elif code == _OFFSET:
            (offset_s,) = _unpack(f"{order}q", body, at + 4)
        at += 4 + size + -size % 4
    return link, per_second, offset_s


def _pcapng(content: bytes, name: str) -> Iterator[tuple[int, int, bytes]]:
    at, order, interfaces = 0, "<", list[tuple[int, int, int]]()
    while at < len(content):
        if _unpack("<I", content, at) == (_SECTION,):
            order, interfaces = "<" if _unpack("<I", content, at + 8) == (_BYTE_ORDER,) else ">", []
        kind, size = _unpack(f"{order}II", content, at)
        if size < 12 or _unpack(f"{order}I", content, at + size - 4) != (size,):
            raise _CutShortError
        body, at = content[at + 8 : at + size - 4], at + size
        if kind == _INTERFACE:
            interfaces.append(_interface(order, body))
        elif kind == _SIMPLE_PACKET:
            raise InputError(f"{name}: its frames have no time stamps; capture again with Wireshark or tcpdump")
        elif kind in (_PACKET, _OLD_PACKET):
            number, high, low, length = _unpack(f"{order}{'I' if kind == _PACKET else 'H2x'}3I4x", body, 0)
            if number >= len(interfaces) or 20 + length > len(body):
                raise _CutShortError
            link, per_second, offset_s = interfaces[number]
            yield link, (high << 32 | low) * 10**9 // per_second + offset_s * 10**9, body[20 : 20 + length]


def read_packets(content: bytes, name: str) -> tuple[list[Packet], list[str]]:
    """The Ethernet frames in the order of their stamps, and warnings."""
    packets, warnings, foreign = [], [], set()
    try:
        for link, time_ns, data in _pcapng(content, name) if content[:4] == _SECTION.to_bytes(4) else _pcap(content):
            if not 0 <= time_ns < 10**9 << 32:
                raise _CutShortError
            if link == _ETHERNET:
                packets.append(Packet(time_ns, data))
            elif link in _COOKED:
                kind, end = _COOKED[link]
                packets.append(Packet(time_ns, bytes(12) + data[kind : kind + 2] + data[end:]))
            else:
                foreign.add(link)
    except _CutShortError:
        warnings.append(f"The capture is cut short or damaged after {len(packets):,} frames.")
    if foreign and not packets:
        raise InputError(f"{name}: has link type {min(foreign)}, which is not Ethernet; capture on an Ethernet port")
    return sorted(packets, key=lambda packet: packet.time_ns), warnings


def pcap(packets: Iterable[Packet]) -> bytes:
    """A file with stamps in nanoseconds."""
    parts = [struct.pack("<IHH8xII", 0xA1B23C4D, 2, 4, 0xFFFF, _ETHERNET)]
    parts += [struct.pack("<4I", *divmod(ns, 10**9), len(frame), len(frame)) + frame for ns, frame in packets]
    return b"".join(parts)
