"""The arrays of real numbers in a MATLAB file of version 4 to 7. Their values stay in the file until they are read.

scipy's reader would hold the whole file in memory, unpack it without a limit, and refuse what ATP's converter writes.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ...files.text import printable
from ..comtrade import limits
from ..comtrade.parts import Scratch, Span
from .samples import check_bytes

_OLD_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC, _COMPLEX = 1, 2, range(6, 16), 0x800
_DEEPEST = 6
_MOST_ELEMENTS = 50_000
_LONGEST_NAME = 256


@dataclass(frozen=True)
class Array:
    """Stored column after column. A struct's field is named `struct.field`."""

    name: str
    span: Span
    kind: np.dtype[Any]
    rows: int
    columns: int
    is_from_atp: bool = False

    def flat(self, first: int, count: int) -> NDArray[Any]:
        return np.frombuffer(self.span.read(first * self.kind.itemsize, count * self.kind.itemsize), self.kind)


def _old_header(head: bytes) -> tuple[str, int, int, int, int, int] | None:
    """The byte order; a type whose digits are order, layout, number type and text; the shape; the name's length."""
    for order in "<>" if len(head) >= 20 else "":
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        is_sound = code // 1000 == (order == ">") and code // 100 % 10 < 2 and code // 10 % 10 < 6 and code % 10 < 3
        if is_sound and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= _LONGEST_NAME:
            return order, code, rows, columns, imaginary, length
    return None


def is_matlab(head: bytes) -> bool:
    return (head[126:128] in (b"IM", b"MI") and 0 in head[124:126]) or _old_header(head) is not None


def _damaged(span: Span) -> InputError:
    return InputError(f"{span.name}: is a MATLAB file that is damaged or cut short; save or copy it again")


def _within(span: Span, offset: int, size: int) -> Span:
    if offset + size > span.size:
        raise _damaged(span)
    return replace(span, offset=span.offset + offset, size=size)


def _text(data: bytes) -> str:
    return printable(data.partition(b"\x00")[0].decode("utf-8", "replace"))


class _Walk:
    """One pass over a file, which counts its elements and its unpacked bytes against the limits."""

    def __init__(self, file: Span) -> None:
        self._file, self._elements, self._unpacked = file, 0, 0
        self._order = "<" if file.read(126, 2) == b"IM" else ">"

    def _count(self) -> None:
        self._elements += 1
        if self._elements > _MOST_ELEMENTS:
            raise InputError(f"{self._file.name}: holds too many variables; save only the time and the waveforms")

    def old(self) -> Iterator[Array]:
        span, at = self._file, 0
        while at < span.size:
            self._count()
            if not (header := _old_header(span.read(at, 20))):
                raise _damaged(span)
            order, code, rows, columns, imaginary, length = header
            kind = np.dtype(order + _OLD_TYPES[code // 10 % 10])
            values = _within(span, at + 20 + length, rows * columns * kind.itemsize * (1 + imaginary))
            if not (code % 10 or imaginary):
                # ATP's converter sets the hundreds, which once meant row after row, and writes vectors alone.
                by_rows = bool(code // 100 % 10)
                shape = (columns, rows) if by_rows else (rows, columns)
                yield Array(_text(span.read(at + 20, length)), values, kind, *shape, by_rows)
            at += 20 + length + values.size

    def _parts(self, span: Span, at: int = 0) -> Iterator[tuple[int, Span]]:
        while at + 8 <= span.size:
            self._count()
            code, size = struct.unpack(f"{self._order}2I", span.read(at, 8))
            if code >> 16:
                # Up to four bytes share the tag's eight.
                yield code & 0xFFFF, _within(span, at + 4, min(code >> 16, 4))
                size = 0
            else:
                yield code, _within(span, at + 8, size)
            at += 8 + (size if code == _COMPRESSED else -(-size // 8) * 8)

    def _inflate(self, packed: Span) -> Iterator[bytes]:
        stream = zlib.decompressobj()
        for data in packed.blocks(size=1 << 16):
            while data and not stream.eof:
                try:
                    block = stream.decompress(data, limits.BLOCK_BYTES)
                except zlib.error:
                    raise _damaged(packed) from None
                data, self._unpacked = stream.unconsumed_tail, self._unpacked + len(block)
                check_bytes(packed.name, self._unpacked)
                if self._unpacked > max(limits.SMALL_BYTES, limits.MAX_ZIP_RATIO * self._file.size):
                    raise InputError(
                        f"{packed.name}: unpacks to over {limits.MAX_ZIP_RATIO} times its size, the limit; "
                        "if you trust it, save it with -v6"
                    )
                yield block
        if not stream.eof:
            raise _damaged(packed)

    def _numbers(self, code: int, span: Span) -> list[int]:
        """A few whole numbers: flags, a shape or a length."""
        if code not in (5, 6) or not 4 <= span.size <= 128:
            raise _damaged(span)
        return list(struct.unpack_from(f"{self._order}{span.size // 4}I", span.read(0, span.size)))

    def _matrix(self, span: Span, name: str, depth: int) -> Iterator[Array]:
        parts = self._parts(span)

        def take() -> tuple[int, Span]:
            if (part := next(parts, None)) is None:
                raise _damaged(span)
            return part

        flags = self._numbers(*take())[0] if span.size else 0
        kind = flags & 0xFF
        if depth > _DEEPEST or flags & _COMPLEX or kind not in (_CELL, _STRUCT, *_NUMERIC):
            return
        shape = [size for size in self._numbers(*take()) if size != 1]
        name += _text(take()[1].read(0, _LONGEST_NAME))
        if kind in _NUMERIC:
            code, values = take()
            rows, columns = (*shape, 1, 1)[:2]
            if len(shape) < 3 and name:
                if code not in _TYPES or values.size != rows * columns * np.dtype(_TYPES[code]).itemsize:
                    raise _damaged(span)
                yield Array(name, values, np.dtype(self._order + _TYPES[code]), rows, columns)
            return
        fields = [""]
        if kind == _STRUCT:
            length, names = max(1, self._numbers(*take())[0]), take()[1].read(0, _MOST_ELEMENTS)
            fields = [f".{_text(names[at : at + length])}" for at in range(0, len(names), length)] or fields
        for n, (_, member) in enumerate(parts if name else ()):
            index = f"({n // len(fields) + 1})" if shape else ""
            yield from self._matrix(member, name + index + fields[n % len(fields)], depth + 1)

    def new(self) -> Iterator[Array]:
        parts, sizes = list(self._parts(self._file, 128)), list[int]()

        def unpacked() -> Iterator[bytes]:
            for code, part in parts:
                yield from self._inflate(part) if code == _COMPRESSED else ()
                sizes.append(self._unpacked)

        scratch = Scratch(unpacked())
        for (code, part), start, stop in zip(parts, [0, *sizes], sizes, strict=False):
            inner = (
                self._parts(Span(part.name, scratch, stop - start, start)) if code == _COMPRESSED else [(code, part)]
            )
            for inner_code, matrix in inner:
                yield from self._matrix(matrix, "", 0) if inner_code == _MATRIX else ()


def arrays(span: Span) -> list[Array]:
    """In the file's order, but for empty ones."""
    if span.read(0, 10) == b"MATLAB 7.3":
        raise InputError(f"{span.name}: is a MATLAB file of version 7.3, which is not read; save it with -v7")
    walk = _Walk(span)
    return [array for array in (walk.old() if _old_header(span.read(0, 20)) else walk.new()) if array.span.size]
