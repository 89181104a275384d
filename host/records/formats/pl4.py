"""ATP's `.pl4`: a header, and then rows of 32-bit floats, each the time in seconds and a value for every channel.

Numbers are little-endian, and the header counts places from 1. Here they are counted from 0.

The newer layout ("Pisa", NEWPL4 = 2) begins with the byte 0x84 and the date. At 48 is twice the number of channels, and
at 52 where the samples begin. From 80, each channel has a type in 4 characters and two nodes in 6 each.

The older begins with the date. From 19 come the number of nodes, twice that of voltages, twice that of channels, and
that of other names; at 39, where the samples begin. From 47 come the other names, the nodes, and two indices a channel.
"""

import re
import struct
from pathlib import Path

from ....golden.errors import InputError
from ...files.text import printable
from ..comtrade import AnalogChannel, Record
from ..comtrade.parts import Span
from ..comtrade.rows import Rows
from .clock import timed
from .samples import check_size, row_type

_DATE = re.compile(rb"(\x84?)[ \d]\d[-/][A-Za-z\d]{2,3}[-/]\d\d +\d\d?[.:]\d\d[.:]\d\d")
_NAME_BYTES = 6
_MOST_NAMES = 1 << 18
_UNITS = {b"4": "V", b"8": "V", b"9": "A", b"7": "J"}
_SIGNALS = ("TACS", "MODELS")

Nodes = tuple[str, bytes, bytes]
"""A channel's unit, and its two nodes."""


def is_pl4(head: bytes) -> bool:
    return bool(_DATE.match(head)) and b"\x00" in head[19:60]


def _damaged(span: Span) -> InputError:
    return InputError(f"{span.name}: is cut short, or in a layout of ATP's that is not read; write it with NEWPL4 = 2")


def _take(span: Span, offset: int, size: int) -> bytes:
    if len(data := span.read(offset, size)) < size:
        raise _damaged(span)
    return data


def _newer(span: Span) -> tuple[list[Nodes], int]:
    head = _take(span, 0, 80)
    twice, start = struct.unpack_from("<2i", head, 48)
    if any(head[64:]):
        raise InputError(f"{span.name}: holds a frequency scan, which is no waveform; run the case in the time domain")
    if twice <= 0 or twice % 2 or start - 1 < 80 + 8 * twice:
        raise _damaged(span)
    check_size(span.name, twice // 2)
    entries = struct.iter_unpack("4s6s6s", _take(span, 80, 8 * twice))
    return [(_UNITS.get(kind.strip(), ""), one, other) for kind, one, other in entries], start - 1


def _older(span: Span) -> tuple[list[Nodes], int]:
    nodes, twice_voltages, twice, others, _, start = struct.unpack("<6i", _take(span, 19, 24))
    indices_at = 47 + _NAME_BYTES * (nodes + others)
    is_sound = nodes > 0 and 0 <= others < _MOST_NAMES - nodes and 0 <= twice_voltages <= twice
    if not is_sound or twice % 2 or start - 1 < indices_at + 4 * twice:
        raise _damaged(span)
    check_size(span.name, twice // 2)
    table = [name for (name,) in struct.iter_unpack("6s", _take(span, 47, indices_at - 47))]
    # Index 0 is the earth. The nodes are counted first, though they are stored last.
    names = [b"", *table[others:], *table[:others]]
    pairs = list(struct.iter_unpack("<2I", _take(span, indices_at, 4 * twice)))
    if max(map(max, pairs)) >= len(names):
        raise _damaged(span)
    return [("V" if 2 * n < twice_voltages else "A", names[a], names[b]) for n, (a, b) in enumerate(pairs)], start - 1


def _channel(number: int, unit: str, *nodes: bytes) -> AnalogChannel:
    names = [" ".join(printable(node.decode("latin-1")).split()) for node in nodes]
    if names[0] in _SIGNALS:
        return AnalogChannel(number, " ".join(names))
    # A three-phase node's name ends in its phase. A voltage between two phases is none of them.
    phases = {name[-1].upper() for name in names if name} & set("ABC")
    prefix = {"V": "v:", "A": "i:"}.get(unit, "")
    return AnalogChannel(number, prefix + "-".join(filter(None, names)), "".join(sorted(phases)), unit=unit)


def read(span: Span, path: Path) -> Record:
    entries, start = (_newer if span.read(0, 1) == b"\x84" else _older)(span)
    kind = row_type(len(entries), value="<f4")
    size = max(0, span.size - start)
    rows = Rows(Span(span.name, span.store, size, start), kind, size // kind.itemsize, ())
    # ATP may end its file with a row whose time is -9999.
    if rows.count and rows.read("stamp", rows.count - 1, 1)[0] == -9999:
        rows = Rows(rows.span, kind, rows.count - 1, ())
    warnings = ["The file ends within a row, so it may be cut short."] if size % kind.itemsize else []
    return timed(rows, [_channel(n, *entry) for n, entry in enumerate(entries, 1)], 1.0, "pl4", [path], warnings)
