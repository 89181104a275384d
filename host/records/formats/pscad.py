"""PSCAD's output: `NAME.inf` lists the channels, and `NAME_01.out`, `NAME_02.out` and so on hold ten each."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....golden.errors import InputError
from ...files.text import decode, printable, read_text
from ..comtrade import AnalogChannel, Record
from ..comtrade.parts import beside, whole
from ..comtrade.rows import Rows
from ..comtrade.timeline import Floats
from .body import read_body
from .clock import timed
from .layout import find_layout
from .samples import check_bytes, check_size, keep

_PER_FILE = 10
_CHANNEL = re.compile(r"(?m)^[ \t]*PGB\( *(\d{1,9}) *\)(.*)")
_PART = re.compile(r"(?i)(.+?)(_r\d+)?_\d{2,3}\.out")


def find_index(path: Path) -> Path | None:
    """The `.inf` that this file is, or belongs to. The runs of a multiple run may share one."""
    if _CHANNEL.search(decode(whole(path).read(0, 1 << 14))):
        return path
    if found := _PART.fullmatch(path.name):
        for stem in (found[1] + (found[2] or ""), found[1]):
            if (index := beside(path.with_name(f"{stem}.out"), ".inf")) and _CHANNEL.search(read_text(index)):
                return index
    return None


def _channels(index: Path) -> list[AnalogChannel]:
    lines = {int(number): line for number, line in _CHANNEL.findall(read_text(index))}
    check_size(str(index), len(lines))
    if absent := set(range(1, len(lines) + 1)) - set(lines):
        raise InputError(f"{index}: has no line for PGB({min(absent)}); run the case again")

    def field(number: int, key: str) -> str:
        found = re.search(rf'\b{key} *= *"([^"]*)"', lines[number][:2000])
        return printable(found[1]) if found else ""

    return [
        AnalogChannel(n, field(n, "Desc"), circuit=field(n, "Group"), unit=field(n, "Units")) for n in sorted(lines)
    ]


def _part(index: Path, stem: str, number: int, channels: int, warnings: list[str]) -> tuple[Path, Rows]:
    wanted = index.with_name(f"{stem}_{number:02}.out")
    if (path := beside(wanted, ".out")) is None:
        raise InputError(f"{index}: has no {wanted.name} beside it, which holds its samples; put it there")
    span = whole(path)
    layout = find_layout(span)
    if layout is None or layout.width != 1 + channels:
        raise InputError(
            f"{path}: should hold rows of a time and {channels} values, as {index.name} says; run it again"
        )
    return path, keep(span.name, read_body(span, layout, range(1 + channels), warnings), channels)


def _side_by_side(parts: Sequence[Rows], count: int) -> Iterator[Floats]:
    step = max(1, parts[0].per_block // len(parts))
    for first in range(0, count, step):
        size = min(step, count - first)
        times = parts[0].read("stamp", first, size)
        for part in parts[1:]:
            if not np.array_equal(part.read("stamp", first, size), times):
                raise InputError(f"{part.span.name}: has other times than {parts[0].span.name}; run the case again")
        yield np.column_stack([times, *(part.read("analog", first, size) for part in parts)])


def read(path: Path) -> Record:
    """`path` is the file that was named: the index, or one of its parts."""
    index = find_index(path) or path
    analog, warnings = _channels(index), list[str]()
    stem = index.stem if path == index else path.stem.rpartition("_")[0]
    files, parts = [index], list[Rows]()
    for number, first in enumerate(range(0, len(analog), _PER_FILE), 1):
        file, rows = _part(index, stem, number, min(_PER_FILE, len(analog) - first), warnings)
        files.append(file)
        parts.append(rows)
        check_bytes(str(path), sum(part.span.size for part in parts))
    if not any(path.samefile(file) for file in files):
        raise InputError(f"{path}: is not among the files of {index.name}, so it is left from another run; name that")
    count = min(part.count for part in parts)
    if count < max(part.count for part in parts):
        warnings.append(f"Its files differ in length, so only the {count:,} rows that all of them hold are read.")
    return timed(keep(str(path), _side_by_side(parts, count), len(analog)), analog, 1.0, "pscad", files, warnings)
