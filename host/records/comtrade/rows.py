"""The `.dat` part of a record, as rows of one numpy type that are read a block at a time."""

import io
from codecs import iterdecode
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ...files.text import printable, unicode_form
from . import limits
from .header import Header
from .parts import Scratch, Span

_VALUE_TYPES = {"binary": "<i2", "binary32": "<i4", "float32": "<f4", "ascii": "<f8"}
# What stands for a missing value, beside an empty field and NaN. The 1991 standard's 0xFFFF is also a plain -1.
_MARKS = {"binary": (-(2**15),), "binary32": (-(2**31),), "float32": (), "ascii": (99999, 999999)}


def row_type(data_format: str, analog: int, digital: int) -> np.dtype[np.void]:
    """The standard's binary row. Parsed text is kept in the same shape, with doubles for its values and stamp."""
    return np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<f8" if data_format == "ascii" else "<u4"),
            ("analog", _VALUE_TYPES[data_format], (analog,)),
            ("digital", "u1", (2 * -(-digital // 16),)),
        ]
    )


@dataclass(frozen=True)
class Rows:
    span: Span
    kind: np.dtype[np.void]
    count: int
    marks: tuple[int, ...]

    @property
    def per_block(self) -> int:
        return max(1, limits.BLOCK_BYTES // self.kind.itemsize)

    def read(self, field: str, first: int, count: int) -> NDArray[Any]:
        data = self.span.read(first * self.kind.itemsize, count * self.kind.itemsize)
        return np.frombuffer(data, self.kind)[field]

    def blocks(self, field: str) -> Iterator[NDArray[Any]]:
        for first in range(0, self.count, self.per_block):
            yield self.read(field, first, min(self.per_block, self.count - first))


@dataclass(frozen=True)
class ArrayRows:
    """Analog values that are already in memory."""

    values: NDArray[Any]
    marks: tuple[int, ...] = ()
    per_block: int = 1 << 16

    def read(self, field: str, first: int, count: int) -> NDArray[Any]:
        return self.values[first : first + count, : None if field == "analog" else 0]


def text_blocks(span: Span) -> Iterator[bytes]:
    """Whole lines, with `\\n` for every line end."""
    encoding, skip = unicode_form(span.read(0, 256))
    blocks = span.blocks(skip, limits.MAX_ROW_BYTES)
    if encoding not in (None, "utf-8"):
        blocks = (text.encode() for text in iterdecode(blocks, encoding, "replace"))
    rest = b""
    for block in blocks:
        text = rest + block.translate(None, b"\x00\x1a")
        text = text.replace(b"\r", b"" if b"\n" in text else b"\n")
        whole, end, rest = text.rpartition(b"\n")
        if len(rest) > limits.MAX_ROW_BYTES:
            raise InputError(
                f"{span.name}: has a row over 1 MB long; check that it is text, with a row for each sample"
            )
        yield whole + end
    yield rest


def _parse_quickly(text: bytes, width: int) -> NDArray[Any] | None:
    for kind in (np.int64, np.float64):
        try:
            table = np.loadtxt(io.StringIO(text.decode("ascii")), kind, None, ",", ndmin=2)
            break
        except ValueError:
            text = text.replace(b",,", b",nan,").replace(b",,", b",nan,").replace(b",\n", b",nan\n")
    else:
        return None
    # A comma at the end of each row leaves an empty column.
    return table[:, :width] if table.shape[1] >= width and np.isnan(table[:, width:]).all() else None


def _parse_row(line: bytes, width: int) -> list[float]:
    """Raises ValueError, with the mend, for a row that cannot be trusted."""
    fields = [field.strip(b' \t"') for field in line.split(b",")]
    if len(fields) < width or any(fields[width:]):
        raise ValueError(
            f"has {len(fields)} fields where the header's channels make {width}; separate fields with commas, "
            "write decimals with a point, and check that the header belongs to this file"
        )
    try:
        return [float(field or b"nan") for field in fields[:width]]
    except ValueError:
        raise ValueError("holds something that is not a number; mend the row, or check the header's format") from None


def _ascii_tables(span: Span, header: Header, declared: int) -> Iterator[NDArray[Any]]:
    width = 2 + len(header.analog) + len(header.digital)
    line_number = rows = 0
    damage: InputError | None = None
    for text in text_blocks(span):
        # A last row without its line end may have been cut inside a number.
        if not text.endswith(b"\n") and rows + 1 < declared and rows:
            return
        table = None if text.strip(b" \t,\n") else np.zeros((0, width))
        if table is None and not damage:
            table = _parse_quickly(text, width)
        if table is None:
            parsed: list[list[float]] = []
            for offset, line in enumerate(text.split(b"\n"), 1):
                if not line.strip(b" \t,"):
                    continue
                try:
                    row = _parse_row(line, width)
                except ValueError as error:
                    shown = printable(line[:60].decode("latin-1"), 50)
                    found = InputError(f"{span.name}, line {line_number + offset} (`{shown}`): {error}")
                    if rows + len(parsed) >= declared > 0:
                        yield np.array(parsed).reshape(-1, width)
                        return
                    # One bad row is forgiven if it proves to be the last.
                    if damage or not rows + len(parsed):
                        raise damage or found from None
                    damage = found
                    continue
                if damage:
                    raise damage
                parsed.append(row)
            table = np.array(parsed).reshape(-1, width)
        line_number += text.count(b"\n")
        rows += len(table)
        yield table


def _pack(span: Span, header: Header, kind: np.dtype[np.void], declared: int) -> Iterator[bytes]:
    digital_from, total = 2 + len(header.analog), 0
    for table in _ascii_tables(span, header, declared):
        rows = np.zeros(len(table), kind)
        rows["number"] = np.nan_to_num(table[:, 0]).clip(0, 2**32 - 1)
        rows["stamp"] = table[:, 1]
        rows["analog"] = table[:, 2:digital_from]
        bits = np.packbits(table[:, digital_from:] > 0, axis=1, bitorder="little")
        rows["digital"][:, : bits.shape[1]] = bits
        total += rows.nbytes
        if total > limits.MAX_UNPACKED_BYTES:
            raise InputError(f"{span.name}: holds over 2 GB of values, the limit for ASCII; export it as binary")
        yield rows.tobytes()


def _numbered_on(rows: Rows, declared: int) -> int:
    """How many rows are samples: past the declared count, only those whose numbers carry on. The rest is padding."""
    count = max(declared, 1)
    while count < rows.count:
        numbers = rows.read("number", count - 1, min(rows.per_block, rows.count - count) + 1).astype(np.int64)
        stops = np.flatnonzero(np.diff(numbers) != 1)
        if len(stops):
            return count + int(stops[0])
        count += len(numbers) - 1
    return rows.count


def _without_blank_end(rows: Rows, count: int) -> int:
    """A recorder that stops early may leave the rest of its file filled with one byte."""
    while count > 1:
        size = min(count - 1, rows.per_block if count < rows.count else 1)
        data = np.frombuffer(rows.span.read((count - size) * rows.kind.itemsize, size * rows.kind.itemsize), np.uint8)
        table = data.reshape(size, -1)
        real = np.flatnonzero((table != table[:, :1]).any(axis=1))
        if len(real):
            return count - size + int(real[-1]) + 1
        count -= size
    return count


def _check_layout(rows: Rows, header: Header) -> None:
    """Rows of the wrong width turn into noise; their sample numbers give that away."""
    numbers = rows.read("number", 0, min(rows.count, 64)).astype(np.int64)
    steps = np.diff(numbers)
    if len(steps) >= 3 and np.mean(steps == 1) < 0.5 and (steps != steps[0]).any():
        raise InputError(
            f"{rows.span.name}: its rows are not numbered in order when read as {header.data_format.upper()} with "
            f"{len(header.analog)} analog and {len(header.digital)} digital channels; check that the header "
            "belongs to this file"
        )


def open_rows(span: Span, header: Header) -> Rows:
    kind = row_type(header.data_format, len(header.analog), len(header.digital))
    declared = header.rates[-1][1] if header.rates else 0
    if header.data_format == "ascii":
        scratch = Scratch(_pack(span, header, kind, declared))
        span = Span(span.name, scratch, scratch.size)
    marks = _MARKS[header.data_format]
    rows = Rows(span, kind, span.size // kind.itemsize, marks)
    if rows.count > limits.MAX_SAMPLES:
        raise InputError(f"{span.name}: holds over {limits.MAX_SAMPLES:,} samples, the limit; export a shorter part")
    if not rows.count:
        raise InputError(f"{span.name}: holds no samples; copy or export the record again")
    rows = Rows(span, kind, _without_blank_end(rows, _numbered_on(rows, declared)), marks)
    if header.data_format != "ascii":
        _check_layout(rows, header)
    return rows
