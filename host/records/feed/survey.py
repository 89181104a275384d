"""One pass over a record's channels: a small likeness to look at, their extremes, clipping and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from .source import WAVE_RATE_HZ, Floats, Source

CELL_US = 20.0
MAX_GAPS = 2_000
# Of the likeness; beyond them (42 s of six channels), only extremes and gaps are followed.
_MAX_VALUES = 6 << 21
_BLOCK_VALUES = 6 << 15


@dataclass(frozen=True)
class Trace:
    """One run in cells of `CELL_US` or of one sample, a row a channel. `edges` holds each cell's sharpest bend."""

    time_us: Floats
    values: NDArray[np.float32]
    edges: NDArray[np.float32] | None

    def at(self, time_us: Floats) -> Floats:
        """NaN outside the run."""
        return np.array([np.interp(time_us, self.time_us, row, np.nan, np.nan) for row in self.values])


@dataclass(frozen=True)
class Survey:
    traces: list[Trace]
    low: Floats
    high: Floats
    clipped: NDArray[np.bool_]
    incomplete: NDArray[np.bool_]
    gaps: list[range]

    @property
    def swing(self) -> Floats:
        """Half of each channel's range."""
        return np.nan_to_num(np.fmax(self.high - self.low, 0) / 2)

    def scaled(self, factors: Floats, rows: slice = slice(None)) -> "Survey":
        """Of the channels in `rows`, after each is multiplied by its positive factor."""
        column = factors[:, None].astype(np.float32)
        traces = self.traces
        if (factors != 1).any() or len(factors) != len(self.low):
            traces = [
                replace(t, values=t.values[rows] * column, edges=None if t.edges is None else t.edges[rows] * column)
                for t in traces
            ]
        low, high = self.low[rows] * factors, self.high[rows] * factors
        return Survey(traces, low, high, self.clipped[rows], self.incomplete[rows], self.gaps)

    def window(self, start_us: float, length_us: float, points: int) -> Floats | None:
        """Evenly spaced values, or None where the record does not hold them all."""
        for trace in self.traces:
            if trace.time_us[0] <= start_us and start_us + length_us <= trace.time_us[-1]:
                a, b = np.searchsorted(trace.time_us, [start_us, start_us + length_us])
                near = slice(max(a - 1, 0), b + 1)
                times_us = start_us + np.arange(points) * (length_us / points)
                values = Trace(trace.time_us[near], trace.values[:, near], None).at(times_us)
                return None if np.isnan(values).any() else values
        return None

    def phasors(self, start_us: float, frequency_hz: float) -> NDArray[np.complex128] | None:
        """Peak phasors over one cycle, with angles counted from its start."""
        values = self.window(start_us, 1e6 / frequency_hz, 256)
        return None if values is None else np.fft.rfft(values)[:, 1] / 128

    def amplitudes(self, frequency_hz: float) -> Floats:
        """Each channel's normal peak: that of the first cycle, unless the line was dead then."""
        cycles = []
        for trace in self.traces:
            size = round(1e6 / frequency_hz / np.diff(trace.time_us[:9]).mean()) if len(trace.time_us) > 8 else 0
            if size and (count := len(trace.time_us) // size):
                cycles.append(trace.values[:, : count * size].reshape(-1, count, size).std(axis=2) * np.sqrt(2))
        if not cycles:
            return np.nan_to_num(np.fmax(self.high, -self.low))
        peaks = np.nan_to_num(np.hstack(cycles)).astype(float)
        return np.where(peaks[:, 0] > 0.3 * peaks.max(axis=1), peaks[:, 0], peaks.max(axis=1))


def _is_flat_top(row: Floats, top: float, swing: float) -> bool:
    """A clipped waveform dwells on its extreme; a whole one spends longer just below it."""
    at_top = row == top
    count = np.count_nonzero(at_top)
    if count < 3 or not (at_top[2:] & at_top[1:-1] & at_top[:-2]).any():
        return False
    return bool(2 * count > np.count_nonzero(np.abs(row - top) < 0.02 * swing))


def _cells(block: Floats, lead: int, size: int, lag: int) -> tuple[Floats, Floats | None]:
    """Means, and the largest second differences, of the whole cells after the first `lead` samples."""
    count = (block.shape[1] - lead) // size
    means = block[:, lead : lead + count * size].reshape(len(block), count, size) @ np.full(size, 1 / size)
    if not lag:
        return means, None
    bends = np.zeros(block.shape, np.float32)
    bends[:, 2 * lag :] = block[:, 2 * lag :] + block[:, : -2 * lag] - 2 * block[:, lag:-lag]
    cells = np.abs(bends[:, lead : lead + count * size]).reshape(len(block), count, size)
    return means, np.ascontiguousarray(cells.transpose(2, 0, 1)).max(axis=0)


def survey(source: Source, runs: Sequence[range]) -> Survey:
    record, width = source.record, len(source.channels)
    size = max(1, round(CELL_US * 1e-6 * record.rate_hz))
    # A bend over 3 µs either side sees a whole front, and none of the power frequency.
    lag = round(3e-6 * record.rate_hz) if record.rate_hz >= WAVE_RATE_HZ else 0
    step, room = size * max(1, _BLOCK_VALUES // width // size), _MAX_VALUES // width
    extremes, flat = np.full((2, width), -np.inf), np.zeros((2, width), bool)
    incomplete, traces, gaps = np.zeros(width, bool), [], list[range]()
    for run in runs:
        cells = min(len(run) // size, room)
        room -= cells
        values, edges = np.empty((width, cells), np.float32), np.empty((width, cells if lag else 0), np.float32)
        for first in run[::step]:
            lead = min(2 * lag, first - run.start)
            block = source.read(first - lead, lead + min(step, run.stop - first))
            if (missing := np.isnan(block[:, lead:])).any():
                incomplete |= missing.any(axis=1)
                ends = np.flatnonzero(np.diff(missing.any(axis=0), prepend=False, append=False)) + first
                for a, b in ends.reshape(-1, 2)[: max(0, MAX_GAPS + 2 - len(gaps))].tolist():
                    gaps.append(range(gaps.pop().start if gaps and gaps[-1].stop == a > run.start else a, b))
            tops = np.array([np.fmax.reduce(block, axis=1), -np.fmin.reduce(block, axis=1)])
            if (tops > 1e15).any():
                name = source.channels[int(np.nonzero(tops > 1e15)[1][0])].id
                raise InputError(f"{record.name}: channel {name} reaches {np.nanmax(tops):.3g}; check its multiplier")
            for side, row in zip(*np.nonzero(tops >= extremes), strict=True):
                top = tops[side, row]
                dwells = _is_flat_top(block[row], -top if side else top, tops[:, row].sum() / 2)
                flat[side, row] = dwells or (flat[side, row] and top == extremes[side, row])
                extremes[side, row] = top
            if (at := (first - run.start) // size) < cells:
                means, bends = _cells(block, lead, size, lag)
                values[:, at : at + means.shape[1]] = means[:, : cells - at]
                if bends is not None:
                    edges[:, at : at + means.shape[1]] = bends[:, : cells - at]
        if cells > 1:
            time_us = record.timeline.at(run.start + (size - 1) / 2 + size * np.arange(cells))
            traces.append(Trace(time_us, values, edges if lag else None))
    extremes[np.isinf(extremes)] = np.nan
    # A dead channel dwells on its few codes too.
    steps = np.abs([channel.gain for channel in source.channels] * source.factors)
    lively = extremes.sum(axis=0) > (400 * steps if record.data_format in ("ascii", "binary", "binary32") else 0)
    return Survey(traces, -extremes[1], extremes[0], (flat & (extremes > 0)).any(axis=0) & lively, incomplete, gaps)
