"""Finds a record's header and data, from a `.cfg`, a `.dat`, a `.cff` or a zip."""

import re
import tempfile
import threading
import weakref
import zipfile
import zlib
from codecs import iterdecode
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ....golden.errors import InputError
from ...files.text import decode, printable, unicode_form
from . import limits

_CFF_SECTION = rb"(?i)---? {0,9}file {1,9}type[ :=]{1,20}([a-z]{1,9})([^\r\n]{0,80}?)-{2,80}[ \t]*(?:\r*\n|\r)"
_CFF_START = re.compile(r"(?i)---? *file +type")
_COUNTS = re.compile(r"(?i)(.*\n\s*)?\d+ *, *\d+ *A *, *\d+ *D")


class Scratch:
    """Bytes made while reading: in memory while they are few, then in a nameless temporary file."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._file = tempfile.SpooledTemporaryFile(limits.SMALL_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)
        self.size = sum(map(self._file.write, blocks))

    def read(self, offset: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)


@dataclass(frozen=True)
class Span:
    """A run of bytes that is read only when asked for."""

    name: str
    store: Path | Scratch
    size: int
    offset: int = 0

    def read(self, offset: int, size: int) -> bytes:
        size = max(0, min(size, self.size - offset))
        if isinstance(self.store, Scratch):
            return self.store.read(self.offset + offset, size)
        try:
            with self.store.open("rb") as file:
                file.seek(self.offset + offset)
                data = file.read(size)
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read ({error.strerror}); check the file") from None
        if len(data) < size:
            raise InputError(f"{self.name}: changed while it was being read; try again")
        return data

    def blocks(self, offset: int = 0, size: int = limits.BLOCK_BYTES) -> Iterable[bytes]:
        return (self.read(at, size) for at in range(offset, self.size, size))


@dataclass(frozen=True)
class Parts:
    header_name: str
    header: str
    data: Span
    files: tuple[Path, ...]


def whole(path: Path) -> Span:
    return Span(str(path), path, path.stat().st_size)


def _pair(header: Span, data: Span, files: tuple[Path, ...]) -> Parts:
    if header.size > limits.MAX_HEADER_BYTES:
        raise InputError(f"{header.name}: is over {limits.MAX_HEADER_BYTES >> 20} MB, the limit for a header")
    return Parts(header.name, decode(header.read(0, header.size)), data, files)


def _combined(span: Span, path: Path) -> Parts:
    encoding, skip = unicode_form(span.read(0, 256))
    if encoding not in (None, "utf-8"):
        narrow = Scratch(text.encode() for text in iterdecode(span.blocks(skip), encoding, "replace"))
        span = Span(span.name, narrow, narrow.size)
    head = span.read(0, limits.MAX_HEADER_BYTES)
    header, previous = None, None
    for mark in re.finditer(_CFF_SECTION, head):
        if previous and previous[1].upper() == b"CFG":
            # Blank lines stand for what came before, so that messages give the line's number in the file.
            header = "\n" * head.count(b"\n", 0, previous.end()) + decode(head[previous.end() : mark.start()])
        if mark[1].upper() == b"DAT" and header is not None:
            size = span.size - mark.end()
            stated = re.search(rb": *(\d{1,12})", mark[2])
            if stated and int(stated[1]) and b"ASCII" not in mark[2].upper():
                size = min(size, int(stated[1]))
            return Parts(span.name, header, replace(span, offset=mark.end(), size=size), (path,))
        previous = mark
    raise InputError(
        f"{span.name}: should hold `--- file type: CFG ---` and then `--- file type: DAT ... ---` in its first "
        f"{limits.MAX_HEADER_BYTES >> 20} MB; export the record again"
    )


def _unzip(path: Path) -> Parts:
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if not PurePosixPath("/" + m.filename).name.startswith("._")]
        if len(members) > limits.MAX_ZIP_MEMBERS:
            raise InputError(f"{path}: holds over {limits.MAX_ZIP_MEMBERS} files; unpack it and name one record")

        def ending(*suffixes: str) -> list[zipfile.ZipInfo]:
            return [member for member in members if member.filename.lower().endswith(suffixes)]

        def unpack(member: zipfile.ZipInfo, limit: int) -> Span:
            name = f"{path}: {printable(member.filename)}"
            if member.file_size > limit:
                raise InputError(f"{name} unpacks to over {limit >> 20:,} MB, the limit; unpack it yourself")
            if member.file_size > max(limits.SMALL_BYTES, limits.MAX_ZIP_RATIO * member.compress_size):
                raise InputError(
                    f"{name} unpacks to over {limits.MAX_ZIP_RATIO} times its packed size, the limit; "
                    "if you trust it, unpack it yourself"
                )
            # Only these two are unpacked by `zipfile` a bounded piece at a time.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
                raise InputError(f"{name} is encrypted or packed in a rare way; unpack it yourself")
            with archive.open(member) as file:
                scratch = Scratch(iter(lambda: file.read(limits.BLOCK_BYTES), b""))
            return Span(name, scratch, scratch.size)

        headers = ending(".cfg") or ending(".cff")
        if len(headers) != 1:
            listed = ", ".join(printable(member.filename) for member in (headers or members)[:12]) or "nothing"
            problem = "several records; unpack it and name one" if headers else "no .cfg or .cff, so no record"
            raise InputError(f"{path}: holds {problem}. It has: {listed}")
        if headers[0].filename.lower().endswith(".cff"):
            return _combined(unpack(headers[0], limits.MAX_UNPACKED_BYTES), path)
        data = ending(headers[0].filename.lower()[:-3] + "dat") or ending(".dat")
        if len(data) != 1:
            raise InputError(f"{path}: holds no .dat for {printable(headers[0].filename)}; zip the two together")
        return _pair(unpack(headers[0], limits.MAX_HEADER_BYTES), unpack(data[0], limits.MAX_UNPACKED_BYTES), (path,))


def beside(path: Path, suffix: str) -> Path | None:
    """The file with the same name and another suffix, in any letter case."""
    for exact in (suffix.upper(), suffix) if path.suffix.isupper() else (suffix, suffix.upper()):
        if path.with_suffix(exact).is_file():
            return path.with_suffix(exact)
    wanted = path.with_suffix(suffix).name.casefold()
    return min((other for other in path.parent.iterdir() if other.name.casefold() == wanted), default=None)


def is_comtrade(head: bytes) -> bool:
    """Whether a file begins as a zip, a `.cff` or a header does."""
    text = decode(head).lstrip()
    return head.startswith(b"PK\x03\x04") or bool(_CFF_START.match(text) or _COUNTS.match(text))


def _find(path: Path) -> Parts:
    span, suffix = whole(path), path.suffix.lower()
    head = span.read(0, 256)
    if suffix != ".dat" and (head.startswith(b"PK\x03\x04") or suffix in (".zip", ".zic")):
        try:
            return _unzip(path)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
            raise InputError(f"{path}: is a damaged zip ({printable(str(error))}); copy it again") from None
    if suffix == ".cff" or _CFF_START.match(decode(head).lstrip()):
        return _combined(span, path)
    header = beside(path, ".cfg") if suffix == ".dat" else path
    if header is None:
        raise InputError(
            f"{path}: has no {path.stem}.cfg beside it, and only that says what the channels are; "
            "put it there, or name a .cff or a zip"
        )
    data = path if suffix == ".dat" else beside(header, ".dat")
    if data is None:
        raise InputError(f"{header}: has no {header.stem}.dat beside it, which holds the samples; put it there")
    return _pair(whole(header), whole(data), (header, data))


def find_parts(path: Path) -> Parts:
    try:
        return _find(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}); check the file") from None
