"""Causal conversion of a run of samples to 1 MHz."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ....golden.signals import contacts
from ....golden.stage import Flags
from .breaker import Contacts
from .source import Floats, Source

Method = Literal["copy", "interpolate", "filter"]

# Half the width of the low-pass, a cubic B-spline on the output's grid. It has nulls at every multiple of 1 MHz,
# and no negative lobe: a front keeps its sign and never rings.
_FILTER_HALF_US = 2.0
# Small enough that the arrays of one step stay in the processor's cache.
_STEP = 1 << 14


@dataclass(frozen=True)
class Conversion:
    """How a record is brought to 1 MHz, and the least delay that keeps that causal."""

    method: Method
    latency_us: int
    skews_us: Floats

    @classmethod
    def plan(cls, source: Source, runs: Sequence[range]) -> "Conversion":
        timeline = source.record.timeline
        inside = np.zeros(len(timeline.index) - 1, bool)
        for run in runs:
            a, b = np.searchsorted(timeline.index, [run[0] + 0.5, run[-1] - 0.5])
            inside[a - 1 : b] = True
        periods_us = (np.diff(timeline.time_us) / np.diff(timeline.index))[inside]
        ends_us = timeline.at([end for run in runs for end in (run[0], run[-1])])
        longest_us, no_skew = float(periods_us.max()), np.zeros(len(source.channels))
        wait_us = source.longest_fill * longest_us
        if np.abs(periods_us - 1).max() < 1e-9 and np.abs(ends_us - np.rint(ends_us)).max() < 1e-3:
            return cls("copy", round(wait_us), no_skew)
        if longest_us < 1:
            return cls("filter", math.ceil(_FILTER_HALF_US + wait_us), no_skew)
        skews_us = np.array([channel.skew_s * 1e6 for channel in source.channels])
        # A skew is a delay within one sample period; anything larger is a mistake in the header.
        usable = np.abs(skews_us).max() <= periods_us.min()
        return cls("interpolate", math.ceil(longest_us + wait_us - 1e-6), skews_us if usable else no_skew)


@dataclass(frozen=True)
class Stretch:
    """An unbroken run of 1 MHz samples. `start` is in microseconds from the local record's first sample."""

    start: int
    samples: int
    _source: Source = field(repr=False, compare=False)
    _run: range = field(repr=False, compare=False)
    _conversion: Conversion = field(repr=False, compare=False)
    # The sample at microsecond n shows the record at its own time n - _delay_us.
    _delay_us: float = field(repr=False, compare=False)

    @classmethod
    def of(
        cls, source: Source, run: range, conversion: Conversion, delay_us: float, window_us: tuple[float, float]
    ) -> "Stretch":
        """Covers the times at which the conversion has all the samples it needs, so that it has no start-up."""
        first_us, third_us, last_us = source.record.timeline.at([run[0], run[2], run[-1]]).tolist()
        if conversion.method == "copy":
            low, high = round(first_us) + delay_us, round(last_us) + delay_us
        elif conversion.method == "filter":
            low, high = first_us + _FILTER_HALF_US + delay_us, last_us - _FILTER_HALF_US + delay_us
        else:
            low = third_us + conversion.skews_us.max() + delay_us + 1e-3
            high = last_us + conversion.skews_us.min() + delay_us - 1e-3
        start, last = math.ceil(max(low, window_us[0])), math.floor(min(high, window_us[1]))
        return cls(start, max(0, last + 1 - start), source, run, conversion, delay_us)

    @property
    def stop(self) -> int:
        return self.start + self.samples

    def read(self, first: int, count: int) -> Floats:
        """Rows of va, vb, vc, ia, ib, ic in primary volts and amperes. `first` counts from the stretch's start."""
        if first < 0 or count < 0 or first + count > self.samples:
            raise IndexError(f"samples {first} to {first + count} are outside the stretch's {self.samples}")
        out = np.zeros((count, 6))
        method = self._conversion.method
        convert = {"copy": self._copy, "interpolate": self._interpolate, "filter": self._filter}[method]
        step = max(16, int(_STEP / max(1, self._source.record.rate_hz / 4e6)))
        for at in range(0, count, step):
            grid = np.arange(self.start + first + at, self.start + first + min(at + step, count), dtype=float)
            out[at : at + step, 6 - len(self._source.channels) :] = convert(grid - self._delay_us).T
        return out

    def contacts(self, breaker: Contacts | None, first: int, count: int) -> Flags | None:
        """The relay's binary inputs beside `read`, and as late."""
        time_us = np.arange(count, dtype=float) + (self.start + first - self._delay_us)
        return contacts(count, breaker.closed(time_us)) if breaker else None

    def _around(self, start_us: float, stop_us: float, margin: int) -> tuple[Floats, Floats]:
        """The times and values of the samples in a span, and of `margin` more on either side."""
        timeline = self._source.record.timeline
        a, b = timeline.position([start_us, stop_us]).astype(int).tolist()
        a, b = max(a - margin, self._run.start), min(b + margin + 1, self._run.stop)
        return timeline.at(np.arange(a, b)), self._source.read(a, b - a)

    def _copy(self, time_us: Floats) -> Floats:
        return self._source.read(round(float(self._source.record.timeline.position(time_us[0]))), len(time_us))

    def _interpolate(self, time_us: Floats) -> Floats:
        """Between two samples, the cubic through the later one and the three before it."""
        taken_us, values = self._around(time_us[0], time_us[-1], 5)
        back1, back2, back3 = (taken_us[n:] - taken_us[:-n] for n in (1, 2, 3))
        # Newton's divided differences, then the same cubic in powers of the time from its last sample.
        slope = np.diff(values) / back1
        bend = np.diff(slope) / back2
        cubic = np.diff(bend) / back3
        h1, h2 = back1[2:], back2[1:]
        square = bend[:, 1:] + cubic * (h1 + h2)
        linear = slope[:, 2:] + h1 * (bend[:, 1:] + cubic * h2)
        out = np.empty((len(values), len(time_us)))
        skews_us = self._conversion.skews_us
        for skew_us in set(skews_us.tolist()):
            ends_us = taken_us[3:] + skew_us
            counts = np.diff(np.searchsorted(time_us, ends_us), prepend=0)
            since_us = time_us - np.repeat(ends_us, counts)
            for row in np.flatnonzero(skews_us == skew_us):
                total = np.repeat(cubic[row], counts)
                for term in (square[row], linear[row], values[row, 3:]):
                    total *= since_us
                    total += np.repeat(term, counts)
                out[row] = total
        return out

    def _filter(self, time_us: Floats) -> Floats:
        taken_us, values = self._around(time_us[0] - _FILTER_HALF_US, time_us[-1] + _FILTER_HALF_US, 1)
        first = np.searchsorted(taken_us, time_us - _FILTER_HALF_US, "right")
        counts = np.searchsorted(taken_us, time_us + _FILTER_HALF_US) - first
        total, weights = np.zeros((len(values), len(time_us))), np.zeros(len(time_us))
        for tap in range(counts.max()):
            index = first + tap
            away = np.abs(taken_us.take(index, mode="clip") - time_us)
            outer, inner = np.maximum(2 - away, 0), np.maximum(1 - away, 0)
            weight = (outer * outer * outer - 4 * inner * inner * inner) * (tap < counts)
            total += values.take(index, axis=1, mode="clip") * weight
            weights += weight
        return total / weights
