"""A record from a MATLAB file: vectors beside one of times, or matrices whose first column or row is the time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....golden.errors import InputError
from ..comtrade import AnalogChannel, Record, limits
from ..comtrade.parts import Span
from ..comtrade.timeline import Floats
from . import labels
from .clock import timed
from .matfile import Array, arrays
from .samples import check_size, keep

_LOOKED_AT = 2_000
"""Samples, to tell a time from a waveform. The whole of it is checked later."""
_RATE, _STEP = r"(?i)fs|(sampl\w+_?)?rate(_hz)?", r"(?i)dt|ts"


@dataclass(frozen=True)
class _Series:
    """An array seen with a row for each sample, of which there are `count`."""

    array: Array
    count: int

    @property
    def width(self) -> int:
        return self.array.rows * self.array.columns // self.count

    def read(self, first: int, count: int, width: int | None = None) -> Floats:
        array, width = self.array, width or self.width
        if array.rows == self.count:
            table = np.column_stack([array.flat(n * self.count + first, count) for n in range(width)])
        else:
            table = array.flat(first * self.width, count * self.width).reshape(count, -1)[:, :width]
        with np.errstate(invalid="ignore"):
            return table.astype(float)

    def start(self) -> Floats:
        """Of the first column."""
        return self.read(0, min(self.count, _LOOKED_AT, max(2, limits.BLOCK_BYTES // self.width)), 1)[:, 0]

    def rises(self) -> bool:
        """A fast record's waveform may rise for all of its start, so later samples are looked at too."""
        start = self.start()
        later = [
            self.read(at, 1, 1)[0, 0] for at in np.linspace(len(start) - 1, self.count - 1, 30, dtype=int).tolist()
        ]
        values = np.append(start, later)
        return bool(values[-1] > values[0] and (values[1:] >= values[:-1]).all())


def _leaf(array: Array) -> labels.Label:
    return labels.split([array.name.rpartition(".")[2]])[0]


def _time(found: Sequence[Array]) -> _Series | None:
    """The longest vector that is named so, or else the largest array that begins with something like it."""
    series = [_Series(array, max(array.rows, array.columns)) for array in found if array.rows * array.columns > 1]
    series.sort(key=lambda one: (-one.count, -one.width))
    named = (one for one in series if one.width == 1 and labels.is_time(_leaf(one.array)))
    # A vector of whole numbers may only count the samples.
    rising = (one for one in series[:100] if one.rises() and (one.width > 1 or (np.modf(one.start())[0] != 0).any()))
    return next(named, None) or next(rising, None)


def _step_s(name: str, found: Sequence[Array]) -> float:
    for array in found:
        if array.rows * array.columns == 1 and 1e-12 < (value := float(array.flat(0, 1)[0])) < 1e12:
            if re.fullmatch(_RATE, _leaf(array).name):
                return 1 / value
            if re.fullmatch(_STEP, _leaf(array).name):
                return value
    listed = ", ".join(f"{array.name} ({array.rows} by {array.columns})" for array in found[:20]) or "none"
    raise InputError(
        f"{name}: has no time; save a vector `t` in seconds beside the waveforms, or a matrix with the time first. "
        f"A timeseries or a table must be saved as plain arrays. Its arrays: {listed}"
    )


def _channels(signals: Sequence[tuple[_Series, int]]) -> Iterator[tuple[str, str, str]]:
    """Each one's id, phase and unit."""
    for (series, skipped), (name, unit, _) in zip(
        signals, labels.split([s.array.name for s, _ in signals]), strict=True
    ):
        width = series.width - skipped
        if series.array.is_from_atp and width == 1:
            # As in iBusaLinea: the quantity, and then each node with a capital, and with its phase last.
            phases = {node[-1].upper() for node in re.findall(r"[A-Z][^A-Z]*", series.array.name)} & set("ABC")
            yield series.array.name, "".join(sorted(phases)), {"v": "V", "i": "A"}.get(name[:1], "")
        elif width == 1:
            yield name, "", unit
        else:
            yield from ((f"{name}({n + 1})", "ABC"[n] if width == 3 else "", unit) for n in range(width))


def read(span: Span, path: Path) -> Record:
    found = arrays(span)
    time = _time(found)
    step_s = 0.0 if time else _step_s(span.name, found)
    count = time.count if time else max(max(array.rows, array.columns) for array in found)
    alike = [_Series(array, count) for array in found if count in (array.rows, array.columns)]
    check_size(span.name, max(1, sum(series.width for series in alike) - 1), count)
    # Each of several matrices or structs may carry its own copy of the time.
    times = time.start() if time else None
    signals = [(series, int(times is not None and np.array_equal(series.start(), times))) for series in alike]
    signals = [(series, skipped) for series, skipped in signals if series.width > skipped]
    analog = [AnalogChannel(n, name, phase, unit=unit) for n, (name, phase, unit) in enumerate(_channels(signals), 1)]

    def tables() -> Iterator[Floats]:
        block = max(1, limits.BLOCK_BYTES // (8 * (1 + len(analog))))
        for first in range(0, count, block):
            size = min(block, count - first)
            stamps = time.read(first, size, 1) if time else step_s * np.arange(first, first + size)
            yield np.column_stack([stamps, *(series.read(first, size)[:, skipped:] for series, skipped in signals)])

    unit_s = labels.seconds_in(_leaf(time.array).unit) if time else 1.0
    return timed(keep(span.name, tables(), len(analog)), analog, unit_s, "mat", [path])
