"""When each sample was taken."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....golden.errors import InputError
from . import limits
from .header import Header
from .rows import Rows

Floats = NDArray[np.float64]

# Where counters of 16 to 32 bits, and fields of 6 to 10 digits, start again.
_WRAPS = np.array([2**16, 2**24, 2**31, 2**32, *(10**digits for digits in range(6, 11))], float)
_MAX_BENDS = 4_000


@dataclass(frozen=True)
class Section:
    """Samples `first` to `first + count - 1`, unbroken and at about one rate."""

    first: int
    count: int
    rate_hz: float


@dataclass(frozen=True)
class Timeline:
    """Straight between knots: sample `index[k]` was taken `time_us[k]` after the first."""

    index: Floats
    time_us: Floats

    @classmethod
    def uniform(cls, samples: int, rate_hz: float) -> "Timeline":
        last = max(samples - 1, 1)
        return cls(np.array([0.0, last]), np.array([0.0, last * (1e6 / rate_hz)]))

    def at(self, index: ArrayLike) -> Floats:
        """The times of these samples, in microseconds."""
        return np.interp(np.asarray(index, float), self.index, self.time_us)

    def position(self, time_us: ArrayLike) -> Floats:
        return np.interp(np.asarray(time_us, float), self.time_us, self.index)

    def changes(self) -> NDArray[np.intp]:
        """The knots at which the rate changes by more than tracking the grid's frequency could change it."""
        periods = np.diff(self.time_us) / np.diff(self.index)
        return np.flatnonzero(np.abs(np.log(periods[1:] / periods[:-1])) > np.log(1.25)) + 1

    def sections(self, samples: int) -> list[Section]:
        """Neighbours at different rates share a sample. Where they share none, the recorder paused."""
        edges = [0, *self.changes().tolist(), len(self.index) - 1]
        found = []
        for a, b in pairwise(edges):
            first, intervals = int(self.index[a]), int(self.index[b] - self.index[a])
            rate_hz = float(f"{1e6 * intervals / (self.time_us[b] - self.time_us[a]):.13g}")
            found.append(Section(first, min(intervals + 1, samples), rate_hz))

        def is_pause(n: int) -> bool:
            around = [found[m].rate_hz for m in (n - 1, n + 1) if 0 <= m < len(found)]
            return found[n].count == 2 and bool(around) and found[n].rate_hz < min(around) / 1.25

        return [section for n, section in enumerate(found) if not is_pause(n)]


def unwrapped_steps(stamps: Floats) -> Floats:
    steps = np.diff(stamps)
    back = np.flatnonzero(steps < 0)
    if len(back):
        tries = steps[back[:100_000], None] + _WRAPS
        fitting = _WRAPS[(tries >= 0).all(axis=0) & (np.median(tries, axis=0) < _WRAPS / 2)]
        if len(fitting):
            steps[back] += fitting.min()
    return steps


def _rounding(ticks: Floats) -> float:
    """How many ticks a stamp may be from its sample's true time."""
    steps = np.diff(ticks[:4096])
    if np.count_nonzero(np.diff(steps)) > 0.1 * len(steps) > 2:
        # Steps that keep changing are rounded, and some recorders round to far more than a tick.
        return 1.01 * next((grain for grain in (1000, 100, 10) if not (steps % grain).any()), 1)
    # At one tick a sample nothing is rounded, and a step of two is a lost sample.
    return 0.25 if np.mean(steps == 1) > 0.99 else 1.01


def _knots(ticks: Floats) -> NDArray[np.int64]:
    """The fewest samples between which the stamps are straight but for their rounding (Douglas and Peucker)."""
    tolerance = _rounding(ticks)
    knots, open_spans, work = [0], [(0, len(ticks) - 1)], 0
    while open_spans:
        a, b = open_spans.pop()
        error = np.linspace(ticks[a], ticks[b], b - a + 1)
        error -= ticks[a : b + 1]
        worst = int(np.abs(error, out=error).argmax())
        work += b - a
        if error[worst] <= tolerance:
            knots.append(b)
        elif len(knots) + len(open_spans) > _MAX_BENDS or work > 50 * len(ticks) + 10**7:
            return np.arange(len(ticks))
        else:
            open_spans += [(a + worst, b), (a, a + worst)]
    return np.array(knots)


def _from_stamps(header: Header, rows: Rows) -> Timeline:
    name = rows.span.name
    if rows.count > limits.MAX_STAMPED_SAMPLES:
        raise InputError(
            f"{name}: holds over {limits.MAX_STAMPED_SAMPLES:,} samples, the limit without a sample rate; "
            "state the rate in the header"
        )
    if rows.count == 1:
        return Timeline.uniform(1, 1.0)
    ticks = np.concatenate([block.astype(float) for block in rows.blocks("stamp")])
    bad = np.flatnonzero(~(np.abs(ticks) < 1e18))
    if not len(bad):
        np.cumsum(unwrapped_steps(ticks), out=ticks[1:])
        ticks[0] = 0
        knots = _knots(ticks)
        bad = knots[1:][np.diff(ticks[knots]) * header.tick_s < np.diff(knots) / limits.MAX_RATE_HZ / 1.001]
    if len(bad):
        raise InputError(
            f"{name}, sample {bad[0] + 1}: its time stamp is missing or does not advance, and the header gives no "
            "sample rate; state the rate in the header"
        )
    return Timeline(knots.astype(float), ticks[knots] * float(f"{header.tick_s * 1e6:.13g}"))


def _odd_steps(header: Header, rows: Rows, index: list[int], periods_us: list[float]) -> dict[int, float]:
    """By sample, the time to the next, where stamps that otherwise keep the stated rates say something else.

    They jump where the recorder paused, and show which of two rates times the step between them.
    """
    tick_us, agreeing = header.tick_s * 1e6, 0
    found: dict[int, float] = {}
    for first in range(0, rows.count - 1, rows.per_block):
        stamps = rows.read("stamp", first, min(rows.per_block + 1, rows.count - first)).astype(float)
        if not (np.abs(stamps) < 1e18).all():
            return {}
        steps_us = unwrapped_steps(stamps) * tick_us
        at = np.arange(first, first + (len(steps_us) if len(periods_us) > 1 else 1))
        stated, before = (np.take(periods_us, np.searchsorted(index, at - n, "right") - 1, mode="clip") for n in (0, 1))
        agrees = np.abs(steps_us - stated) <= 0.02 * stated + tick_us
        agreeing += int(agrees.sum())
        # A stamp that runs back shows a clock that was set, or one stamp gone wrong: neither is a pause.
        if (steps_us < 0).any() or agreeing < 0.9 * (first + len(steps_us)):
            return {}
        longest = np.maximum(stated, before)
        jumps = np.flatnonzero(steps_us > 1.5 * longest + np.where(tick_us > longest, tick_us, 0))
        found |= {first + int(n): float(steps_us[n]) for n in jumps[: _MAX_BENDS + 1]}
        if len(periods_us) > 1:
            late = np.flatnonzero(~agrees & (np.abs(steps_us - before) <= 0.02 * before + tick_us))
            found |= {first + int(n): float(before[n]) for n in late}
        if len(found) > _MAX_BENDS or np.count_nonzero(steps_us == 0) > 0.5 * len(steps_us):
            return {}
    return found


def _from_rates(header: Header, rows: Rows) -> Timeline:
    # A rate times the step into each of its samples. The last rate carries on over rows beyond those declared.
    index, periods_us = [0], []
    for n, (rate_hz, last) in enumerate(header.rates, 1):
        end = rows.count - 1 if n == len(header.rates) else min(last, rows.count) - 1
        if end > index[-1]:
            index.append(end)
            periods_us.append(1e6 / rate_hz)
    if not periods_us:
        return Timeline.uniform(1, header.rates[0][0])
    odd = _odd_steps(header, rows, index, periods_us)
    knots = np.array(sorted({*index, *odd, *(sample + 1 for sample in odd)}))
    spans_us = np.diff(knots) * np.take(periods_us, np.searchsorted(index, knots[:-1], "right") - 1)
    spans_us[np.searchsorted(knots, list(odd))] = list(odd.values())
    return Timeline(knots.astype(float), np.concatenate([[0.0], np.cumsum(spans_us)]))


def read_timeline(header: Header, rows: Rows) -> Timeline:
    by_rates = header.rates and all(rate_hz for rate_hz, _ in header.rates)
    timeline = _from_rates(header, rows) if by_rates else _from_stamps(header, rows)
    if timeline.time_us[-1] > limits.MAX_DURATION_S * 1e6 or not (np.diff(timeline.time_us) > 0).all():
        raise InputError(
            f"{rows.span.name}: lasts over {limits.MAX_DURATION_S:,.0f} s, the limit; "
            "check the header's sample rates and time multiplier"
        )
    if len(timeline.changes()) > limits.MAX_RATES:
        raise InputError(
            f"{rows.span.name}: its stamps change pace over {limits.MAX_RATES:,} times, the limit; "
            "state the sample rate in the header"
        )
    return timeline
