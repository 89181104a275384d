"""A record's channels and time axis. Its samples stay in their file until they are asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....golden.errors import InputError
from . import limits
from .header import AnalogChannel, DigitalChannel
from .rows import ArrayRows, Rows
from .timeline import Section, Timeline

# A waveform that dwells at the end of its range for longer than this is not clipped: its values are missing.
_LONGEST_CLIP = 10_000
# No measured quantity is this large; float records mark a missing value with their largest number.
_HUGE = 1e30


def _reaches(stored: NDArray[Any], mark: int, longest: int) -> NDArray[np.bool_]:
    """Where a run of `mark` is a true value: the waveform was heading for it, as when it clips."""
    share = np.pad(stored.astype(float).clip(-_HUGE, _HUGE) / mark, 2, constant_values=np.nan)
    edges = np.flatnonzero(np.diff(share == 1)) + 1
    starts, stops = edges[::2], edges[1::2]
    before, after = 2 * share[starts - 1] - share[starts - 2], 2 * share[stops] - share[stops + 1]
    # An ASCII mark lies inside the range of some recorders, whose waveforms pass through it.
    beyond = np.fmin(share[starts - 1], share[stops]) > 1.05
    true = (np.fmax(before, after) >= 0.995) & ~beyond & (stops - starts <= longest)
    change = np.zeros(len(share), np.int8)
    change[starts[true]], change[stops[true]] = 1, -1
    return np.cumsum(change)[2:-2] > 0


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, from `read_record` or `Record.from_arrays`. Its samples stay in their file until they are read.

    Members:
        analog, digital: the channels.
        samples, rate_hz, duration_s: how many, the highest rate, and the time from the first to the last.
        read(), states(), times_s(): analog values, digital states and times, for any run of samples.
        start_ns, trigger_ns: from 1970 on the recorder's own clock, or None where its date is impossible.
        name, station, device, frequency_hz, files, warnings: what the file says of itself, and what was odd in it.

    >>> record = Record.from_arrays([[0, 0, 0], [10, -5, -5], [20, -10, -10]], rate_hz=1000)
    >>> record.duration_s, record.read([0], first=1).tolist()
    (0.002, [[10.0], [20.0]])
    """

    name: str
    analog: tuple[AnalogChannel, ...]
    samples: int
    timeline: Timeline = field(repr=False)
    _rows: Rows | ArrayRows = field(repr=False)
    digital: tuple[DigitalChannel, ...] = ()
    station: str = ""
    device: str = ""
    revision: int | None = None
    data_format: str | None = None
    frequency_hz: float | None = None
    start_ns: int | None = None
    trigger_ns: int | None = None
    utc_offset_s: int | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    origin_s: float | None = None
    """The first sample's time on the file's own axis, for a format that has no date. Two such files share the axis."""

    @classmethod
    def from_arrays(
        cls, samples: ArrayLike, rate_hz: float, start_ns: int | None = None, name: str = "arrays"
    ) -> "Record":
        """Rows of va, vb, vc, ia, ib, ic, or of the currents alone, in primary volts and amperes. NaN is a gap.

        Two such records without `start_ns` are taken to start together.
        """
        try:
            values = np.asarray(samples)
        except ValueError:
            values = np.empty(0)
        if values.dtype.kind not in "fiu" or values.ndim != 2 or values.shape[1] not in (3, 6) or not len(values):
            raise InputError(
                f"{name}: has shape {values.shape} and type {values.dtype}; give real numbers, one row a sample, "
                "in six columns (va, vb, vc, ia, ib, ic) or three (ia, ib, ic)"
            )
        if not (math.isfinite(rate_hz) and 1 <= rate_hz <= limits.MAX_RATE_HZ):
            raise InputError(f"{name}: rate_hz is {rate_hz}; give the samples a second, up to {limits.MAX_RATE_HZ:g}")
        ids = ("VA", "VB", "VC", "IA", "IB", "IC")[-values.shape[1] :]
        analog = tuple(AnalogChannel(n, i, i[1], unit="V" if i[0] == "V" else "A") for n, i in enumerate(ids, 1))
        timeline = Timeline.uniform(len(values), rate_hz)
        start_ns = None if start_ns is None else int(start_ns)
        origin_s = 0.0 if start_ns is None else None
        return cls(name, analog, len(values), timeline, ArrayRows(values), start_ns=start_ns, origin_s=origin_s)

    @cached_property
    def sections(self) -> list[Section]:
        return self.timeline.sections(self.samples)

    @property
    def rate_hz(self) -> float:
        """The highest rate that is kept up for more than a few samples."""
        return max(self.sections, key=lambda section: (section.count >= 8, section.rate_hz)).rate_hz

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return float(self.timeline.at(self.samples - 1)) / 1e6

    def times_s(self, first: int = 0, count: int | None = None) -> NDArray[np.float64]:
        """From the record's first sample."""
        return self.timeline.at(np.arange(first, first + self._count(first, count))) / 1e6

    def read(
        self, channels: Sequence[int] | None = None, first: int = 0, count: int | None = None
    ) -> NDArray[np.float64]:
        """One column for each of `channels` (indices into `analog`), in its own unit, with NaN where missing."""
        chosen = range(len(self.analog)) if channels is None else channels
        count = self._count(first, count)
        values = np.empty((len(chosen), count))
        step = max(64, self._rows.per_block // 8)
        reach = min(step, _LONGEST_CLIP)
        for at in range(first, first + count, step):
            size = min(step, first + count - at)
            block, wide = self._rows.read("analog", at, size), None
            for out, index in zip(values[:, at - first : at - first + size], chosen, strict=True):
                with np.errstate(invalid="ignore"):
                    out[:] = block[:, index]
                low, high = out.min(), out.max()
                if not -_HUGE < low <= high < _HUGE:
                    out[~(np.abs(out) < _HUGE)] = np.nan
                for mark in self._rows.marks:
                    if not (mark < low or mark > high) and (marked := out == mark).any():
                        a, b = max(0, at - reach - 2), min(self.samples, at + size + reach + 2)
                        wide = self._rows.read("analog", a, b - a) if wide is None else wide
                        out[marked & ~_reaches(wide[:, index], mark, reach)[at - a :][:size]] = np.nan
                out *= self.analog[index].gain
                out += self.analog[index].offset
        return values.T

    def states(
        self, channels: Sequence[int] | None = None, first: int = 0, count: int | None = None
    ) -> NDArray[np.bool_]:
        """One column for each of `channels` (indices into `digital`)."""
        bits = np.arange(len(self.digital))[slice(None) if channels is None else list(channels)]
        count = self._count(first, count)
        states = np.empty((count, len(bits)), bool)
        step = self._rows.per_block
        for at in range(0, count if len(bits) else 0, step):
            block = self._rows.read("digital", first + at, min(step, count - at))
            states[at : at + step] = np.unpackbits(block, axis=1, bitorder="little")[:, bits]
        return states

    def _count(self, first: int, count: int | None) -> int:
        count = self.samples - first if count is None else count
        if first < 0 or count < 0 or first + count > self.samples:
            raise IndexError(f"samples {first} to {first + count} are outside the record's {self.samples}")
        return count
